"""Compiling with Numba, through a cache that is never stale and never trusted."""
