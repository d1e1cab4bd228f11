"""`alphazero uci`, by scripts and through python-chess's client."""

import io
import math
import sys
import tomllib
from pkgutil import resolve_name

import chess
import chess.engine
import pytest

from alphazero import paths
from alphazero.frontends.uci.go import Pace
from alphazero.players.kinds.random import RandomPlayer
from alphazero.search.roots import Roots

MATE_IN_TWO = "7k/8/8/8/8/8/R7/1R4K1 w - - 0 1"
MATE_IN_ONE = "6k1/5ppp/8/8/8/8/8/R3K3 w - - 0 40"
BOT_OPTIONS = {  # What lichess-bot's stock configuration sets.
    "Move Overhead": 100, "Threads": 4, "Hash": 512, "SyzygyPath": "./syzygy/", "UCI_ShowWDL": True
}  # fmt: skip


def session(cli, *lines, player="uct:sims=20"):
    typed = b"\n".join(line if isinstance(line, bytes) else line.encode() for line in lines)
    outcome = cli("uci", "--player", player, "--seed", 0, typed=typed)
    assert outcome.status == 0, outcome.err
    return outcome.out.splitlines()


def best_moves(lines):
    return [line.split()[1] for line in lines if line.startswith("bestmove")]


def last_lines(lines, count):
    """The score and the moves of the last `count` lines of analysis."""
    found = [line.split() for line in lines if " pv " in line][-count:]
    assert [int(words[words.index("multipv") + 1]) for words in found] == [*range(1, count + 1)]
    return [
        (" ".join(words[words.index("score") + 1 :][:2]), words[words.index("pv") + 1 :])
        for words in found
    ]


def is_legal(move, moves="", fen=chess.STARTING_FEN):
    board = chess.Board(fen)
    for each in moves.split():
        board.push_uci(each)
    return chess.Move.from_uci(move) in board.legal_moves


@pytest.mark.slow
def test_a_real_client_plays_analyses_and_stops():
    command = [sys.executable, "-m", "alphazero", "uci", "--player=uct:proofs=true", "--seed=0"]
    with chess.engine.SimpleEngine.popen_uci(command, timeout=600) as engine:
        engine.configure(BOT_OPTIONS)
        engine.ping()
        board = chess.Board()
        lines = engine.analyse(board, chess.engine.Limit(nodes=100), multipv=3)
        assert len({line["pv"][0] for line in lines}) == 3
        for _ in range(2):  # The second move follows a `ponderhit`.
            played = engine.play(board, chess.engine.Limit(nodes=2000), ponder=True)
            board.push(played.move)
            board.push(played.ponder)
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
        assert engine.analyse(board, chess.engine.Limit(nodes=9))["score"].relative.mate() == 0
        engine.quit()
        assert engine.returncode.result() == 0


def test_bad_lines_change_nothing(cli):
    bad = [
        *("nonsense", b"\xff\xfe\x00", "x" * 200_000 + " quit", "setoption", "setoption name \x1b"),
        *("setoption name MultiPV value 0", "setoption name Ponder value perhaps"),
        *("setoption name Player value human", "setoption name Player value az:checkpoint=none"),
    ]
    lines = session(cli, "position startpos moves e2e4", *bad, "", "stop", "ponderhit", "go")
    assert all(line.startswith("info string") for line in lines[: len(bad)])
    assert "".join(lines).isprintable()
    assert is_legal(*best_moves(lines), "e2e4")


@pytest.mark.parametrize(
    "words",
    [
        "",
        "fen",
        "fen 8/8/8 w - -",
        "startpos e2e4",
        "startpos moves e2e5",
        "startpos moves \x1b[2J",
    ],
)
def test_a_refused_position_gets_no_move_of_the_one_before(cli, words):
    lines = session(cli, f"position {words}", "go", "position startpos moves e2e4", "go")
    none, move = best_moves(lines)
    assert none == "0000" and is_legal(move, "e2e4")
    assert lines[0].startswith("info string There is no position") and lines[0].isprintable()


@pytest.mark.parametrize(
    ("fen", "rights", "move"),
    [
        ("6k1/5ppp/8/8/8/8/8/R3K3 w KQkq - 0 40", "Q -", "e1c1"),
        ("6k1/5ppp/8/8/8/8/8/R3K3 w Q e6", "Q -", "e1c1"),
        ("6k1/8/8/3pP3/8/8/8/4K3 w KQkq d6 0 1", "- d6", "e5d6"),
    ],
)
def test_stale_rights_are_dropped_and_sound_ones_kept(cli, fen, rights, move):
    lines = session(cli, f"position fen {fen}", f"go searchmoves {move}")
    assert best_moves(lines) == [move] and lines[0].endswith(f"Using the rights '{rights}'.")


