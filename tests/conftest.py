"""Fixtures for tests of the commands."""

import io
import json
import signal
import sys
from typing import NamedTuple

import numpy as np
import pytest
from drivers import driver  # noqa: F401

from alphazero import load_game, paths
from alphazero.network.shape import Shape
from alphazero.network.weights import Weights

# A shell's background job ignores Ctrl-C, and the commands under test would inherit that.
signal.signal(signal.SIGINT, signal.default_int_handler)


class Outcome(NamedTuple):
    status: int
    out: str
    err: str

    @property
    def json(self):
        assert self.status == 0, self.err
        return json.loads(self.out)


@pytest.fixture
def empty_home(tmp_path, monkeypatch):
    """A working directory with no runs, and an installation with no shipped weights."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(paths, "PRETRAINED", tmp_path / "pretrained")
    return tmp_path


@pytest.fixture
def cli(empty_home, monkeypatch, capsys):
    """Runs `alphazero ARGUMENTS` in this process, with `typed` as its standard input."""
    from alphazero.commands.cli import main

    for name in ("FORCE_COLOR", "NO_COLOR", "TTY_COMPATIBLE"):
        monkeypatch.delenv(name, raising=False)

    def run(*arguments, typed=""):
        data = typed if isinstance(typed, bytes) else typed.encode()
        monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(data), "utf-8"))
        with pytest.raises(SystemExit) as ended:
            main([str(argument) for argument in arguments])
        return Outcome(ended.value.code, *capsys.readouterr())

    return run


@pytest.fixture
def random_weights():
    """Saves an untrained network for a game, and returns the path."""

    def save(game, path, filters=8, pooled=False, **facts):
        game, rng, arrays = load_game(game), np.random.default_rng(0), {}
        shape = Shape.for_game(game, blocks=1, filters=filters, pooled=pooled)
        for name, size in shape.layers().items():
            arrays[f"{name}.weight"] = rng.normal(0, np.prod(size[1:]) ** -0.5, size).astype("f4")
            arrays[f"{name}.bias"] = rng.normal(0, 0.1, size[0]).astype("f4")
        path.parent.mkdir(parents=True, exist_ok=True)
        Weights(game.name, shape, arrays, facts).save(path)
        return path

    return save
