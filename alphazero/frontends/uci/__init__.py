"""A chess engine that speaks the Universal Chess Interface."""
