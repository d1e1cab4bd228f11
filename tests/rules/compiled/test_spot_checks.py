"""Searches compare compiled rules with Python, and the checker follows searched games."""

import pytest
from faulty_games import UP_THE_LADDER, ladder, moves_in
from sample_games import line_of, load_source

import alphazero
from alphazero.errors import RuleError
from alphazero.rules.compiled import spot_checks
from alphazero.rules.compiled.comparison import BothWays
from alphazero.rules.faults import watchdog

BONUS = ladder("rewards[0] = BONUS") + "BONUS, RETURN_RANGE = 0.0, (-1, 1)\n"
UCT = "uct:sims=3000"


@pytest.fixture
def ladder_game(tmp_path):
    game = load_source(tmp_path, BONUS, compiled=True)
    assert "play" in game.linked.compiled
    game.linked.spot_checks.free_seconds = 100  # However slow the machine.
    return game


def split_the_rules(game):
    """Compiled code has frozen the global, so only Python sees it change."""
    game.definition["play"].__globals__["BONUS"] = 0.5


@pytest.mark.parametrize(
    "command",
    [
        lambda game: alphazero.analyze(game, player=UCT),
        lambda game: alphazero.analyze(game, "u z y", player="alphabeta:depth=5"),
        lambda game: alphazero.run_arena(game, [UCT, "random"], games=2),
    ],
    ids=["analyze", "alphabeta", "arena"],
)
def test_a_disagreement_inside_the_search_stops_it(ladder_game, command):
    split_the_rules(ladder_game)
    with pytest.raises(RuleError, match="play gives another result compiled") as caught:
        command(ladder_game)
    assert moves_in(str(caught.value)) == UP_THE_LADDER


def test_a_long_search_goes_on_checking(ladder_game):
    ladder_game.linked.spot_checks.free_seconds = 0
    split_the_rules(ladder_game)
    with pytest.raises(RuleError, match="play gives another result compiled"):
        alphazero.analyze(ladder_game, player="uct:sims=3000000")


def test_checks_change_no_result_and_repeat_no_call(ladder_game, monkeypatch):
    compared, compare = [], BothWays.call

    def note(rule, state, number, out, _slowest):
        compared.append((rule.name, rule.state_at(state).tobytes(), number))
        return compare(rule, state, number, out, 100)

    monkeypatch.setattr(BothWays, "call", note)
    checked = alphazero.analyze(ladder_game, player=UCT, seed=3)
    assert len(compared) == len(set(compared)) > 50
    monkeypatch.setattr(spot_checks.SpotChecks, "_next_pause", lambda *_: 2**60)
    assert alphazero.analyze(ladder_game, player=UCT, seed=3) == checked


def test_a_call_that_is_too_slow_for_python_is_not_replayed(ladder_game, monkeypatch):
    monkeypatch.setattr(spot_checks, "_LONGEST_SECONDS", 0)
    split_the_rules(ladder_game)
    assert alphazero.analyze(ladder_game, player=UCT)["best"] == "u"


def test_the_checker_meets_a_disagreement_in_a_searched_game(ladder_game):
    sound = alphazero.check(ladder_game, games=30)
    assert (sound["faults"], sound["searched_games"]) == ([], 2)
    split_the_rules(ladder_game)
    (fault,) = alphazero.check(ladder_game, games=30)["faults"]
    assert "another result" in fault["message"] and fault["moves"] == UP_THE_LADDER.split()


@pytest.mark.parametrize(
    ("source", "words"),
    [
        (ladder("state[7] = 1"), "play raised IndexError at mine.py, line {line}"),
        (ladder("while True: pass"), "was stopped at mine.py, line {line}"),
        # No search without a network observes. The checker does, as it follows the game.
        (ladder("state[1] = 1") + "observe = lambda state, _: [np.nan if state[1] else 0]", "NaN"),
    ],
    ids=["exception", "loop", "observation"],
)
def test_the_checker_finds_what_random_games_miss(tmp_path, monkeypatch, source, words):
    monkeypatch.setattr(watchdog, "PATIENCE_SECONDS", 0.2)
    (fault,) = alphazero.check(load_source(tmp_path, source), games=30)["faults"]
    assert words.format(line=line_of(source, "The fault")) in fault["message"]
    assert fault["moves"][:7] == UP_THE_LADDER.split()


def test_good_play_may_last_until_the_game_is_cut_off(tmp_path):
    source = ladder("pass") + "del MAX_STEPS\nSEATS = 1\ndef to_move(state):\n return 0\n"
    source += "def play(state, move, rewards):\n rewards[0] = -(move > 0)\n return move > 0\n"
    game = load_source(tmp_path, source)
    game.max_steps = 20
    assert alphazero.check(game, games=5)["faults"] == []
