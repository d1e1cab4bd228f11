"""Convolutions of small boards with a third of the multiplications."""
