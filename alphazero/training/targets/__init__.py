"""What the network learns: one file for each target. `target.py` says how to add one."""
