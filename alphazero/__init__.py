"""AlphaZero and the Monte Carlo search family, fast on a CPU. docs/python-api.md is the guide."""

import os
from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from alphazero.api.analysis import analyze, position
    from alphazero.api.checking import check
    from alphazero.api.comparing import compare
    from alphazero.api.exams import run_exam
    from alphazero.api.exporting import export
    from alphazero.api.matches import run_arena
    from alphazero.api.networks import evaluate, load_network, load_replay
    from alphazero.api.serving import serve
    from alphazero.api.solving import solve
    from alphazero.api.studying import study
    from alphazero.api.training import train
    from alphazero.errors import UserError
    from alphazero.rules.contract import CHANCE, draw_board, option, option_file, square_symmetries
    from alphazero.rules.loading import load_game
    from alphazero.search.classic.bandits import Bandit, regret_curve
    from alphazero.training.targets.target import Target

# Else ONNX Runtime reports to its maker, and stores a device identifier, as soon as it is imported.
os.environ["ORT_DISABLE_TELEMETRY"] = os.environ.get("ORT_DISABLE_TELEMETRY") or "1"

__all__ = [
    "CHANCE",
    "Bandit",
    "Target",
    "UserError",
    "analyze",
    "check",
    "compare",
    "draw_board",
    "evaluate",
    "export",
    "load_game",
    "load_network",
    "load_replay",
    "option",
    "option_file",
    "position",
    "regret_curve",
    "run_arena",
    "run_exam",
    "serve",
    "solve",
    "square_symmetries",
    "study",
    "train",
]

# Names load on first use, so that importing the package never waits for NumPy, Numba or torch.
_HOMES = {
    "api.analysis": ("analyze", "position"),
    "api.checking": ("check",),
    "api.exams": ("run_exam",),
    "api.exporting": ("export",),
    "api.matches": ("run_arena",),
    "api.networks": ("evaluate", "load_network", "load_replay"),
    "api.solving": ("solve",),
    "api.serving": ("serve",),
    "api.studying": ("study",),
    "api.comparing": ("compare",),
    "api.training": ("train",),
    "errors": ("UserError",),
    "rules.contract": ("CHANCE", "draw_board", "option", "option_file", "square_symmetries"),
    "rules.loading": ("load_game",),
    "search.classic.bandits": ("Bandit", "regret_curve"),
    "training.targets.target": ("Target",),
}


def __getattr__(name: str) -> Any:
    for module, names in _HOMES.items():
        if name in names:
            return getattr(import_module(f"alphazero.{module}"), name)
    raise AttributeError(f"module 'alphazero' has no attribute '{name}'")
