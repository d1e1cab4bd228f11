"""`alphazero games`."""

import re
import runpy
from pathlib import Path
from typing import Any

from alphazero import paths
from alphazero.commands import options
from alphazero.frontends.terminal.output import results
from alphazero.rules.adapters.registry import ADAPTED_FORMS


def games(as_json: options.JsonOption = False) -> None:
    """List the games, presets and shipped weights."""
    from alphazero.rules.loading import builtin_games

    presets = sorted(path.stem for path in paths.CONFIGS.glob("*.toml"))
    weights = _shipped_weights()
    listed = [
        {
            "name": name,
            **_summary_and_options(paths.GAMES / f"{name}.py"),
            "presets": [each for each in presets if re.split("[-.]", each)[0] == name],
            "weights": [each for each in weights if each["game"].partition(":")[0] == name],
        }
        for name in builtin_games()
    ]
    others = [each for each in presets if not any(each in game["presets"] for game in listed)]
    with results(as_json, _describe) as show:
        show({"games": listed, "other_presets": others})


def _summary_and_options(file: Path) -> dict[str, Any]:
    from alphazero.rules.contract import OptionRequest, current_request

    request = OptionRequest()
    token = current_request.set(request)
    try:
        summary = runpy.run_path(str(file))["__doc__"].partition("\n")[0]
    finally:
        current_request.reset(token)
    return {"summary": summary, "options": request.defaults}


def _shipped_weights() -> list[dict[str, Any]]:
    from alphazero.network.weights import SUFFIX, WEIGHTS

    stored = {path: WEIGHTS.read_facts(path) for path in paths.PRETRAINED.glob(f"*{SUFFIX}")}
    keys = ("game", "command", "commands", "seconds", "origin")
    return [
        {"file": str(path), **{key: facts.get(key) for key in keys}}
        for path, facts in sorted(stored.items())
    ]


def _describe(result: dict[str, Any]) -> str:
    lines = []
    for game in result["games"]:
        details = [
            ("options", ", ".join(f"{key}={value}" for key, value in game["options"].items())),
            ("presets", ", ".join(game["presets"])),
            *(("weights", _making(weights)) for weights in game["weights"]),
        ]
        lines.append(f"{game['name']:<14}{game['summary']}")
        lines += [f"{'':<14}{label}: {text}" for label, text in details if text]
    if result["other_presets"]:
        lines.append(f"\nOther presets: {', '.join(result['other_presets'])}")
    lines.append(f"\n--game takes NAME, NAME:key=value, a .py file, {ADAPTED_FORMS}.")
    return "\n".join(lines)


def _making(weights: dict[str, Any]) -> str:
    time = f", {weights['seconds'] / 60:.1f} minutes" if weights["seconds"] else ""
    joint = ", ending with" if len(weights["commands"] or ()) > 1 else " of"
    command = f"{joint} `{weights['command']}`" if weights["command"] else ""
    earlier, origin = 0.0, weights["origin"]
    while origin:
        earlier, origin = earlier + (origin["seconds"] or 0), origin["origin"]
    inherited = f", from weights that took {earlier / 60:.1f} more" if earlier else ""
    return f"{weights['game']}{time}{command}{inherited}"
