"""`arena`: the sequential test, a run's checkpoints, progress and Ctrl-C."""

import json
import shutil
from pathlib import Path

import pytest

from alphazero import paths
from alphazero.arena import lane
from alphazero.frontends.terminal import arena_view

RUN = Path(__file__).parents[1] / "stored/v1/run"
STRONG = "uct:sims=100"


@pytest.mark.parametrize(
    ("players", "result", "words"),
    [((STRONG, "random"), "high", f"{STRONG} passes"), (("random", STRONG), "low", "random fails")],
)
def test_the_sequential_test_stops_once_it_knows(cli, players, result, words):
    table = cli("arena", *players, "--sprt", "0,100", "--json").json
    assert table["sprt"]["result"] == result and table["finished"]
    assert table["games"] == 2 * table["sprt"]["pairs"] < 50
    assert words in cli("arena", *players, "--sprt", "-10,100").out


def test_the_sequential_test_may_run_out_of_games(cli):
    assert "no answer yet" in cli("arena", "random", "random", "--sprt=0,5", "--games=10").out


def test_a_run_s_checkpoints_meet_each_other_and_any_guest(cli):
    table = cli("arena", "--run", RUN, "--sims", 0, "random", "--games", 4, "--json").json
    assert [row["name"] for row in table["players"]] == ["iteration 1", "iteration 4", "random"]
    assert table["games"] == 12


def test_every_run_that_is_named_enters(cli):
    for name in "ab":
        shutil.copytree(RUN, name)
    table = cli("arena", "--run=a", "--run=b", "--sims=0", "--games=2", "--json").json
    names = [f"{run} iteration {number}" for run in "ab" for number in (1, 4)]
    assert [row["name"] for row in table["players"]] == names


def test_a_game_that_is_cut_off_is_no_draw(cli):
    rules = (paths.GAMES / "tictactoe.py").read_text()
    Path("short.py").write_text(rules.replace("MAX_STEPS = 9", "MAX_STEPS = 4"))
    game, match = ("--game", "short.py"), ("random", "random", "--games=6")
    table = cli("arena", *game, *match, "--record=games.txt", "--json").json
    assert (table["cut_off"], table["players"][0]["cut_off"], table["players"][0]["draws"]) == (
        6,
        6,
        0,
    )
    assert "6 were cut off" in cli("arena", *game, *match).out
    assert Path("games.txt").read_text().count("# cut off;") == 6
    assert "was cut off" in cli("analyze", *game, "--positions=games.txt", "--player=random").out
    played = cli("play", *game, "--opponent=human", typed="1\n2\n3\n4\n").out
    assert "cut off" in played and "A draw" not in played


def test_a_run_folder_never_chooses_a_game_file(cli, tmp_path, random_weights):
    random_weights("gym:FrozenLake-v1", tmp_path / "run/history/000001.safetensors")
    assert "Name that game with --game" in cli("arena", "--run", "run").err


def test_ctrl_c_prints_the_games_so_far_after_lines_of_progress(cli, monkeypatch):
    play_batch, batches = lane.play_batch, []

    def interrupted(*arguments):
        if len(batches) == 4:
            raise KeyboardInterrupt
        batches.append(play_batch(*arguments))
        return batches[-1]

    monkeypatch.setattr(lane, "play_batch", interrupted)
    monkeypatch.setattr(arena_view, "LINE_SECONDS", 0)
    outcome = cli("arena", "random", "random", "random", "--json", "--record", "games.txt")
    table = json.loads(outcome.out)
    assert (outcome.status, table["games"], table["finished"]) == (130, 8, False)
    assert len(table["players"]) == 3 and "8 of 300 games" in outcome.err
    assert len(Path("games.txt").read_text().splitlines()) == 8


def test_a_long_name_stands_under_the_table(cli):
    name = "uct:sims=10,policy=ucb1,final=robust,leaf=rollout,rollouts=1"
    header, first, _, note, _ = cli("arena", name, "random", "--games", 2).out.splitlines()
    assert len(header) < 100 and "... [1]" in first and note == f"[1] {name}"


def test_the_record_holds_the_games_of_the_table(cli):
    Path("games.txt").write_text("An earlier record\n")
    cli("arena", "random", "az", "--record", "games.txt")  # It has no weights.
    assert Path("games.txt").read_text() == "An earlier record\n"
    table = cli("arena", "random", "uct:sims=9", "--games=7", "--record=games.txt", "--json").json
    replayed = cli("analyze", "--positions", "games.txt", "--player", "random", "--json").out
    seats = [int(line.endswith("random")) for line in Path("games.txt").read_text().splitlines()]
    values = [json.loads(line)["value"] for line in replayed.splitlines()]
    returns = [value[seat] for value, seat in zip(values, seats, strict=True)]
    assert len(seats) == 7 and sum(seats[:6]) == 3
    assert sum(returns) / 7 == pytest.approx(table["players"][0]["mean_return"])


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ("random random --sprt 5", "LOW,HIGH"),
        ("random random --sprt 5,0", "LOW below HIGH"),
        ("random random --sprt nan,1", "LOW,HIGH"),
        ("random random random --sprt 0,5", "two players"),
        ("random random --sims 5", "--run"),
        ("uct:sims=9 random --seconds 1", "--seconds has no effect"),
        ("uct random --seconds 0", "at least 0.001"),
        ("uct random --seconds nan", "seconds"),
        ("uct:final=max-robust random --seconds 1", "searches on past its budget"),
        (f"--run {RUN} --sims 5 --seconds 1", "Give one"),
        ("uct random --at-once 4", "against an outside engine"),
        ("uct random --workers 0", "at least 1"),
        ("human random --workers 2", "one game at a time"),
        ("random random --record no/folder.txt", "Cannot write no"),
        ("--run nowhere", "no rated checkpoints"),
        (f"--run {RUN} --sims -1", "at least 0"),
        (f"--run {RUN} --game connect4", "does not fit connect4"),
    ],
    ids=lambda text: text[-20:],
)
def test_a_mistake_is_named(cli, flags, cause):
    outcome = cli("arena", *flags.split())
    assert (outcome.status, outcome.out) == (2, "") and cause in outcome.err
