"""Starting a run from weights: what fits is copied, and the rest is distilled."""
