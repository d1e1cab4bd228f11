"""Rating a run's checkpoints."""
