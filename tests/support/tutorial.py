"""The tutorial's game, taken from the page itself."""

import re
from pathlib import Path

PAGE = Path(__file__).parents[2] / "docs" / "tutorial.md"


def write_game(folder, page=PAGE.name, name="hex.py"):
    """Join a page's Python blocks into a file in `folder`, and return its path."""
    text = PAGE.with_name(page).read_text("utf-8")
    blocks = re.findall(r"^```python\n(.*?)^```", text, re.DOTALL | re.MULTILINE)
    path = Path(folder) / name
    path.write_text("\n".join(blocks), "utf-8")
    return path
