"""What a trained agent can tell: a puzzle's solution, a game's balance, the better settings."""
