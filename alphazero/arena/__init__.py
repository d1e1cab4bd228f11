"""Players, matches between them, Elo ratings and exams."""
