"""Playing and reviewing in a browser. docs/web.md is the guide."""
