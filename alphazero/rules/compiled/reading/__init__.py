"""What each expression of a rule may be in Python. Start with `reader`.

Numba cannot tell `3` from `np.int8(3)`, a list from a tuple, or a generator from its items. Python
can, so a rule is read first, and `guards` then spells out what Python would do.
"""
