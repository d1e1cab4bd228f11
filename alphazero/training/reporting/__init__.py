"""What a run reports, and TensorBoard's copy of it."""
