"""Play, progress and tables in a terminal."""
