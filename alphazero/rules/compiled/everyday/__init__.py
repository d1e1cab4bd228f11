"""Everyday Python, put into the part of the language that Numba compiles."""
