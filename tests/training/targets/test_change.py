"""The target that says which planes will soon hold more, or less."""

from types import SimpleNamespace

import numpy as np
import pytest
from tiny_games import builtin, random_evaluator

from alphazero.network.shape import Shape
from alphazero.training.learning.learner import Learner
from alphazero.training.selfplay.games import SelfPlay
from alphazero.training.settings import configuration
from alphazero.training.targets.change import Change
from alphazero.training.targets.target import FinishedGames


def test_a_label_looks_to_the_mover_s_own_later_turns_or_to_its_view_of_the_end():
    seats, totals, ends = [0, 0, 1, 0, 0, 0, 1], [5, 6, 9, 6, 2, 1, 0], np.array([6, 8])
    history = np.zeros((1, 7), [("observation", "f2", (2,)), ("seat", "i1"), ("ends_turn", "?")])
    history["ends_turn"] = True
    history["seat"], history["observation"][0, :, 1] = seats, totals  # The last is not played.
    batch = SimpleNamespace(
        game=SimpleNamespace(seats=2, board_shape=(1, 1, 2)),
        observe=lambda _, seat: np.array([[ends[seat[0]], 0]], np.float32),
    )
    games = FinishedGames(batch, np.zeros(1), np.array([6]), history, np.zeros(6, int), np.r_[:6])
    more_soon, less_soon, more_later, less_later = Change().label(games).T
    history["ends_turn"][0, 3:5] = False  # As parts of one turn, these look on to the end.
    assert Change().label(games)[3:, :2].tolist() == [[0, 0], [1, 0], [1, 0]]
    assert (more_soon - less_soon).tolist() == [1, 0, -1, -1, -1, 1]
    assert (more_later - less_later).tolist() == [-1, 0, -1, 0, 1, 1]


def test_a_symmetry_that_swaps_planes_swaps_their_labels():
    label, moves = np.arange(8.0)[None], np.arange(2)
    assert Change().turned(label, np.array([1, 0, 3, 2]), moves).tolist() == label.tolist()
    swapped = Change().turned(label, np.array([2, 3, 0, 1]), moves)
    assert swapped.tolist() == [[1, 0, 3, 2, 5, 4, 7, 6]]


@pytest.mark.slow
def test_captures_are_labelled_and_learned():
    game, rng = builtin("breakthrough:size=6"), np.random.default_rng(0)
    layer = {"selfplay.parallel_games": 4, "search.simulations": 4, "learner.change_weight": 10}
    settings = configuration.combine([layer | {"learner.winograd": False}])
    samples = SelfPlay(game, settings, random_evaluator(game), rng).play(50).samples
    more_soon, less_soon, more_later, less_later = samples["change"].reshape(-1, 4, 2).sum((0, 2))
    assert more_soon == more_later == 0 < less_soon < less_later
    learner = Learner(Shape.for_game(game, 1, 8), settings.learner, "cpu", 0)
    *_, last = (learner.step(samples, 0)["change"] for _ in range(120))
    rates = samples["change"].mean(0, dtype=float).clip(1e-9)
    assert last < -np.mean(rates * np.log(rates) + (1 - rates) * np.log(1 - rates))  # Not blind.
