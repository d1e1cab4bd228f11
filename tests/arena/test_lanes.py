"""Matches and exams by the clock, in a process for each core."""

from pathlib import Path

import numpy as np
import psutil
import pytest
from tiny_games import builtin

from alphazero import UserError, paths, run_arena
from alphazero.arena import lanes, matches
from alphazero.arena.lane import Batch, Lineup
from alphazero.frontends.terminal.arena_view import describe
from alphazero.players.registry import parse_player
from alphazero.players.search_player import SearchPlayer


@pytest.fixture(autouse=True)
def two_cores(monkeypatch):
    monkeypatch.setattr(lanes, "available_cores", lambda: 2)


@pytest.mark.parametrize(
    ("players", "count"),
    [
        ("uct:sims=9 random", 1),
        ("uct:seconds=1 random", 2),
        ("gtp:command=x random", 2),
        ("uci:command=x,Threads=2 random", 1),
        ("uct:seconds=1 human", 1),
        ("uct:seconds=1,tree=saved random", 1),
    ],
)
def test_each_game_that_needs_a_core_gets_one(players, count):
    assert lanes.lane_count([parse_player(each) for each in players.split()]) == count


@pytest.mark.parametrize("player", ["az", "uct:c=2", "flat", "alphabeta", "uci:command=x,hash=1"])
def test_the_arena_s_clock_is_the_key_seconds(player):
    named = parse_player(f"{player}{',' if ':' in player else ':'}seconds=0.5")
    assert vars(parse_player(player).on_clock(0.5)) == vars(named) | {"name": player}


@pytest.mark.parametrize(
    "player", ["az:sims=9", "uct:seconds=2", "flat:rollouts=3", "uci:command=x,nodes=5", "random"]
)
def test_a_budget_of_its_own_outranks_the_arena_s_clock(player):
    assert parse_player(player).on_clock(0.5) == parse_player(player)


def test_on_the_clock_a_game_is_played_through_after_both_players_are_ready(monkeypatch):
    asked, choose = [], SearchPlayer.choose

    def noting(player, positions):
        asked.append((player._single is not None, len(positions), positions[0].steps))
        return choose(player, positions)

    monkeypatch.setattr(SearchPlayer, "choose", noting)
    table = run_arena("connect4", ["uct", "uct:c=1"], games=2, seconds=0.002)
    ready, sizes, steps = zip(*asked, strict=True)
    assert all(ready) and set(sizes) == {1} and (np.diff(steps) != 1).sum() == 1
    assert all(row["seconds_per_move"] >= 0.002 for row in table["players"])


def test_a_busy_machine_is_reported():
    table = run_arena("connect4", ["uct", "random"], games=1, seconds=0.005)
    for share, is_reported in ((0.5, True), (0.97, False)):
        table["players"][0]["core_share"] = share
        assert ("The machine was busy" in describe(table)) == is_reported


@pytest.mark.parametrize("game", ["pig:players=3,target=10", "gridworld:slip=0.1", "2048"])
def test_a_process_plays_the_games_that_it_is_sent_with_their_luck(game):
    game, ends = builtin(game), []
    specs = Lineup([parse_player("random")] * 2)
    local = lanes.Lane(game, specs, np.random.default_rng(1))
    remote = lanes.LaneProcess(game, print)
    remote.start(specs, np.random.default_rng(1), True)
    for lane in (local, remote):
        rng = np.random.default_rng(0)
        batch = Batch((0, 1), matches.fixtures(game, matches.openings(game, 2, rng), rng))
        results = lane.play(batch)
        ends.append((results, [table.position.key for each in batch.fixtures for table in each]))
        lane.close()
    assert ends[0] == ends[1]


def test_a_process_that_dies_is_named():
    with lanes.Lanes(
        builtin("connect4"), Lineup([parse_player("random")]), 2, np.random.default_rng()
    ) as two:
        two._lanes[0]._process.kill()
        with pytest.raises(UserError, match="ended with status"):
            two.choose([matches.Position.start(builtin("connect4"))] * 100)


@pytest.mark.slow
def test_a_timed_match_and_exam_leave_no_process_behind(cli):
    before = set(psutil.Process().children())
    flags = ("--seconds=0.002", "--games=6", "--record=games.txt", "--json")
    table = cli("arena", "uct", "random", *flags).json
    assert table["players"][0]["wins"] >= 5 and table["players"][0]["seconds_per_move"] >= 0.002
    replayed = cli("analyze", "--positions=games.txt", "--player=random").out
    assert replayed.count("is over") == 6

    lines = (paths.EXAMS / "tictactoe/all.txt").read_text().splitlines()
    Path("exam.txt").write_text("\n".join(lines[-60:]))
    exam = ("--game=tictactoe", "exam.txt", "--player=alphabeta:seconds=60", "--json")
    assert cli("exam", *exam).json["files"][0] | {"file": ""} == {
        "file": "",
        "positions": 60,
        "errors": 0,
    }
    assert set(psutil.Process().children()) == before
