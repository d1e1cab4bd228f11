"""Variants of the training settings, each over several seeds, rated side by side."""
