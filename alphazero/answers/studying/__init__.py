"""What an agent's games against itself say about a game."""
