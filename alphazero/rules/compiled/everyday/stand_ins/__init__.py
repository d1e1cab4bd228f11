"""Compiled stand-ins for what Numba lacks of Python and NumPy, or has only in part.

Most are taught to Numba under their usual names. Rewritten code calls the others as `ours.name`.
"""
