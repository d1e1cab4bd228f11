"""Stepping games inside kernels: one step, a batch of games, and where the states are kept."""
