"""Plain UCT from the first position, beside OpenSpiel's C++ search."""

import math
import time

import numpy as np

from alphazero.bench.timing import Work
from alphazero.players.kinds.tree_search import Uct
from alphazero.players.registry import spec_class
from alphazero.rules.game import Game
from alphazero.rules.position import Position

SIMULATIONS = 1000


def own_search(game: Game) -> Work:
    rng = np.random.default_rng(0)
    player = Uct.of("uct", sims=SIMULATIONS).make(game, rng)
    start = Position.start(game).settle_chance(rng)

    def search() -> int:
        player.choose([start])  # Like OpenSpiel's `step`, it gives a move and no report.
        return SIMULATIONS

    return search


def openspiel_search(name: str) -> Work:
    import pyspiel

    game = pyspiel.load_game(name)
    evaluator = pyspiel.RandomRolloutEvaluator(1, 0)
    bot = pyspiel.MCTSBot(game, evaluator, math.sqrt(2), SIMULATIONS, 1000, False, 0, False)

    def search() -> int:
        bot.step(game.new_initial_state())
        return SIMULATIONS

    return search


def worst_lateness(game: Game, kind: str, seconds: float, repeats: int = 3) -> float:
    """The furthest that a search given `seconds` ends from them, in seconds."""
    rng = np.random.default_rng(0)
    player = spec_class(kind).of(kind, seconds=seconds).make(game, rng)
    start, misses = Position.start(game).settle_chance(rng), []
    for _ in range(repeats + 1):
        started = time.perf_counter()
        player.analyze(start)
        misses.append(abs(time.perf_counter() - started - seconds))
    return max(misses[1:])  # The first call loads the compiled code.
