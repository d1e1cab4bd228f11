"""2048: sliding, scoring, new tiles and symmetries."""

import numpy as np
import pytest

from alphazero import load_game
from alphazero.rules.position import Position

GAME = load_game("2048")
UP, DOWN, LEFT, RIGHT = range(4)


def set_up(powers):
    state = np.zeros_like(GAME.initial_state)
    state[: len(powers)] = powers
    return Position(GAME, state, np.zeros(1), np.zeros(1))


@pytest.mark.parametrize(
    ("row", "move", "result", "score"),
    [
        ([1, 1, 1, 1], LEFT, [2, 2, 0, 0], 8),
        ([1, 1, 2, 0], LEFT, [2, 2, 0, 0], 4),
        ([1, 1, 1, 0], RIGHT, [0, 0, 1, 2], 4),
        ([10, 0, 0, 10], RIGHT, [0, 0, 0, 11], 2048),
        ([1, 2, 0, 1], LEFT, [1, 2, 1, 0], 0),
        ([1, 2, 0, 1], DOWN, [0, 0, 0, 0], 0),
    ],
)
def test_tiles_merge_once_and_pay_their_sum(row, move, result, score):
    position = set_up(row).play(move)
    assert (position.state[:4].tolist(), position.rewards[0]) == (result, score)


def test_the_last_tile_can_end_the_game():
    position = set_up([0, 3, 4, 5, 2, 6, 7, 8, 3, 4, 5, 6, 6, 7, 8, 9])
    assert position.legal_moves() == [UP, LEFT]
    position = position.play(UP)
    chances = {GAME.outcome_names[each]: chance for each, chance in position.outcomes().items()}
    assert chances == {"2@a4": 0.9, "4@a4": 0.1}
    assert all(position.play(outcome).ended for outcome in position.outcomes())


def test_a_game_starts_with_two_tiles():
    position = Position.start(GAME).settle_chance(np.random.default_rng(0))
    assert np.count_nonzero(position.state) == 2


def test_each_symmetry_turns_the_moves_with_the_board():
    position = set_up(np.random.default_rng(0).integers(4, size=16))
    assert len(GAME.symmetries[0]) == 8
    for cells, moves in zip(*GAME.symmetries, strict=True):
        image = set_up(position.state[cells[:16]])
        for move in range(4):
            expected = position.play(moves[move]).observe(0).ravel()[cells]
            assert np.array_equal(image.play(move).observe(0).ravel(), expected)


def test_the_observation_marks_the_tiles_that_a_slide_would_merge():
    along_columns, along_rows = set_up([1, 0, 1, 2, 3, 0, 0, 0, 1, 0, 0, 2]).observe(0)[-2:]
    assert np.flatnonzero(along_columns).tolist() == [3, 11]
    assert np.flatnonzero(along_rows).tolist() == [0, 2]
