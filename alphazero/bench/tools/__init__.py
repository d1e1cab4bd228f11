"""Longer measurements, each run as `python -m alphazero.bench.tools.NAME`."""
