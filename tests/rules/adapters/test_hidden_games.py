"""Other libraries' games with secrets, or with moves at the same time."""

import numpy as np
import pytest

from alphazero import analyze, check, load_game
from alphazero.errors import UserError
from alphazero.rules.loading import load_recipe
from alphazero.rules.position import Position

AUCTION = """\
import numpy as np
from gymnasium.spaces import Box, Discrete
from pettingzoo import ParallelEnv

class Auction(ParallelEnv):
    possible_agents = ["poor", "rich"]
    def action_space(self, agent):
        return Discrete(2 if agent == "poor" else 3)
    def observation_space(self, agent):
        return Box(0, 9, (1 if agent == "poor" else 2,))
    def views(self):
        return {"poor": np.float32([self.round]), "rich": np.float32([self.round, 5])}
    def reset(self, seed=None, options=None):
        self.agents, self.round = self.possible_agents[:], 0
        return self.views(), {each: {} for each in self.agents}
    def step(self, bids):
        self.round += 1
        lead, over = bids["poor"] - bids["rich"], dict.fromkeys(self.agents, self.round == 2)
        self.agents = [] if self.round == 2 else self.agents
        return self.views(), {"poor": lead, "rich": -lead}, over, over, {each: {} for each in over}
"""


def test_a_parallel_environment_is_played_in_seat_order(empty_home):
    (empty_home / "sealed_auction.py").write_text(AUCTION)
    game = load_game("pettingzoo:sealed_auction")
    start = Position.start(game)
    assert game.hidden
    assert (start.legal_moves(), start.play(0).legal_moves()) == ([0, 1], [0, 1, 2])
    assert start.play(0).observe(1).tolist() == start.play(1).observe(1).tolist() == [0, 5]
    end = start.play(1).play(0).play(0).play(2)
    assert (end.ended, end.returns.tolist()) == (True, [-1, 1])
    assert check(game, games=5)["faults"] == []


def test_openspiels_simultaneous_moves_are_sealed_turns():
    start = Position.start(load_game("openspiel:matrix_rps"))
    rock, paper = start.play(0), start.play(1)
    assert np.array_equal(rock.observe(1), paper.observe(1))
    assert rock.draw(1) == paper.draw(1)
    assert start.announce(0, 1) == "moves"
    assert rock.play(1).returns.tolist() == [-1, 1]


@pytest.mark.parametrize(
    "name",
    [
        "gym:Blackjack-v1",
        "pettingzoo:leduc_holdem_v4",
        "openspiel:phantom_ttt",
        "gym:FrozenLake-v1:hidden_information=true",
    ],
)
def test_a_game_with_secrets_is_marked_for_its_workers_too_and_never_searched(name):
    game = load_game(name)
    assert game.hidden
    assert load_recipe(game.recipe).hidden
    with pytest.raises(UserError, match="no resample"):
        analyze(game, player="uct")


@pytest.mark.parametrize(("name", "is_sound"), [("hearts", False), ("oh_hell", True)])
def test_a_search_warns_of_deals_that_break_the_rules(name, is_sound, caplog):
    game = load_game(f"openspiel:{name}")
    assert game.resamples_soundly == is_sound
    analyze(game, player="uct:sims=2")
    assert ("deals that break its rules" not in caplog.text) == is_sound
