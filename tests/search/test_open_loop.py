"""Where chance is sampled, the legal moves of one node differ from visit to visit."""

import numpy as np
import pytest
from tiny_games import fixed_evaluator

from alphazero import CHANCE
from alphazero.players.registry import make_agent, parse_player
from alphazero.rules.game import Game, Recipe
from alphazero.rules.position import Position

CAST, KEEP, LAND = range(3)


def fishing():
    """Half of all casts get a bite. Landing the fish pays 1, and keeping the bait 0.2."""

    def legal_moves(state, legal):
        legal[:] = [state[0] == 0, state[0] == 2, state[1]]

    def play(state, move, rewards):
        state[0] += 1
        if state[0] == 2:
            state[1] = move % 2
        elif state[0] == 3:
            rewards[0] = 1 if move == LAND else 0.2
        return state[0] == 3

    definition = {
        "MOVES": 3,
        "SEATS": 1,
        "SAMPLED_CHANCE": True,
        "start": lambda: np.zeros(2, np.int64),
        "to_move": lambda state: CHANCE if state[0] == 1 else 0,
        "legal_moves": legal_moves,
        "play": play,
        "observe": lambda state, seat: state.astype(np.float32),
        "heuristic": lambda state, seat: 0.0,
    }
    return Game(definition, Recipe("fishing"), "fishing", "fishing", compiled=False)


@pytest.mark.parametrize(
    "description", ["az", "az:gumbel=2", "uct:policy=puct,c=0.5", "uct:policy=greedy,seeding=1"]
)
def test_a_move_that_was_illegal_at_the_first_visit_is_still_explored(description):
    game, spec = fishing(), parse_player(description).with_keys(sims=1000)
    evaluator = fixed_evaluator([0, 0, 0], [0]) if description.startswith("az") else None
    for seed in range(8):
        player = make_agent(game, spec, np.random.default_rng(seed), evaluator)
        assert player.analyze(Position.start(game)).value == pytest.approx([0.6], abs=0.06)
