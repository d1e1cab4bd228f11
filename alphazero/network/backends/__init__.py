"""The ways to run a trained network."""
