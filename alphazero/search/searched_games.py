"""Games that a search plays for the checker, since random games miss what good play reaches."""

import time
from collections.abc import Callable, Iterator

import numpy as np

from alphazero.rules.faults.trail import origins_of
from alphazero.rules.game import Game
from alphazero.rules.position import Position
from alphazero.rules.stepping.steps import state_words
from alphazero.search.options import HEAVY_ROLLOUT, HEURISTIC, ROLLOUT, Options
from alphazero.search.search import Search

RANDOM_GAMES_FOR_EACH = 25
SIMULATIONS = (2000, 500, 100)  # A move, by turns.
# Of the CPU. Slow rules get fewer simulations, and only a part of each game is searched.
GAME_SECONDS, MOVE_SECONDS = 0.5, 0.025


def searched_games(game: Game, random_games: int, seed: int) -> Iterator[list[int]]:
    """The moves and outcomes of each. A fault that the search meets raises RuleError."""
    if game.builtin:
        return
    rng = np.random.default_rng(seed)
    guides = ((HEAVY_ROLLOUT, "heavy_move"), (HEURISTIC, "heuristic"))
    leaves = [ROLLOUT, *(leaf for leaf, rule in guides if game.has(rule))]
    for number in range(-(-random_games // RANDOM_GAMES_FOR_EACH)):
        # Proofs find forced wins. Without them, a search also goes where a lost game leads.
        options = Options(leaf=leaves[number // 2 % len(leaves)], proofs=number % 2 == 0)
        simulations = SIMULATIONS[number % len(SIMULATIONS)]
        search = Search(game, options, rng, expected_simulations=simulations)
        yield [move for _, move in _play(search, simulations).history]


def _play(search: Search, simulations: int) -> Position:
    position = Position.start(search.game).settle_chance(search.rng)
    if not position.over:
        search.warm_up(state_words(position.state), origins_of([position]))
    search.game.linked.spot_checks.free_seconds = GAME_SECONDS / 10
    ends = time.thread_time() + GAME_SECONDS
    while not position.over and time.thread_time() < ends:
        search.reset(state_words(position.state)[None], origins_of([position]))
        search.watcher = _after(MOVE_SECONDS)
        search.run(simulations)
        position = position.play(search.roots().best_moves()[0]).settle_chance(search.rng)
    return position


def _after(seconds: float) -> Callable[[], bool]:
    ends = time.thread_time() + seconds
    return lambda: time.thread_time() > ends
