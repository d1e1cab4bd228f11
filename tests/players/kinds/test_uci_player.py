"""Outside chess engines: the real Stockfish, and a fake one that notes what it is told."""

import sys
from contextlib import closing

import pytest
from tiny_games import builtin, player
from tools import program

from alphazero import UserError
from alphazero.players.player import ForfeitError
from alphazero.rules.notation import position_after
from alphazero.rules.position import Position

CHESS = builtin("chess")
FAKE = """
import sys
for line in sys.stdin:
    print(line, end="", file=open(sys.argv[1], "a"), flush=True)
    answers = {
        "uci": "option name Play Style type combo default Calm var Calm var Very Wild\\nuciok",
        "isready": "readyok",
        "go": "info score cp 400 pv e7e5\\ninfo score cp 0 pv a7a6\\nbestmove e7e5 ponder g1f3",
    }
    print(answers.get(line.split()[0], ""), flush=True)
"""


def stockfish(keys):
    return closing(player(CHESS, f"uci:command={program('stockfish')},{keys}"))


def test_stockfish_plays_both_colours_in_the_arena(cli):
    engine = f"uci:command={program('stockfish')},depth=4,UCI_LimitStrength=true,UCI_Elo=2800"
    result = cli("arena", "--game", "chess", engine, "random", "--games", 2, "--json").json
    assert result["players"][0]["wins"] == 2


def test_stockfish_analyses_a_set_up_position():
    with stockfish("depth=6,skill_level=20") as engine:
        analysis = engine.analyze(Position.set_up(CHESS, "r6k/8/8/8/8/8/5PPP/6K1 b - -"))
    assert (analysis.main_line, analysis.value) == (["a8a1"], [-1, 1])


@pytest.mark.parametrize(
    ("keys", "problem"),
    [
        ("UCI_Elo=100", "'UCI_Elo' must be at least"),
        ("UCI_Ello=1500", "Did you mean 'uci_elo'"),
        ("secnds=1", "Did you mean 'seconds'"),
        ("UCI_LimitStrength=maybe", "true or false"),
    ],
)
def test_an_option_that_the_engine_would_ignore_is_refused(keys, problem):
    with pytest.raises(UserError, match=problem):
        stockfish(keys)


def test_what_the_engine_is_told_and_what_is_made_of_its_answers(tmp_path):
    script, told = tmp_path / "engine.py", tmp_path / "told"
    script.write_text(FAKE)
    description = f"uci:command={sys.executable} -S {script} {told},play_style=very wild"
    with closing(player(CHESS, description)) as engine:
        assert engine.analyze(position_after(CHESS, "e2e4")).value[1] == pytest.approx(0.76, 0.01)
        with pytest.raises(ForfeitError, match="chose 'e7e5', which is illegal"):
            engine.analyze(position_after(CHESS, "e2e4 e7e5 g1f3"))
        engine.analyze(position_after(CHESS, "d2d4"))
    assert [line for line in told.read_text().splitlines() if line != "isready"] == [
        *("uci", "setoption name Play Style value Very Wild"),
        *("ucinewgame", "position startpos moves e2e4", "go movetime 100"),
        *("position startpos moves e2e4 e7e5 g1f3", "go movetime 100"),
        *("ucinewgame", "position startpos moves d2d4", "go movetime 100"),
    ]


def test_it_needs_a_command_and_chess():
    with pytest.raises(UserError, match="needs a command"):
        player(CHESS, "uci:seconds=1")
    with pytest.raises(UserError, match="for chess, not for connect4"):
        player(builtin("connect4"), "uci:command=stockfish")
