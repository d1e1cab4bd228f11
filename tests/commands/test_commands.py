"""analyze, arena, exam, check and games, and how any command ends."""

import json
import os
import signal
import subprocess
import sys
import time

import pytest
from sample_games import COUNTERS, line_of
from tiny_games import usual_ctrl_c

from alphazero import paths

UCT = "uct:sims=200"
ALPHAZERO = [sys.executable, "-m", "alphazero"]


def test_analyze_reports_each_legal_move(cli):
    report = cli("analyze", "--moves", "444444", "--player", UCT, "--json").json
    assert [move["move"] for move in report["moves"]] == list("123567")
    assert sum(move["visits"] for move in report["moves"]) == report["simulations"] == 200
    assert report["to_move"] == 0
    assert report["value"][0] == pytest.approx(-report["value"][1])


def test_analyze_shows_a_table_and_the_main_line(cli):
    out = cli("analyze", "--moves", "121212", "--player", UCT).out
    header, best = (line.split() for line in out[out.index("move") :].splitlines()[:2])
    assert header == ["move", "visits", "value", "prior"]
    assert (best[0], best[2]) == ("1", "+1.00")
    assert "Main line: 1\n" in out


def test_no_position_of_a_file_inherits_the_tree_of_the_one_before(cli, tmp_path, random_weights):
    player = f"az:sims=40,checkpoint={random_weights('connect4', tmp_path / 'w.safetensors')}"
    (tmp_path / "lines.txt").write_text("4\n44\n")
    lines = cli("analyze", "--positions", "lines.txt", "--player", player, "--json").out
    alone = cli("analyze", "--moves", "44", "--player", player, "--json").json
    assert [json.loads(line) for line in lines.splitlines()][1:] == [alone]


def test_analyze_writes_a_page(cli, tmp_path):
    report = cli("analyze", "--moves", "121212", "--player", UCT, "--html", "a.html", "--json").json
    assert report["best"] == "1"
    assert "<html" in (tmp_path / "a.html").read_text("utf-8")


def test_the_default_player_is_own_run_then_shipped_weights_then_uct(cli, tmp_path, random_weights):
    assert "Using uct" in cli("analyze").err
    random_weights("connect4", paths.PRETRAINED / "connect4.safetensors")
    assert "shipped weights" in cli("analyze").err
    random_weights("connect4", tmp_path / "checkpoints/connect4/weights.safetensors")
    outcome = cli("analyze", "--json")
    assert "your own run" in outcome.err
    assert outcome.json["simulations"] == 600


def test_arena_lists_players_in_the_order_given(cli):
    result = cli("arena", "random", UCT, "--games", 6, "--json").json
    weak, strong = result["players"]
    assert (result["games"], weak["name"], strong["name"]) == (6, "random", UCT)
    assert strong["wins"] == weak["losses"] == 6
    assert strong["elo"] > weak["elo"] == 0
    assert "100.0%" in cli("arena", "random", UCT, "--games", 6).out


def test_a_person_in_the_arena_leaves_standard_output_to_json(cli):
    outcome = cli(
        "arena", "human", "random", "--games", 2, "--json", typed="\n".join("1234567" * 42)
    )
    person = outcome.json["players"][0]
    assert person["wins"] + person["draws"] + person["losses"] == 2
    assert "Your move" in outcome.err
    assert cli("arena", "human", "random").status == 2


def test_exam_uses_the_shipped_positions(cli):
    result = cli("exam", "--player", "random", "--json").json
    assert sum(file["positions"] for file in result["files"]) == 1979
    assert result["mean_error_percent"] > 30


def test_check_passes_a_sound_game_and_fails_a_broken_one(cli, tmp_path):
    (tmp_path / "sound.py").write_text(COUNTERS)
    (tmp_path / "broken.py").write_text(COUNTERS + "RETURN_RANGE = (-0.5, 0.5)\n")
    sound, broken = (cli("check", "--game", f"{name}.py") for name in ("sound", "broken"))
    assert (sound.status, broken.status) == (0, 2)
    assert "no faults" in sound.out
    assert "The rules of sound are compiled" in sound.err
    assert "Seen after the moves" in broken.out


def test_games_lists_options_presets_and_where_weights_came_from(cli, random_weights):
    made = {"command": "alphazero train --game go:size=5", "seconds": 90}
    made["origin"] = {"seconds": 60, "origin": {"seconds": 120, "origin": None}}
    random_weights("go:size=5", paths.PRETRAINED / "go-size5.safetensors", **made)
    out = cli("games").out
    assert "size=9, komi=7.5" in out
    assert "presets: connect4" in out
    assert "go:size=5, 1.5 minutes of `alphazero train --game go:size=5`" in out
    assert "from weights that took 3.0 more" in out


def test_games_says_where_a_command_was_the_last_of_several(cli, random_weights):
    commands = ["alphazero train --minutes 1", "alphazero train --minutes 2"]
    made = {"command": commands[-1], "commands": commands, "seconds": 120}
    random_weights("connect4", paths.PRETRAINED / "connect4.safetensors", **made)
    assert f"2.0 minutes, ending with `{commands[-1]}`" in cli("games").out
    listed = {game["name"]: game for game in cli("games", "--json").json["games"]}
    assert listed["connect4"]["weights"][0]["commands"] == commands


