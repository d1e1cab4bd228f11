"""Searches that grow no Monte Carlo tree: alpha-beta and bandits."""
