"""A game's plain functions as machine code that the search can call."""
