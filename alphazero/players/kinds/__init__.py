"""One file for each kind of player. `registry.py` lists them."""
