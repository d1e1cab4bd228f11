"""The tutorial's game, taken from the page itself."""

import re
from pathlib import Path

PAGE = Path(__file__).parents[2] / "docs" / "tutorial.md"


def write_game(folder):
    """Join the page's Python blocks into `hex.py` in `folder`, and return its path."""
    blocks = re.findall(r"^```python\n(.*?)^```", PAGE.read_text("utf-8"), re.DOTALL | re.MULTILINE)
    path = Path(folder) / "hex.py"
    path.write_text("\n".join(blocks), "utf-8")
    return path
