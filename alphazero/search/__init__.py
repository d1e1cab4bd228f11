"""Monte Carlo tree search on arrays. It knows no game and no network."""