@pytest.mark.parametrize(
    ("command", "cause"),
    [
        ("analyze --game conect4", "Did you mean 'connect4'"),
        ("analyze --game [bold]x[/]", "'[bold]x[/]'"),
        ("analyze --moves 48", "Move 2"),
        ("analyze --moves 1212121", "The game is over"),
        ("analyze --moves 4 --positions a.txt", "not both"),
        ("analyze --player uct:sim=5", "Did you mean 'sims'"),
        ("analyze --player uct:sims=99999999999", "at most"),
        ("analyze --player az", "no weights"),
        ("analyze --player az:checkpoint=nowhere", "nowhere does not exist"),
        ("analyze --seed -1", "--seed"),
        ("arena random", "at least two players"),
        ("arena random random --games 0", "at least 1"),
        ("exam --game pig --player random", "No exam ships"),
        ("exam --player random nothing.txt", "nothing.txt"),
        ("export --checkpoint nowhere", "nowhere does not exist"),
        ("gtp --player az:checkpoint=nowhere", "nowhere does not exist"),
        ("gtp --player uct:tree=saved", "reuse=true"),
        ("gtp --game connect4", "only for Go"),
    ],
)
def test_a_mistake_exits_with_2_and_names_its_cause(cli, command, cause):
    outcome = cli(*command.split())
    assert (outcome.status, outcome.out) == (2, "")
    assert cause in outcome.err


def test_an_exception_in_a_game_shows_that_games_frames_alone(cli, tmp_path):
    source = COUNTERS + "def play(state, move, rewards):\n    return {}['missing']\n"
    (tmp_path / "mine.py").write_text(source)
    outcome = cli("analyze", "--game", "mine.py", "--moves", 1, "--player", UCT)
    assert outcome.status == 2
    assert f'mine.py", line {line_of(source, "missing")}, in play' in outcome.err
    assert "KeyError: 'missing'" in outcome.err
    assert str(paths.PACKAGE) not in outcome.err


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ("def play(state, move, rewards):\n    raise ValueError('mine')\n", "in play"),
        ("def legal_moves(state, legal):\n    legal[0] = state[0] < 3\n", "the moves: 1 1 1"),
    ],
)
def test_a_fault_in_compiled_rules_is_traced_to_the_game(cli, tmp_path, change, cause):
    (tmp_path / "mine.py").write_text(COUNTERS + change)
    outcome = cli("analyze", "--game", "mine.py", "--player", UCT)
    assert outcome.status == 2
    assert "are compiled" in outcome.err
    assert cause in outcome.err


def test_a_fault_of_the_program_is_not_blamed_on_the_game(cli, monkeypatch):
    monkeypatch.setattr("alphazero.api.analysis.one_position", lambda *_: 1 / 0)
    with pytest.raises(ZeroDivisionError):
        cli("analyze")


def test_what_a_game_prints_stays_out_of_the_json(cli, tmp_path):
    (tmp_path / "mine.py").write_text(COUNTERS + "print('loading')\n")
    outcome = cli("analyze", "--game", "mine.py", "--player", "random", "--json")
    assert outcome.json["best"] in ("1", "2")
    assert "loading" in outcome.err


def imported_by(*arguments):
    command = [sys.executable, "-X", "importtime", *arguments]
    done = subprocess.run(command, capture_output=True, text=True, input="", check=True)
    return {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}


def test_help_imports_nothing_heavy():
    imported = imported_by("-m", "alphazero", "--help")
    assert "typer" in imported
    assert not imported & {"numpy", "numba", "onnxruntime", "torch"}


def test_the_play_script_runs_a_network_without_torch(tmp_path, random_weights):
    player = f"az:checkpoint={random_weights('connect4', tmp_path / 'w.safetensors')}"
    imported = imported_by(paths.PACKAGE.parent / "scripts/play.py", "--opponent", player)
    assert "onnxruntime" in imported
    assert "torch" not in imported


def test_a_closed_pipe_ends_quietly():
    reader, writer = os.pipe()
    os.close(reader)
    done = subprocess.run([*ALPHAZERO, "games"], stdout=writer, stderr=subprocess.PIPE)
    os.close(writer)
    assert (done.returncode, done.stderr) == (1, b"")


def test_ctrl_c_ends_quietly():
    pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
    with usual_ctrl_c(), subprocess.Popen([*ALPHAZERO, "gtp"], **pipes) as process:
        os.write(process.stdin.fileno(), b"name\n")
        assert process.stdout.readline() == b"= alphazero\n"
        process.send_signal(signal.SIGINT)
        assert process.wait(60) == 130
        assert process.stderr.read().strip() == b""


IN_A_FINALISER = """
import signal, time
from alphazero.commands.cli import app, main

class Garbage:
    def __del__(self):
        signal.raise_signal(signal.SIGINT)

@app.command()
def wait():
    Garbage()
    for _ in range(2000):
        time.sleep(0.01)

main(["wait"])
"""


def test_ctrl_c_that_falls_into_a_finaliser_is_not_lost():
    with usual_ctrl_c():
        done = subprocess.run([sys.executable, "-c", IN_A_FINALISER], capture_output=True)
    assert (done.returncode, done.stderr.strip()) == (130, b"")


def test_ctrl_c_stops_a_list_of_positions(tmp_path):
    (tmp_path / "lines.txt").write_text("4\n" * 100)
    flags = ["--positions", tmp_path / "lines.txt", "--player", "uct:seconds=0.2", "--json"]
    with (
        usual_ctrl_c(),
        subprocess.Popen([*ALPHAZERO, "analyze", *flags], stdout=subprocess.PIPE) as process,
    ):
        process.stdout.readline()
        time.sleep(0.05)  # Into the next search, which catches the signal itself.
        process.send_signal(signal.SIGINT)
        assert len(process.stdout.readlines()) < 99
        assert process.wait() == 130
