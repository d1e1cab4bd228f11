"""Write docs/settings.md from the Settings class."""

import re
from inspect import getsource
from pathlib import Path
from typing import Any

import msgspec
from msgspec import inspect

from alphazero.training.settings.schema import Settings

PAGE = Path(__file__).resolve().with_name("settings.md")
INTRODUCTION = """\
# Settings

<!-- Made by docs/settings_page.py from alphazero/training/settings/schema.py. -->

This page lists every setting of `alphazero train`. Change one with `--set section.key=value`, as in
`--set search.simulations=64`. [Search](search.md) and [Architecture](architecture.md) explain the
methods that they control. A setting's value comes from the last of these sources that gives one:

1. The defaults in the tables below.
2. Defaults that suit the game, judging by a few random games:
   - The game's length and number of moves set the noise, the length of openings and the number of
     games that are played at once.
   - A game with more than seven legal moves on average, or with one seat, gets Gumbel search.
   - A game with that many moves and several seats also gets a lower learning rate, more reuse, a
     shorter replay window, and less search once a game is decided.
   - A board game with several seats gets branching, the ownership target and a network that grows.
     If it has many moves, that network starts with two blocks.
   - A game whose observation is a vector gets a wider network.
   - Rules that run as Python get fewer simulations and more reuse.
   - [Tables](tables.md) get larger iterations and more games at once.
   - A game with [hidden information](hidden.md) gets none of those. Its length sets
     `mirror.exploration`, and the size of its observation sets the batches and their reuse.
3. A built-in game's *preset*, which is a file in `configs/`. `othello:size=6` takes
   `othello-size6.toml`, and a size with no file of its own takes `othello.toml`. Tables take
   only the length of the run from it, and the rest from `othello.tables.toml` if that exists.
4. The settings of the run that is being resumed, or the size of the network that `--init` names.
   A new run may take [a GPU's sizes](scale.md#what-auto-chooses) instead.
5. `--config FILE`, a TOML file with the sections below. Two presets serve any game:
   `--config paper` follows the AlphaZero paper, and `--config gpu` is a long run for a GPU.
6. `--set section.key=value`, and flags such as `--minutes` for the `run` section.

If a source limits only the minutes or only the iterations, it lifts the other limit. The settings
in force are written to `settings.toml` in the run's folder.
"""


def allowed(kind: Any) -> str:
    if isinstance(kind, inspect.LiteralType):
        return ", ".join(f"`{value}`" for value in kind.values)
    if isinstance(kind, inspect.IntType | inspect.FloatType) and kind.le is not None:
        return f"{kind.ge:,.12g} to {kind.le:,.12g}"
    return ""


def meanings(section: type) -> dict[str, str]:
    """The docstring that follows each field."""
    pairs = re.findall(r'^    (\w+): .*\n    """([^"]*)"""', getsource(section), re.MULTILINE)
    return {name: " ".join(text.split()) for name, text in pairs}


def page() -> str:
    lines = [INTRODUCTION]
    for section in msgspec.structs.fields(Settings):
        lines += [
            f"## {section.name}\n",
            "| key | default | range | meaning |",
            "|---|---|---|---|",
        ]
        struct: Any = inspect.type_info(section.type)
        for field in struct.fields:
            meaning = meanings(section.type)[field.name]
            default = str(field.default).lower()
            lines.append(f"| `{field.name}` | {default} | {allowed(field.type)} | {meaning} |")
        lines.append("")
    return "\n".join(lines)


if __name__ == "__main__":
    PAGE.write_text(page())
