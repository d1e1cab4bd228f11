"""The page that replays a search."""
