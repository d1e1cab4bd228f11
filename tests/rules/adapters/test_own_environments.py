"""Environments that users write, and PettingZoo's."""

import sys

import gymnasium
import numpy as np
import pytest
from elsewhere import first_view_in_another_process
from pettingzoo.classic.connect_four import connect_four

from alphazero import UserError, analyze, check, load_game
from alphazero.rules.checker.random_games import check_game
from alphazero.rules.position import Position

ENVIRONMENTS = """\
import random, threading
import gymnasium
from gymnasium.spaces import Discrete
class Ladder(gymnasium.Env):
    action_space, observation_space = Discrete(2), Discrete(20)
    def __init__(self, top=8, shift=0, wind=0, locked=False):
        self.top, self.shift, self.wind = top, shift, wind
        self.guard = threading.Lock() if locked else None
    def reset(self, *, seed=None, options=None):
        self.rung = self.clock = 0
        return 0, {}
    def step(self, action):
        self.clock += 1
        blown = self.wind and random.random() < self.wind
        self.rung = self.rung + 1 if action and not blown else 0
        arrived = self.rung == self.top
        return self.rung, float(arrived or self.shift > 0), arrived, self.clock == self.shift, {}
gymnasium.register("Ladder-v0", Ladder, max_episode_steps=20)

import numpy as np
from gymnasium.spaces import Box, Dict, MultiBinary
class Stall(gymnasium.Env):
    # Three days, each paying the action. The largest is forbidden, and `mask` says how.
    action_space = Discrete(3)
    def __init__(self, mask="", savings=0):
        self.mask, self.savings, self.observation_space = mask, savings, Box(0, np.inf, (2,))
        if mask == "observation":
            self.observation_space = Dict(days=self.observation_space, action_mask=MultiBinary(3))
    def told(self):
        seen, mask = np.float32([self.state[0], self.savings]), {"action_mask": np.int8([1, 1, 0])}
        if self.mask == "observation":
            return {"days": seen, **mask}, {}
        return seen, mask if self.mask == "info" else {}
    def reset(self, *, seed=None, options=None):
        self.state = np.zeros(1)
        return self.told()
    def step(self, action):
        self.state = self.state + 1
        seen, info = self.told()
        return seen, float(action), False, self.state[0] == 3, info
class MethodStall(Stall):
    def action_masks(self):
        return [True, True, False]
class BrokenStall(Stall):
    def step(self, action):
        return [super().step(action)][int(self.state[0] == 2)]
gymnasium.register("BrokenStall-v0", BrokenStall)
gymnasium.register("Stall-v0", Stall)
gymnasium.register("MethodStall-v0", MethodStall)
"""
LADDER = "gym:ladders:Ladder-v0"


@pytest.fixture
def ladders(empty_home):
    (empty_home / "ladders.py").write_text(ENVIRONMENTS)
    yield
    del sys.modules["ladders"]
    for name in ("Ladder-v0", "Stall-v0", "MethodStall-v0", "BrokenStall-v0"):
        del gymnasium.registry[name]


def test_a_module_in_the_working_directory_is_found_by_workers_too(ladders):
    assert first_view_in_another_process(load_game(LADDER)) == [1] + [0] * 19


def test_truncated_ends_the_episode(ladders):
    report = analyze(f"{LADDER}:shift=5", player="uct:sims=300")
    assert report["value"] == pytest.approx([sum(0.99**step for step in range(5))], abs=1e-3)


def test_a_state_in_plain_attributes_is_searched(ladders):
    report = analyze(LADDER, player="alphabeta:depth=8")
    assert report["best"] == "1"
    assert report["value"] == pytest.approx([0.99**7], abs=1e-3)


def test_an_environment_s_own_dice_become_chance(ladders):
    game = load_game(f"{LADDER}:wind=0.5")
    climbing = Position.start(game).play(1)
    rungs = [[climbing.play(seed).observe(0).argmax() for seed in range(12)] for _ in range(2)]
    assert (rungs[0], set(rungs[0])) == (rungs[1], {0, 1})
    assert check_game(game, games=2).faults == []


def test_an_environment_that_cannot_be_copied_names_the_attribute(ladders):
    with pytest.raises(UserError, match=r"env\.guard \(a lock\)"):
        load_game(f"{LADDER}:locked=true")


@pytest.mark.parametrize(
    "name", ["Stall-v0:mask=observation", "Stall-v0:mask=info", "MethodStall-v0"]
)
def test_an_action_mask_is_obeyed(ladders, name):
    report = analyze(f"gym:ladders:{name}", "1", player="uct:sims=100")
    assert (report["best"], len(report["moves"])) == ("1", 2)


def test_a_fault_in_a_trial_episode_has_its_line_and_moves(ladders):
    line = ENVIRONMENTS[: ENVIRONMENTS.index("return [super()")].count("\n") + 1
    with pytest.raises(UserError, match=rf"(?s)IndexError.*ladders.py, line {line}.*: \d \d\b"):
        load_game("gym:ladders:BrokenStall-v0")


def test_large_observations_are_scaled_and_small_ones_kept(ladders):
    seen = Position.start(load_game("gym:ladders:Stall-v0:savings=250000")).play(0).observe(0)
    assert seen.tolist() == [1, 250_000 / 2**18]


def test_a_short_episode_is_searched_on_its_own_scale(ladders):
    game = load_game("gym:ladders:Stall-v0")
    assert analyze(game, player="uct:sims=3000")["value"] == pytest.approx([5.94], abs=0.6)
    assert game.unit == pytest.approx(2 * (1 - 0.99**200) / 0.01)  # Stored runs count in this.


def test_blackjack_is_not_searched_but_can_be_played():
    game = load_game("gym:Blackjack-v1")
    with pytest.raises(UserError, match="hidden information but no resample"):
        analyze(game, player="uct")
    assert check(game, games=2)["faults"] == []
    assert analyze(game, player="random")["best"] in "01"


@pytest.mark.parametrize("name", ["classic/tictactoe-v3", "classic.tictactoe_v3"])
def test_both_of_pettingzoo_s_spellings_work_without_its_deprecated_modules(name):
    assert load_game(f"pettingzoo:{name}").num_moves == 9
    assert "pettingzoo.classic.tictactoe_v3" not in sys.modules


def test_a_lake_with_a_random_map_is_refused():
    with pytest.raises(UserError, match=r"built at random: env\.desc"):
        load_game("gym:FrozenLake-v1:map_name=null")


def test_pettingzoo_s_connect_four_plays_as_it_does_there():
    game, rng = load_game("pettingzoo:classic.connect_four_v3"), np.random.default_rng(0)
    assert check_game(game, games=2).faults == []
    env, ours = connect_four.env(), Position.start(game)
    env.reset()
    while not any(env.terminations.values()):
        seen = env.observe(env.agent_selection)
        assert ours.legal_moves() == np.flatnonzero(seen["action_mask"]).tolist()
        assert np.array_equal(ours.observe(ours.to_move), seen["observation"].transpose(2, 0, 1))
        ours.play(ours.legal_moves()[0])  # A side branch must leave no trace.
        env.step(move := rng.choice(ours.legal_moves()))
        ours = ours.play(move)
    assert ours.ended
    assert ours.returns.tolist() == list(env.rewards.values())


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("classic.connect_4", "Did you mean 'classic.connect_four_v3'"),
        ("classic/connect_four-v9", "Did you mean 'classic/connect_four-v3'"),
    ],
)
def test_pettingzoo_refusals_give_the_reason(name, words):
    with pytest.raises(UserError, match=words):
        load_game(f"pettingzoo:{name}")
