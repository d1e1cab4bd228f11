"""Gymnasium's environments as games of one seat."""
