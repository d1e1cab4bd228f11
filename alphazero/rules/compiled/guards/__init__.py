"""Checks and casts that hold compiled code to Python's meaning. Start with `statements`.

A guard that fails gives the call up to Python. Where no guard would do, the rule is not compiled.
"""
