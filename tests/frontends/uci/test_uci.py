"""`alphazero uci`, by scripts and through python-chess's client."""

import math
import sys

import chess
import chess.engine
import pytest

from alphazero.frontends.uci.go import Go

MATE_IN_TWO = "7k/8/8/8/8/8/R7/1R4K1 w - - 0 1"


def session(cli, *lines, player="uct:sims=20"):
    typed = b"\n".join(line if isinstance(line, bytes) else line.encode() for line in lines)
    outcome = cli("uci", "--player", player, "--seed", 0, typed=typed)
    assert outcome.status == 0, outcome.err
    return outcome.out.splitlines()


def best_moves(lines):
    return [line.split()[1] for line in lines if line.startswith("bestmove")]


def is_legal(move, moves="", fen=chess.STARTING_FEN):
    board = chess.Board(fen)
    for each in moves.split():
        board.push_uci(each)
    return chess.Move.from_uci(move) in board.legal_moves


@pytest.mark.slow
def test_a_real_client_plays_analyses_and_stops():
    command = [sys.executable, "-m", "alphazero", "uci", "--player=uct:proofs=true", "--seed=0"]
    with chess.engine.SimpleEngine.popen_uci(command, timeout=600) as engine:
        engine.ping()
        board = chess.Board()
        assert engine.analyse(board, chess.engine.Limit(nodes=37))["nodes"] == 37
        with engine.analysis(board) as analysis:
            first, second = analysis.get(), analysis.get()
        assert 0 < first["nodes"] < second["nodes"]
        assert analysis.wait().move in board.legal_moves
        for limit in ({"time": 0.02}, {"nodes": 30}, {"white_clock": 2, "black_clock": 2}):
            board.push(engine.play(board, chess.engine.Limit(**limit)).move)

        board = chess.Board(MATE_IN_TWO)
        for mate in (2, -1, 1):
            info = engine.analyse(board, chess.engine.Limit(nodes=50_000))
            assert info["score"].relative.mate() == mate
            board.push(info["pv"][0])
        assert board.is_checkmate()
        engine.quit()
        assert engine.returncode.result() == 0


def test_bad_lines_change_nothing(cli):
    bad = [
        *("nonsense", b"\xff\xfe\x00", "x" * 200_000 + " quit", "setoption name Hash value 1"),
        *("position", "position fen", "position fen 8/8/8 w - -", "position startpos e2e4"),
        *("position startpos moves e2e5", "position startpos moves d2d4 \x1b[2J"),
    ]
    lines = session(cli, "position startpos moves e2e4", *bad, "", "stop", "ponderhit", "go")
    assert all(line.startswith("info string") for line in lines[: len(bad)])
    assert "".join(lines).isprintable()
    assert is_legal(*best_moves(lines), "e2e4")


@pytest.mark.parametrize(
    "words", ["movetime", "movetime x", "nodes 0", "wtime -5", "nodes " + "9" * 30, "depth 3"]
)
def test_any_go_gets_a_move(cli, words):
    assert is_legal(*best_moves(session(cli, f"go {words}")))


@pytest.mark.parametrize("player", ["uct", "random", "alphabeta:depth=30"])
def test_a_search_answers_isready_and_obeys_stop_and_the_clock(cli, player):
    script = ("go infinite", "isready", "stop", "go ponder movetime 10", "ponderhit")
    lines = session(cli, *script, player=player)
    assert [line.split()[0] for line in lines if "info" not in line] == [
        "readyok",
        *["bestmove"] * 2,
    ]
    assert all(map(is_legal, best_moves(lines)))


def test_play_goes_on_past_an_unclaimed_draw_but_not_past_mate(cli):
    shuffle = "g1f3 g8f6 f3g1 f6g8 " * 3
    script = (f"position startpos moves {shuffle}", "go searchmoves h2h3")
    mate = ("position startpos moves f2f3 e7e5 g2g4 d8h4", "go")
    assert best_moves(session(cli, *script, *mate)) == ["h2h3", "0000"]


def test_a_network_keeps_its_tree_only_within_a_game(cli, random_weights, tmp_path):
    weights = random_weights("chess", tmp_path / "weights.safetensors")
    fen = "7k/8/8/8/8/8/P7/K7 b - - 0 1"
    script = ("go nodes 60", "position startpos moves e2e4", "go nodes 60", f"position fen {fen}")
    lines = session(cli, *script, "go nodes 60", player=f"az:checkpoint={weights}")
    first, second, third = best_moves(lines)
    assert is_legal(first) and is_legal(second, "e2e4") and is_legal(third, fen=fen)


def test_with_no_weights_it_is_uct(cli):
    outcome = cli("uci", typed="uci\ngo nodes 5\n")
    assert "Using uct" in outcome.err
    assert "uciok" in outcome.out and is_legal(*best_moves(outcome.out.splitlines()))
    assert "cannot be our engine" in cli("uci", "--player", "human").err


@pytest.mark.parametrize(
    ("words", "seconds"),
    [
        ("wtime 1000 btime 60000 winc 9000 binc 1000", 2.95),
        ("btime 10000 movestogo 5", 1.95),
        ("btime 1000 binc 9000", 0.45),
        ("btime 1000 movestogo 1", 0.45),
        ("btime 20", 0),
        ("movetime 1000 btime 600000", 0.95),
        ("wtime 1000", math.inf),
    ],
)
def test_blacks_share_of_the_clock(words, seconds):
    assert Go.read(words.split(), 1, 0, print).seconds == pytest.approx(seconds)
