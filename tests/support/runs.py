"""Tiny training runs, in this process or in one of their own."""

import numpy as np
from alphazero.bench.tools.kill_test import (
    TINY,
    Command,
    Saved,
    check_run,
    kill_repeatedly,
    logged_steps,
    train_arguments,
)

import alphazero
from alphazero.network.weights import Weights

__all__ = ["TINY", "Command", "Saved", "check_run", "kill_repeatedly", "logged_steps"]


def train(folder, settings=None, game="tictactoe", **flags):
    return alphazero.train(game, run_dir=folder, settings=TINY | (settings or {}), **flags)


def start_trainer(folder, settings=None, game="tictactoe", prepare=None):
    """Unless `settings` end it, it trains until it is stopped."""
    return Command(train_arguments(game, folder, settings or {"run.minutes": 600}), prepare)


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*.*")}


def same_weights(first, second):
    first, second = Weights.load(first).arrays, Weights.load(second).arrays
    return all(np.array_equal(first[name], second[name]) for name in first)


def flip_last_byte(path):
    data = path.read_bytes()
    path.write_bytes(data[:-1] + bytes([data[-1] ^ 1]))
