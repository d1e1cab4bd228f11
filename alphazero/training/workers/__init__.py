"""The processes or Ray actors that play, and the pool that keeps them busy."""
