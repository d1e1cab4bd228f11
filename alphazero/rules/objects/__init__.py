"""States that are Python objects, where the others are arrays of numbers."""
