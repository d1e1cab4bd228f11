"""Outside engines in the arena: the real GNU Go and GRhino, and a fake one with every fault."""

import signal
import subprocess
import sys
import time
from pathlib import Path

import psutil
import pytest
from sgfmill import sgf
from sgfmill.sgf_grammar import parse_sgf_collection
from tiny_games import builtin, player, usual_ctrl_c
from tools import program

from alphazero.arena import lanes
from alphazero.players.search_player import SearchPlayer
from alphazero.rules.notation import position_after

# It starts a child, notes both, and runs its second argument where it should answer genmove.
FAKE = """
import os, subprocess, sys, time
child = subprocess.Popen(["sleep", "600"], stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
print(os.getpid(), child.pid, file=open(sys.argv[1], "a"), flush=True)
print("A banner, as some engines have")
games = 0
for line in sys.stdin:
    answer, games = "=", games + line.startswith("clear_board")
    if line.startswith("genmove"):
        exec(open(sys.argv[2]).read())
    print(answer, end="\\r\\n\\r\\n", flush=True)
"""


@pytest.fixture
def fake(tmp_path):
    """Makes a player's description. Afterwards, none of its processes may be left."""
    script, pids, fault = (tmp_path / name for name in ("an engine.py", "pids", "fault"))
    script.write_text(FAKE)

    def describe(on_genmove, keys=""):
        fault.write_text(on_genmove)
        return f"gtp:command={sys.executable} -S '{script}' {pids} {fault}{keys}"

    describe.started = lambda: [int(pid) for pid in pids.read_text().split()]
    yield describe
    for pid in describe.started():
        wait_for(lambda pid=pid: has_ended(pid))


