"""Chess: the rules against published counts and python-chess, and its notation."""

import sys

import chess
import numpy as np
import pytest
from perft import perft

from alphazero import UserError, load_game
from alphazero.rules.notation import position_after
from alphazero.rules.position import SEEDS, Position

GAME = load_game("chess")
RULES = GAME.definition
KIWIPETE = "r3k2r/p1ppqpb1/bn2pnp1/3PN3/1p2P3/2N2Q1p/PPPBBPPP/R3K2R w KQkq - 0 1"


def set_up(fen):
    return Position(GAME, RULES["read_position"](fen), np.zeros(2), np.zeros(2))


def after(fen, moves):
    position = set_up(fen)
    for name in moves.split():
        assert not position.over
        position = position.play(GAME.move_names.index(name))
    return position


@pytest.mark.parametrize(
    ("fen", "depth", "count"),
    [
        (chess.STARTING_FEN, 4, 197_281),
        (KIWIPETE, 4, 4_085_603),
        ("8/2p5/3p4/KP5r/1R3p1k/8/4P1P1/8 w - - 0 1", 5, 674_624),
        ("r3k2r/Pppp1ppp/1b3nbN/nP6/BBP1P3/q4N2/Pp1P2PP/R2Q1RK1 w kq - 0 1", 4, 422_333),
        ("rnbq1k1r/pp1Pbppp/2p5/8/2B5/8/PPP1NnPP/RNBQK2R w KQ - 1 8", 4, 2_103_487),
    ],
)
def test_perft_gives_the_published_counts(fen, depth, count):
    assert perft(GAME, set_up(fen).state, depth) == count


@pytest.mark.parametrize("fen", [chess.STARTING_FEN, KIWIPETE])
def test_random_games_agree_with_python_chess(fen):
    rng = np.random.default_rng(0)
    for _ in range(2):
        position, board = set_up(fen), chess.Board(fen)
        while not position.over:
            names = {GAME.move_names[move] for move in position.legal_moves()}
            assert names == {move.uci() for move in board.legal_moves}
            move = RULES["random_move"](position.state, int(rng.integers(SEEDS)))
            position = position.play(move)
            board.push_uci(GAME.move_names[move])
            assert RULES["write_position"](position.state) == board.fen()
            drawn = board.is_repetition() or board.is_fifty_moves()
            assert position.over == (board.is_game_over() or drawn)
        assert position.rewards[0] == {"1-0": 1, "0-1": -1}.get(board.result(), 0)


@pytest.mark.parametrize(
    ("fen", "moves", "rewards", "caption"),
    [
        (chess.STARTING_FEN, "f2f3 e7e5 g2g4 d8h4", [-1, 1], "White is checkmated"),
        ("7k/8/6K1/8/8/8/8/5Q2 w - -", "f1f7", [0, 0], "Stalemate"),
        (chess.STARTING_FEN, "g1f3 g8f6 f3g1 f6g8 " * 2, [0, 0], "repetition"),
        ("7k/8/6K1/8/8/8/8/R7 w - - 99 80", "a1b1", [0, 0], "fifty-move"),
        ("7k/8/6K1/8/8/8/8/R7 w - - 99 80", "a1a8", [1, -1], "Black is checkmated"),
        ("7k/P7/6K1/8/8/8/8/8 w - -", "a7a8n", [0, 0], "neither side can mate"),
        ("2b4k/8/8/8/8/3r4/8/1B5K w - -", "b1d3", [0, 0], "neither side can mate"),
        # The first position differs from its twins by a castling right, or a capture en passant.
        ("4k3/8/8/8/8/8/8/4K2R w K -", "h1h2 e8e7 h2h1 e7e8 " * 2 + "h1h2", [0, 0], "repetition"),
        ("4k3/8/8/3pP3/8/8/8/4K3 w - d6", "e1e2 e8e7 e2e1 e7e8 " * 2 + "e1e2", [0, 0], "repetit"),
    ],
)
def test_games_end_when_they_should(fen, moves, rewards, caption):
    position = after(fen, moves)
    assert position.ended
    assert position.rewards.tolist() == rewards
    assert caption in position.draw(0)


