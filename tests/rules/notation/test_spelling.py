import chess
import numpy as np
import pytest
from tiny_games import builtin

from alphazero.rules.notation.spelling import move_number, spelled, spelled_line
from alphazero.rules.position import Position

CHESS = builtin("chess")


@pytest.mark.parametrize(
    "fen",
    [
        "r3k2r/p1ppqpb1/bn2pnp1/3PN3/1p2P3/2N2Q1p/PPPBBPPP/R3K2R w KQkq - 0 1",
        "1r5k/P1P5/8/3pP3/Q5Q1/8/8/K5Q1 w - d6 0 30",
        "k3r3/8/8/8/8/8/4N3/1N2K3 w - - 0 9",  # One knight is pinned.
        "6k1/5ppp/8/R7/8/8/8/R3K3 w Q - 0 9",
    ],
)
def test_chess_is_spelled_as_python_chess_does(fen):
    position, board = Position.set_up(CHESS, fen), chess.Board(fen)
    rng = np.random.default_rng(0)
    while not position.over and len(position.history) < 4:
        legal = {move: CHESS.move_names[move] for move in position.legal_moves()}
        for move, name in legal.items():
            assert spelled(position, move) == board.san(chess.Move.from_uci(name))
        assert move_number(position) == board.fullmove_number
        move = rng.choice(list(legal))
        position = position.play(move)
        board.push_uci(legal[move])


def test_a_line_is_spelled_only_where_the_game_says_how():
    assert spelled_line(Position.start(CHESS), ["g1f3", "d7d5"]) == ["Nf3", "d5"]
    assert spelled_line(Position.start(builtin("pig")), ["roll", "4"]) == ["roll", "4"]
