"""Matches between players, Elo ratings and exams."""
