"""The adapters play as their libraries do, and refuse what cannot work."""

import sys

import gymnasium
import numpy as np
import pyspiel
import pytest

from alphazero import UserError, load_game
from alphazero.rules.checker.compiled import check_compiled
from alphazero.rules.checker.hidden import random_choice
from alphazero.rules.checker.random_games import check_game
from alphazero.rules.checker.steps import read_turn, take_step
from alphazero.rules.compiled import calls
from alphazero.rules.notation import position_after
from alphazero.rules.position import Position

OPENSPIEL = [
    "breakthrough(rows=5,columns=5)",
    "pig(players=3,winscore=10)",
    "cliff_walking",
    "catch",
    "leduc_poker",
]
GYM = ["FrozenLake-v1", "Taxi-v4", "CliffWalkingSlippery-v1", "CartPole-v1", "Acrobot-v1"]
GYM = [name for name in GYM if name in gymnasium.registry]
TAXI = max(name for name in gymnasium.registry if name.startswith("Taxi"))


@pytest.mark.parametrize("name", [f"openspiel:{n}" for n in OPENSPIEL] + [f"gym:{n}" for n in GYM])
def test_adapted_games_pass_the_checker(name):
    assert check_game(load_game(name), games=2).faults == []


@pytest.mark.parametrize("name", OPENSPIEL)
def test_openspiel_games_keep_their_moves_and_returns(name):
    game, rng = load_game(f"openspiel:{name}"), np.random.default_rng(0)
    for _ in range(5):
        ours, theirs = Position.start(game), pyspiel.load_game(name).new_initial_state()
        while not theirs.is_terminal():
            assert not ours.over
            assert ours.to_move == theirs.current_player()
            assert ours.legal_moves() == theirs.legal_actions()
            if ours.awaits_chance:
                assert ours.outcomes() == dict(theirs.chance_outcomes())
            move = rng.choice(theirs.legal_actions())
            ours, theirs = ours.play(move), theirs.child(move)
        assert ours.ended
        assert ours.returns.tolist() == theirs.returns()


def test_kernels_get_the_same_answers_through_callbacks():
    game, rng = load_game("gym:FrozenLake-v1"), np.random.default_rng(0)
    rules, state, ended = list(filter(game.has, calls.FUNCTIONS)), game.initial_state, False
    while not ended:
        turn = read_turn(game, state)
        step = take_step(game, turn, random_choice(turn, rng))
        check_compiled(game, step, seed=1)  # Raises if they differ.
        state, ended = step.after, step.ended
    assert all(game.linked.record[rule] < 0 for rule in rules)


def test_an_openspiel_state_needs_no_cache():
    played = position_after(load_game("openspiel:tic_tac_toe"), "0 3 1 4")
    fresh = Position(
        load_game("openspiel:tic_tac_toe"), played.state, played.returns, played.rewards
    )
    assert np.array_equal(fresh.observe(0), played.observe(0))
    assert fresh.play(2).returns.tolist() == [1, -1]


@pytest.mark.parametrize(
    ("name", "shape"),
    [("connect_four", (3, 6, 7)), ("gomoku", (3, 15, 15)), ("catch", (10, 5)), ("pig", (303,))],
)
def test_openspiel_boards_stay_boards(name, shape):
    assert load_game(f"openspiel:{name}").observation_shape == shape


def test_openspiel_redraws_and_hides_the_other_card():
    game = load_game("openspiel:kuhn_poker")
    jack_queen, jack_king = position_after(game, "0 1"), position_after(game, "0 2")
    assert jack_queen.draw(0) == jack_king.draw(0)
    redrawn = set()
    for seed in range(20):
        state = game.copy(jack_queen.state)
        game.definition["resample"](state, 0, seed)
        redrawn.add(tuple(state.inner.history()))
    assert redrawn == {(0, 1), (0, 2)}


def test_frozen_lake_slips_by_its_table():
    game = load_game("gym:FrozenLake-v1")
    assert (game.lowest, game.highest, game.max_steps, game.discount) == (0, 1, 100, 0.99)
    slipping = Position.start(game).play(0)
    cells = {int(slipping.play(o).observe(0).argmax()): p for o, p in slipping.outcomes().items()}
    assert cells == pytest.approx({0: 2 / 3, 4: 1 / 3})


def test_taxi_keeps_to_the_mask_in_its_info():
    env, rng = gymnasium.make(TAXI).unwrapped, np.random.default_rng(0)
    ours = Position.start(load_game(f"gym:{TAXI}")).settle_chance(rng)
    env.reset(seed=0)
    env.s = int(ours.observe(0).argmax())
    for _ in range(30):
        move = int(rng.choice(ours.legal_moves()))
        ours, mask = ours.play(move), env.step(move)[4]["action_mask"]
        assert ours.legal_moves() == np.flatnonzero(mask).tolist()


def test_gym_options_reach_the_environment():
    game = load_game("gym:FrozenLake-v1:map_name=8x8,is_slippery=false")
    goal = position_after(game, "2222222 1111111")
    assert goal.ended
    assert goal.returns[0] == pytest.approx(0.99**13)
    assert goal.draw(0).endswith("[G]")


def test_cart_pole_follows_the_environment():
    env, ours = gymnasium.make("CartPole-v1"), Position.start(load_game("gym:CartPole-v1")).play(7)
    env.reset(seed=7)
    over = False
    while not over:
        ours.play(0)  # A side branch must leave no trace.
        ours, over = ours.play(1), env.step(1)[2]
        assert ours.ended == over
        assert np.allclose(ours.state.env.state, env.unwrapped.state)


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("openspiel:mfg_garnet", "mean-field"),
        ("openspiel:stones_and_gems", "own random numbers"),
        ("openspiel:morpion_solitaire", "no observation tensor"),
        ("openspiel:breakthru", "Did you mean 'breakthrough'"),
        ("openspiel:breakthrough(size=5)", "Unknown parameter 'size'"),
        ("gym:Pendulum-v1", "continuous actions"),
        ("openspiel:python_hangman", "declares max_chance_outcomes=1, but uses the id"),
        ("openspiel:efg_game", r"needs parameters, as in openspiel:efg_game\(filename="),
        ("openspiel:nfg_game(filename=absent.nfg)", "There is no file absent.nfg"),
        ("gym:cartpole-v1", "Did you mean 'CartPole-v1'"),
        ("gym:FrozenLake-v1:depth=3", "depth"),
        ("gym:CartPole-v1:render_mode=human", "Drop render_mode"),
    ],
)
def test_refusals_give_the_reason_and_nothing_else(name, words, capfd):
    with pytest.raises(UserError, match=words):
        load_game(name)
    assert capfd.readouterr() == ("", "")


@pytest.mark.parametrize(("module", "extra"), [("pyspiel", "openspiel"), ("gymnasium", "gym")])
def test_a_missing_extra_is_named(monkeypatch, module, extra):
    monkeypatch.setitem(sys.modules, module, None)
    with pytest.raises(UserError, match=rf"pip install .*\[{extra}\]"):
        load_game(f"{extra}:anything")
