"""The parts of the search for hidden information. `secrets.py` puts them together."""
