import numpy as np
import pytest
from tiny_games import builtin

import alphazero
from alphazero.rules.position import Position

GAME = "sliding:size=3"


def test_a_move_takes_the_gap_that_way_and_costs_one():
    position = alphazero.position(builtin(GAME), start="123405786")
    assert position.legal_moves == ["up", "down", "left", "right"]
    position = position.play("right")
    assert position.legal_moves == ["up", "down", "left"] and not position.over
    assert position.play("down").over and position.play("down").returns == [-2]


@pytest.mark.parametrize("text", ["8 6 7 2 5 4 3 0 1", "867/254/3_1", "[[8,6,7],[2,5,4],[3,0,1]]"])
def test_a_board_may_be_written_in_the_usual_ways(text):
    assert Position.set_up(builtin(GAME), text).origin == "867254301"


def test_a_board_may_be_pasted_as_it_is_drawn():
    board = alphazero.position(builtin("sliding"))
    assert str(alphazero.position(builtin("sliding"), start=str(board))) == str(board)


def test_every_deal_can_be_solved_and_none_is_solved_already():
    start = Position.start(builtin("sliding:size=2"))
    deals = {"".join(map(str, start.play(seed).state)) for seed in range(200)}
    clockwise = {(deal[:2] + deal[:1:-1]).replace("0", "") for deal in deals}
    assert len(deals) == 11 and "1230" not in deals and clockwise == {"123", "231", "312"}


def test_its_symmetry_is_the_board_with_rows_and_columns_changed():
    game, rng = builtin(GAME), np.random.default_rng(0)
    (_, cells), (_, moves) = game.symmetries
    renamed = np.array([0, 1, 4, 7, 2, 5, 8, 3, 6])
    for _ in range(10):
        position = Position.start(game).settle_chance(rng)
        image = Position.set_up(game, str(renamed[position.state].reshape(3, 3).T.tolist()))
        assert np.array_equal(position.observe(0).ravel()[cells], image.observe(0).ravel())
        assert sorted(moves[image.legal_moves()]) == position.legal_moves()
