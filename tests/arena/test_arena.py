"""Matches, ratings and exams."""

import math
from dataclasses import dataclass

import numpy as np
import pytest
from tiny_games import builtin, gamble, play_match, tree_game, turn

from alphazero import UserError
from alphazero.arena.elo import Score, fit_elo
from alphazero.arena.exams import read_exam, take_exams
from alphazero.arena.tournament import Tournament
from alphazero.players.player import Player
from alphazero.players.registry import parse_player
from alphazero.players.specs import PlayerSpec


class FirstMove(Player):
    """Always plays the first legal move, and notes where."""

    def __init__(self):
        self.seen = []

    def analyze(self, position):
        raise NotImplementedError

    def choose(self, positions):
        self.seen += positions
        return [position.legal_moves()[0] for position in positions]


@dataclass(frozen=True)
class Ready(PlayerSpec):
    player: Player

    def make(self, game, rng, evaluator=None):
        return self.player


def arena(game, names, games, players=None):
    specs = (
        [Ready(name, frozenset(), made) for name, made in zip(names, players, strict=True)]
        if players
        else [parse_player(name) for name in names]
    )
    tournament = Tournament(game, specs, games, np.random.default_rng(0))
    list(tournament.play())
    return tournament.table()


def test_deterministic_players_meet_in_varied_openings_from_both_seats():
    game, players = builtin("connect4"), [FirstMove(), FirstMove()]
    table = arena(game, ["a", "b"], 40, players)
    first, second = ({each.history for each in one.seen if each.steps == 2} for one in players)
    assert len(first) == 20 and first == second
    assert table["players"][0]["wins"] == table["players"][1]["wins"] > 0
    assert table["games"] == 40 and table["distinct_games"] <= 20  # Both seatings play alike.
    assert table["distinct_games"] > 15


def test_every_game_is_drawn():
    game = tree_game(turn(0, turn(1, (0, 0))))
    for row in arena(game, ["random", "uct:sims=2"], 10)["players"]:
        assert (row["wins"], row["draws"], row["losses"], row["elo"]) == (0, 10, 0, 0)
        assert -300 < row["elo_low"] <= 0 <= row["elo_high"] < 300


def test_75_wins_in_100_are_about_191_elo():
    rating = fit_elo([Score("a", "b", 75, 100)], "b")["a"]
    assert rating.elo == pytest.approx(191, abs=3)
    assert rating.high - rating.low == pytest.approx(157, abs=5)


def test_a_clean_sweep_has_a_finite_rating_and_a_wide_interval():
    rating = fit_elo([Score("a", "b", 10, 10)], "b")["a"]
    assert 300 < rating.elo < 1000 and 600 < rating.high - rating.low < math.inf


def test_varied_pairings_undo_the_drift_of_a_chain():
    chain = [Score(str(index + 1), str(index), 60, 100) for index in range(6)]
    others = [
        Score(str(late), str(early), 50, 100) for late in range(7) for early in range(late - 1)
    ]
    assert fit_elo(chain, "0")["6"].elo > 400
    assert 0 < fit_elo(chain + others, "0")["6"].elo < 40


def test_the_fit_recovers_known_ratings():
    truth = {"a": 0, "b": 150, "c": -300, "d": 700}
    scores = [
        Score(one, other, 10_000 / (1 + 10 ** ((truth[other] - truth[one]) / 400)), 10_000)
        for one, other in ("ab", "bc", "cd", "db")
    ]
    found = {name: rating.elo for name, rating in fit_elo(scores, "a").items()}
    assert found == pytest.approx(truth, abs=2)


@pytest.mark.slow
def test_a_table_keeps_the_order_given_and_rates_the_anchor_0():
    names = ["random", "uct:sims=1000", "alphabeta:depth=1"]
    rows = arena(builtin("connect4"), names, 11)["players"]
    assert [row["name"] for row in rows] == names
    assert rows[0]["elo"] < rows[2]["elo"] < rows[1]["elo"] == 0
    assert all(row["wins"] + row["draws"] + row["losses"] == 22 for row in rows)


def test_with_one_seat_both_players_get_the_same_luck():
    results = play_match(gamble(0.5), (FirstMove(), FirstMove()), 50)
    assert {result.returns for result in results} == {(0, 0), (1, 1)}


def test_with_three_seats_the_better_player_wins():
    rows = arena(builtin("pig:players=3,target=10"), ["flat", "random"], 120)["players"]
    assert rows[0]["wins"] > rows[0]["losses"] == rows[1]["wins"]


def test_a_batch_that_is_cut_off_counts_not_even_its_short_games():
    players = (FirstMove(), FirstMove())
    whole = play_match(builtin("connect4"), players, 40)
    moves, players = sum(len(each.seen) for each in players), (FirstMove(), FirstMove())

    def nearly_done():
        return sum(len(each.seen) for each in players) > 0.8 * moves

    assert len(whole) == 40 and play_match(builtin("connect4"), players, 40, nearly_done) == []


def test_an_exam_counts_moves_with_a_worse_result(tmp_path):
    path = tmp_path / "exam.txt"
    path.write_text("# Two positions\n- 0 0 0 0 0 0 0 0 0\n1 x -1 -1 -1 0 -1 -1 -1 -1\n")
    result = take_exams([read_exam(builtin("tictactoe"), path)], FirstMove())
    assert result["mean_error_percent"] == 50
    assert result["files"] == [{"file": str(path), "positions": 2, "errors": 1}]


@pytest.mark.parametrize(
    "line", ["- 0 0", "1 0 0 0 0 0 0 0 0 0", "- 0 0 0 0 0 0 0 0 win", "11 x 0 0 0 0 0 0 0 0"]
)
def test_a_bad_exam_line_is_named(tmp_path, line):
    path = tmp_path / "exam.txt"
    path.write_text(f"\n{line}\n")
    with pytest.raises(UserError, match="line 2"):
        read_exam(builtin("tictactoe"), path)
