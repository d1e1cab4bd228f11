"""Searches kept for later: step by step, or as a finished tree."""
