"""The policy and value network: its model, its weights file and the ways to run it."""