def test_an_option_with_no_effect_says_so(cli):
    settings = [f"setoption name {name.lower()} value {x}" for name, x in BOT_OPTIONS.items()]
    said = session(cli, *settings, "setoption name Threads value 1", "go depth 3")
    idle = [line.split(" has no effect")[0][12:] for line in said if "no effect" in line]
    assert idle == ["Threads", "Hash", "SyzygyPath", "UCI_ShowWDL", "go depth"]


def test_the_player_is_an_option(cli):
    choices = ("uct:sims=7", "<empty>")
    script = [line for x in choices for line in (f"setoption name Player value {x}", "go")]
    lines = session(cli, *script, "setoption name Clear Hash", "go")
    assert [line.split(" nodes ")[1].split()[0] for line in lines[::2]] == ["7", "20", "20"]


@pytest.mark.parametrize("player", ["uct:sims=300,lookahead=1", "alphabeta:depth=2"])
def test_searchmoves_keeps_the_score_of_an_excluded_mate_out(cli, player):
    script = (f"position fen {MATE_IN_ONE}", "go searchmoves a1a2 e1e2 h2h4", "go")
    remark, some, _, every, _ = session(cli, *script, player=player)
    ((score, line),), ((mate, _),) = last_lines([some], 1), last_lines([every], 1)
    assert line[0] in ("a1a2", "e1e2") and "'h2h4'" in remark
    assert score.startswith("cp") and score != mate and " pv a1a8" in every


def test_even_a_player_that_does_not_search_keeps_to_searchmoves(cli):
    assert best_moves(session(cli, "go searchmoves h2h3", player="random")) == ["h2h3"]


@pytest.mark.parametrize("nodes", [1, 300])
def test_multipv_gives_a_legal_line_for_each_of_the_best_moves(cli, nodes):
    script = ("setoption name MultiPV value 4", f"position fen {MATE_IN_ONE}", f"go nodes {nodes}")
    (mate, *others) = found = last_lines(session(cli, *script, player="uct:lookahead=1"), 4)
    assert mate == ("mate 1", ["a1a8"]) and len({line[0] for _, line in found}) == 4
    assert all(is_legal(line[-1], " ".join(line[:-1]), MATE_IN_ONE) for _, line in found)
    scores = [int(score.split()[1]) for score, _ in others if score.startswith("cp")]
    assert scores == sorted(scores, reverse=True)


def test_bestmove_names_the_reply_to_ponder_on(cli):
    _, move, word, reply = session(cli, "go nodes 100", player="uct")[-1].split()
    assert word == "ponder" and is_legal(reply, move)


@pytest.mark.parametrize(
    ("fen", "score"),
    [("R5k1/5ppp/8/8/8/8/8/4K3 b - -", "mate"), ("7k/5Q2/8/8/8/8/8/K7 b - -", "cp")],
)
def test_a_finished_position_has_a_score(cli, fen, score):
    lines = session(cli, f"position fen {fen}", "go")
    assert lines == [f"info depth 0 score {score} 0", "bestmove 0000"]


def test_max_robust_searches_on_while_its_two_rules_disagree(cli, monkeypatch):
    best_moves = Roots.best_moves
    monkeypatch.setattr(
        Roots,
        "best_moves",
        lambda roots, rule, *more: best_moves(roots, rule) + (rule == "max") * 999,
    )
    assert " nodes 60 " in session(cli, "go", player="uct:sims=30,final=max-robust")[-2]


@pytest.mark.parametrize(
    ("script", "typed", "answer"), [("uci", "uci\n", "uciok"), ("gtp", "name\n", "= alphazero")]
)
def test_each_engine_starts_without_a_subcommand(cli, monkeypatch, capsys, script, typed, answer):
    project = tomllib.loads((paths.PACKAGE.parent / "pyproject.toml").read_text())["project"]
    monkeypatch.setattr(sys, "argv", [f"alphazero-{script}", "--player=random"])
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(typed.encode())))
    with pytest.raises(SystemExit, match="0"):
        resolve_name(project["scripts"][f"alphazero-{script}"])()
    assert answer in capsys.readouterr().out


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
    numbers = dict(zip(words.split()[::2], map(int, words.split()[1::2]), strict=True))
    assert Pace(0.05, ponders=False).seconds(numbers, 1) == pytest.approx(seconds)


def test_move_overhead_and_ponder_change_the_time_for_a_move(cli, monkeypatch):
    def noting(player, position, limit, watch):
        allowed.append(limit.seconds)
        return analyze(player, position)

    allowed, analyze, go = [], RandomPlayer.analyze, "go wtime 120000"
    monkeypatch.setattr(RandomPlayer, "analyze", noting)
    overhead, ponder = "setoption name Move Overhead value 1000", "setoption name Ponder value true"
    session(cli, go, overhead, go, ponder, go, player="random")
    assert allowed == pytest.approx([3.95, 3, 4])
