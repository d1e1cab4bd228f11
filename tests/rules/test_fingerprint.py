"""A changed rule is noticed, and a changed wording is not."""

import msgspec
import pytest
from runs import contents, train

import alphazero
from alphazero import UserError, load_game
from alphazero.rules.fingerprint import Fingerprint

# A race to 9 by steps of 1 or 2, in which a coin now and then takes a step back.
RACE = """
from alphazero import CHANCE
MOVES, OUTCOMES, MAX_STEPS = ["one", "two"], ["heads", "tails"], 30

def start(): return {"place": 0, "seat": 0, "toss": False}
def to_move(state): return CHANCE if state["toss"] else state["seat"]
def chance_outcomes(state, odds): odds[:] = 0.7, 0.3
def legal_moves(state, legal): legal[:] = True
def observe(state, seat): return [state["place"] / 9, seat * 0.1]
def draw(state, seat, last_move): return f"At {state['place']}"

def play(state, move, rewards):
    if state["toss"]:
        state.update(toss=False, place=state["place"] - move)
        return False
    seat = state["seat"]
    state.update(place=state["place"] + move + 1, seat=1 - seat, toss=state["place"] == 4)
    if state["place"] >= 9:
        rewards[seat], rewards[1 - seat] = 1, -1
    return state["place"] >= 9
"""
# One seat opens a lock by playing `right` 14 times, which random moves do not find.
LOCK = """
MOVES, SEATS, RETURN_RANGE = ["right", "wrong", "also_wrong"], 1, (-1, 1)

def start(): return {"opened": 0}
def to_move(state): return 0
def legal_moves(state, legal): legal[:] = True
def observe(state, seat): return [state["opened"] / 14]

def play(state, move, rewards):
    state["opened"] += move == 0
    rewards[0] = -0.5 if move else 0.02
    if state["opened"] == 14:
        rewards[0] = 0.5
    return move > 0 or state["opened"] == 14
"""


def game_of(folder, source):
    (folder / "mine.py").write_text(source)
    return load_game(folder / "mine.py")


@pytest.mark.parametrize(
    ("old", "new", "change"),
    [
        ("= 1, -1", "= -1, 1", "the rewards"),
        ("= 1, -1", "= 0.999, -0.999", "the rewards"),
        ("0.7, 0.3", "0.69, 0.31", "chance"),
        ("legal[:] = True", "legal[:] = True, state['place'] != 6", "the legal moves"),
        ("seat * 0.1", "seat * 0.2", "the observations"),
        ("seat=1 - seat", "seat=seat", "who moves"),
        ('return state["place"] >= 9', 'return state["place"] >= 10', "the end"),
        ("30", "31", "MAX_STEPS was 30, and is now 31"),
        ("def start", "DISCOUNT = 0.99\ndef start", "DISCOUNT"),
        ("def start", "# A remark.\nRETURN_RANGE = (-1, 1)\ndef start", None),
        ('f"At', 'f"Now at', None),
        ("toss", "coin", None),
        ('"one", "two"', '"1", "2"', None),
        ('"] / 9', '"] * 0.11111112', None),  # As another machine might round it.
    ],
)
def test_only_a_change_of_behaviour_is_noticed(tmp_path, old, new, change):
    stored = msgspec.json.encode(Fingerprint.of(game_of(tmp_path, RACE)))
    assert old in RACE
    edited = game_of(tmp_path, RACE.replace(old, new))
    found = msgspec.json.decode(stored, type=Fingerprint).change_in(edited)
    assert change in found if change else found is None


def test_a_stored_fingerprint_still_fits_its_rules(tmp_path):
    """If this fails, the sums have changed their meaning: raise the fingerprint's version."""
    stored = msgspec.json.decode(STORED, type=Fingerprint)
    assert stored.change_in(game_of(tmp_path, RACE)) is None
    assert stored.change_in(game_of(tmp_path, RACE.replace("= 1, -1", "= -1, 1")))


STORED = """
{"version": 1, "constants": {"MAX_STEPS": 30, "DISCOUNT": 1.0, "the size of RETURN_RANGE": 1.0},
"random_games": [{"moves": [1, 1, 1, 0, 0, 0, 0],
"sums": [-0.1998843, 0.10126092, -0.13770544, 0.04585368, 0.95338688, -0.70153948],
"slack": [2e-05, 3e-05, 7e-06, 1e-05, 1e-05, 2e-05],
"ending": "[1] [-1, 1] True"}], "own_games": [], "source": ""}
"""


def test_a_rare_ending_outlasts_many_common_ones(tmp_path):
    game = game_of(tmp_path, LOCK)
    lines = [(0,) * 14, *((0,) * length + (last,) for length in range(14) for last in (1, 2))]
    before = Fingerprint.of(game)
    after = before.with_games(game, lines, seconds=60)
    edited = game_of(tmp_path, LOCK.replace("= 0.5", "= -0.5"))
    assert len(after.own_games) < len(lines)
    assert before.change_in(edited) is None and "the rewards" in after.change_in(edited)


def test_rules_that_do_not_repeat_raise_no_false_alarm(tmp_path):
    noisy = "import random\n" + RACE.replace("seat * 0.1", "random.random()")
    assert Fingerprint.of(game_of(tmp_path, noisy)).change_in(game_of(tmp_path, noisy)) is None


@pytest.mark.parametrize("name", ["pig", "2048", "gym:CartPole-v1", "openspiel:tic_tac_toe"])
def test_a_game_fits_its_own_fingerprint(name):
    recorded = msgspec.structs.replace(Fingerprint.of(load_game(name)), source="")
    assert recorded.random_games and recorded.change_in(load_game(name)) is None


@pytest.mark.slow
def test_a_run_notices_a_change_that_only_its_own_play_reaches(tmp_path, caplog):
    run, quick = tmp_path / "run", {"search.simulations": 16, "selfplay.positions": 512}
    train(run, quick, game_of(tmp_path, LOCK), iterations=3)
    train(run, quick, game_of(tmp_path, f"# A lock.{LOCK}"), iterations=4)
    assert "have changed" not in caplog.text

    edited, before = game_of(tmp_path, LOCK.replace("= 0.5", "= -0.5")), contents(run)
    for iterations in (4, 5):
        with pytest.raises(UserError, match=r"have changed.*rewards.*new run.*--init"):
            train(run, quick, edited, iterations=iterations)
    assert contents(run) == before
    alphazero.analyze(edited, player=f'az:sims=0,checkpoint="{run}"')
    assert "The rules of mine have changed" in caplog.text

    caplog.clear()
    train(tmp_path / "new", quick, edited, iterations=1, init=run)
    alphazero.evaluate(edited, [""], checkpoint=tmp_path / "new")
    assert "have changed" not in caplog.text
