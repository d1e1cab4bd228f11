"""The results of `study` and `compare`, as a table for the terminal and as a page with plots."""
