"""Write docs/settings.md from the Settings class."""

from pathlib import Path
from typing import Any

import msgspec
from msgspec import inspect

from alphazero.training.settings.schema import Settings

PAGE = Path(__file__).resolve().with_name("settings.md")
INTRODUCTION = """\
# Settings

<!-- Made by docs/settings_page.py from alphazero/training/settings/schema.py. -->

Each layer overrides those before it:

1. The defaults below.
2. Defaults from the game's size, as seen in a few random games: the noise, the opening lengths and
   the number of parallel games. Games with many moves or one seat get Gumbel search, the former
   with a lower rate, more reuse, a shorter window and less search once a game is decided. Board
   games with several seats get branching, the ownership target and growth, from two blocks if they
   have many moves. A vector observation gets a wider network, and rules that run as Python get
   fewer simulations and more reuse.
3. A built-in game's preset: `configs/go-size7.toml` for `go:size=7`, else `configs/go.toml`.
4. The settings of the run that is being resumed, or the size of the network that `--init` names.
5. `--config FILE`, a TOML file with the sections below. `--config paper` and `--config gpu` name
   the two presets that serve any game.
6. `--set section.key=value`, and the flags for the `run` section.

A layer that gives only minutes or only iterations lifts the other limit. The settings in force are
written to `settings.toml` in the run's folder.
"""


def allowed(kind: Any) -> str:
    if isinstance(kind, inspect.LiteralType):
        return ", ".join(f"`{value}`" for value in kind.values)
    if isinstance(kind, inspect.IntType | inspect.FloatType) and kind.le is not None:
        return f"{kind.ge:,.12g} to {kind.le:,.12g}"
    return ""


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
            meaning = field.type.extra_json_schema["description"]
            default = str(field.default).lower()
            lines.append(f"| `{field.name}` | {default} | {allowed(field.type.type)} | {meaning} |")
        lines.append("")
    return "\n".join(lines)


if __name__ == "__main__":
    PAGE.write_text(page())
