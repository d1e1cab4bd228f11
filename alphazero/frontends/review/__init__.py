"""The review of a game: what each position was worth, and the moves that lost most."""
