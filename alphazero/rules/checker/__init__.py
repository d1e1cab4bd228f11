"""Random games that show where a game's rules break the contract."""
