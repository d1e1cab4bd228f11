"""The best sequence of moves for one instance of a game with one seat."""