def test_rollouts_take_every_legal_move_alike():
    position = set_up("4r2k/8/8/8/8/8/4Q3/4K3 w - -")  # Most of the queen's moves are illegal.
    seeds = np.random.default_rng(0).integers(SEEDS, size=2000).tolist()
    drawn = [RULES["random_move"](position.state, seed) for seed in seeds]
    moves, counts = np.unique(drawn, return_counts=True)
    assert moves.tolist() == position.legal_moves()
    assert counts.max() < 1.4 * counts.min()


def test_the_symmetry_swaps_the_colours():
    cells, moves = (table[1] for table in GAME.symmetries)
    board = chess.Board("r3k2r/1P4p1/8/3pP3/8/2n5/6B1/R3K2R w Kq d6 0 9")
    position, image = set_up(board.fen()), set_up(board.mirror().fen())
    assert np.array_equal(position.observe(0).ravel()[cells], image.observe(1).ravel())
    assert sorted(moves[image.legal_moves()]) == position.legal_moves()


def test_a_move_leaves_its_first_cell_for_its_second_in_both_seats_views():
    for seat, name in enumerate(["e2e4", "g8f6"]):
        before = position_after(GAME, "e2e4" * seat)
        move = GAME.move_names.index(name)
        change = (before.play(move).observe(seat) - before.observe(seat))[0]
        assert (change.argmin(), change.argmax()) == RULES["MOVE_CELLS"][move]


def test_each_seat_has_its_own_side_at_the_bottom():
    position = position_after(GAME, "e2e4")
    assert position.draw(0).splitlines()[5] == "4 .  .  .  . [P] .  .  ."
    assert position.draw(1).splitlines()[4] == "4 .  .  . [P] .  .  .  ."


@pytest.mark.parametrize(
    ("fen", "problem"),
    [
        ("4k3/8/8/8/8/8/4K3 w - -", "piece placement has 7 ranks"),
        ("4k3/8/8/8/8/8/7/4K3 w - -", "7 squares on rank 2"),
        ("4k3/8/8/8/8/8/8/4K2X w - -", "piece placement has 'X'"),
        ("8/8/8/8/8/8/8/4K3 w - -", "0 black kings"),
        ("4k2P/8/8/8/8/8/8/4K3 w - -", "pawn on rank 1 or 8"),
        ("4k3/8/8/8/8/NNNNNNNN/NNNNNNNN/4K3 w - -", "17 white pieces"),
        ("4k3/8/8/8/8/8/8/4K3", "side to move is missing"),
        ("4k3/8/8/8/8/8/8/4K3 x - -", "side to move must be w or b"),
        ("4k3/8/8/8/8/8/4R3/4K3 w - -", "side to move could take the king"),
        ("4k3/8/8/8/8/8/8/4K2R w KK -", "castling field must be"),
        ("4k3/8/8/8/8/8/8/4K2R w Q -", "castling field has Q"),
        ("4k3/8/8/8/8/8/8/4K3 w - e3", "en passant square must be"),
        ("4k3/8/8/8/8/8/8/4K3 w - e6", "en passant square is e6"),
        ("4k3/8/8/8/8/8/8/4K3 w - - -1 1", "halfmove clock"),
        ("4k3/8/8/8/8/8/8/4K3 w - - 0 x", "move number"),
    ],
)
def test_a_bad_fen_is_refused_by_its_field(fen, problem):
    with pytest.raises(UserError, match=problem):
        RULES["read_position"](fen)


def test_san_is_read(monkeypatch):
    state, read = set_up("4k3/1P6/8/8/8/2N3N1/8/4K2R w K -").state, RULES["read_move"]
    spellings = {"O-O": "e1g1", "0-0": "e1g1", "b8=N": "b7b8n", "Nce4!?": "c3e4", "Rh8+": "h1h8"}
    assert {san: GAME.move_names[read(state, san)] for san in spellings} == spellings
    assert read(state, "hello") is None
    with pytest.raises(UserError, match="'Ne4' fits several"):
        read(state, "Ne4")
    monkeypatch.setitem(sys.modules, "chess", None)
    with pytest.raises(UserError, match="needs python-chess"):
        read(state, "O-O")
    assert position_after(load_game("chess"), "e2e4 e7e5").steps == 2
