"""Catching a fault in a rule, and finding its line and the moves that lead there."""
