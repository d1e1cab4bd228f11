"""What the network learns: one file for each target."""
