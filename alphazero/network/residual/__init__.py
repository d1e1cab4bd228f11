"""The residual tower, as a kind of network."""
