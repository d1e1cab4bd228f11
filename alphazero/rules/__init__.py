"""The game contract: loading a game, calling its rules, and checking them."""
