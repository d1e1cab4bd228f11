"""Where people and other programs meet a player."""