def has_ended(pid):
    try:
        return psutil.Process(pid).status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def wait_for(condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


def test_whole_games_against_gnu_go(cli):
    rules = "--chinese-rules --capture-all-dead --positional-superko --never-resign"
    engine = f'gtp:command="{program("gnugo")} --mode gtp --level 1 --seed 1 {rules}"'
    table = cli("arena", "--game", "go:size=7", engine, "random", "--games", 4, "--json").json
    assert (table["players"][0]["wins"], table["forfeits"]) == (4, 0)


def test_whole_games_against_grhino(cli):
    engine = f"gtp:command={program('gtp-rhino')} --book=0 -l 2"
    table = cli("arena", "--game", "othello", engine, "random", "--games", 6, "--json").json
    assert table["players"][0]["wins"] >= 5 and table["forfeits"] == 0


def test_grhino_follows_a_pass_and_a_move_taken_back():
    engine = player("othello", f"gtp:command={program('gtp-rhino')} --book=0 -l 1")
    for moves in ("d3 c3 b3 b2 f5 a3 a1 c1", "d3 c3 b3 b2 f5 a3 a1 c1 pass", "d3 c3", "f5"):
        position = position_after(builtin("othello"), moves)
        assert engine.analyze(position).best in position.legal_moves()
    engine.close()


@pytest.mark.parametrize(
    ("answer", "note", "cores"),
    [("resign", "resigns", 3), ("Z99", "'z99', which is illegal", 1), ("A1", "illegal", 1)],
)
def test_an_engine_that_gives_up_loses_and_each_core_has_one(
    cli, fake, monkeypatch, answer, note, cores
):
    monkeypatch.setattr(lanes, "available_cores", lambda: cores)
    engine = fake(f"answer = '= {answer}'")
    outcome = cli("arena", "--game", "go:size=5", engine, "random", "--games", 8, "--json")
    assert outcome.json["forfeits"] == outcome.json["players"][0]["losses"] == 8
    assert note in outcome.err and len(fake.started()) == 2 * cores


def test_a_resignation_is_recorded_and_no_name_in_a_record_is_run(cli, fake):
    engine = fake("answer = '= resign'")
    cli("arena", "--game", "go:size=5", engine, "random", "--games", 2, "--record", "a.sgf")
    games = map(
        sgf.Sgf_game.from_coarse_game_tree, parse_sgf_collection(Path("a.sgf").read_bytes())
    )
    ends = [(game.root.get("RE"), game.get_player_name(game.get_winner())) for game in games]
    assert ends == [("W+R", "random"), ("B+R", "random")]
    started = fake.started()
    assert cli("analyze", "--start", "a.sgf", "--player", "random").status == 0
    assert fake.started() == started


@pytest.mark.slow
def test_the_copies_of_a_player_say_once_which_weights_they_use(cli, fake, random_weights):
    random_weights("go:size=5", Path("checkpoints/go-size5/weights.safetensors"))
    match = (fake("answer = '= resign'"), "az:sims=0", "--games=4", "--workers=2")
    assert cli("arena", "--game", "go:size=5", *match).err.count("Using your own run") == 1


def test_a_network_meets_a_copy_of_the_engine_in_each_of_many_games(
    cli, fake, monkeypatch, random_weights, tmp_path
):
    def noting(player, positions):
        sizes.append(len(positions))
        return choose(player, positions)

    sizes, choose = [], SearchPlayer.choose
    monkeypatch.setattr(SearchPlayer, "choose", noting)
    weights = random_weights("go:size=5", tmp_path / "weights.safetensors")
    # A copy that had to follow two games would be told to clear its board again.
    engine = fake(
        "assert games == 1; n = globals().get('n', 0) + 1; answer = ['= pass', '= resign'][n > 1]"
    )
    match = (f"az:sims=0,checkpoint={weights}", engine, "--games=4", "--workers=1", "--json")
    assert cli("arena", "--game=go:size=5", *match).json["games"] == 4
    assert max(sizes) == 4 and len(fake.started()) == 2 * 4


def test_an_engine_that_resigns_in_play_loses(cli, fake):
    flags = ("--opponent", fake("answer = '= resign'"), "--record", "a.sgf")
    outcome = cli("play", "--game", "go:size=5", *flags, typed="c3\n")
    assert outcome.status == 0 and "resigns. You win!" in outcome.out
    assert "RE[B+R]" in Path("a.sgf").read_text()


@pytest.mark.parametrize(
    ("fault", "keys", "workers", "cause"),
    [
        ("sys.exit('out of memory')", "", 2, "ended with status 1 before it answered 'genmove"),
        ("time.sleep(600)", ",timeout=2", 1, "within 2 seconds"),
        ("while True: print('thinking')", ",timeout=2", 1, "within 2 seconds"),
        ("answer = '? no idea'", "", 1, "no idea"),
    ],
)
def test_an_engine_that_fails_is_named(cli, fake, fault, keys, workers, cause):
    outcome = cli("arena", "--game=go:size=5", fake(fault, keys), "random", "--workers", workers)
    assert (outcome.status, outcome.out) == (2, "") and cause in outcome.err


def test_the_games_before_a_crash_are_shown(cli, fake, monkeypatch):
    monkeypatch.setattr(lanes, "available_cores", lambda: 1)
    engine = fake("answer = '= resign' if games < 5 else sys.exit('out of memory')")
    outcome = cli("arena", "--game", "go:size=5", engine, "random")
    assert outcome.status == 2 and "It said: out of memory" in outcome.err
    assert "4 games" in outcome.out and "stopped early" in outcome.out


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_leaves_no_thinking_engine_behind(fake, tmp_path, number):
    thinking = tmp_path / "thinking"
    engine = fake(f"open({str(thinking)!r}, 'w'); time.sleep(600)")
    command = [sys.executable, "-m", "alphazero", "arena", "--game", "othello", engine, "random"]
    command.append("--workers=2")
    with usual_ctrl_c(), subprocess.Popen(command, stderr=subprocess.PIPE) as arena:
        wait_for(thinking.exists)
        arena.send_signal(number)
        assert arena.wait(60) in (128 + number, -number)
        assert b"Traceback" not in arena.stderr.read()


@pytest.mark.parametrize(
    ("game", "engine", "cause"),
    [
        ("go", "gtp", "needs a command"),
        ("go", "gtp:command=no-such-engine; touch ran", "was not found"),
        ("go", "gtp:command=gnugo 'open", "a quote is open"),
        ("connect4", "gtp:command=gnugo", "not for connect4"),
    ],
)
def test_a_command_that_cannot_work_is_refused(cli, game, engine, cause):
    outcome = cli("arena", "--game", game, engine, "random", "--workers=1")
    assert outcome.status == 2 and cause in outcome.err and not Path("ran").exists()
