"""The replay buffer, and the gradient steps on it."""
