"""The discount, the step limit and lambda count turns, and proofs see through their parts."""

import numpy as np
import pytest

from alphazero import analyze, check, load_game
from alphazero.rules.notation import position_after
from alphazero.rules.position import Position
from alphazero.rules.stepping.batch import GameBatch
from alphazero.search.options import Options
from alphazero.training.selfplay.games import SelfPlay
from alphazero.training.settings import configuration
from tests.search.test_invariants import searched
from tests.support.tiny_games import fixed_evaluator, tree_game, turn

# Each turn has PARTS moves, and seat 0 wins with the last move of the third turn.
RELAY = """
from alphazero import option
PARTS, SEATS = option("parts", 3), option("seats", 2)
DISCOUNT, MAX_STEPS, MOVES = option("discount", 0.5), option("limit", 3), "ab"
def start(): return {"played": 0}
def to_move(state): return state["played"] // PARTS % SEATS
def legal_moves(state, legal): legal[:] = True
def observe(state, seat): return [state["played"]]
def play(state, move, rewards):
    state["played"] += 1
    if state["played"] == 3 * PARTS:
        rewards[:] = [1, -1][:SEATS]
        return True
"""


@pytest.fixture
def relay(tmp_path):
    (tmp_path / "relay.py").write_text(RELAY)
    return lambda options="parts=3": load_game(f"{tmp_path / 'relay.py'}:{options}")


@pytest.mark.parametrize(
    ("options", "moves", "turns", "won"),
    [
        ("parts=3", 9, 3, 0.25),
        ("limit=2", 6, 2, 0),
        ("seats=1,limit=20", 9, 9, 0.5**8),
        ("parts=5000,limit=30", 30, 0, 0),  # A turn that goes on and on is cut off too.
    ],
)
def test_a_position_and_a_batch_count_the_same_turns(relay, options, moves, turns, won):
    game = relay(options)
    position, batch = Position.start(game), GameBatch(game, 1, np.random.default_rng(0))
    while not position.over:
        position = position.play(0)
        batch.play(np.arange(1), np.zeros(1))
        assert (batch.over[0], batch.parts[0] > 0) == (position.over, position.mid_turn)
    assert (len(position.history), position.steps, batch.steps[0]) == (moves, turns, turns)
    assert position.returns[0] == won


def test_chance_ends_a_turn():
    position = position_after(load_game("pig"), "roll 3 roll 4")
    assert (position.to_move, position.steps, position.mid_turn) == (0, 2, False)


@pytest.mark.parametrize(
    "player", ["uct:sims=3", "uct:sims=3000,proofs=true", "flat:rollouts=1", "alphabeta:depth=20"]
)
def test_every_search_discounts_once_a_turn(relay, player):
    moves = analyze(game=relay(), player=player, moves="a")["moves"]
    assert [each["value"] for each in moves] == pytest.approx([0.25, 0.25], abs=1e-6)


def test_with_no_discount_rollouts_still_reach_the_last_turn(relay):
    game = relay("discount=1")
    moves = analyze(game=game, player="flat:rollouts=100")["moves"]
    assert min(each["value"] for each in moves) > 0.98


def test_the_checker_discounts_once_a_turn(tmp_path):
    """The penalty in the first part and the win in the last turn add up to -0.75."""
    rules = RELAY.replace("+= 1\n", '+= 1\n    rewards[0] = -(state["played"] == 1)\n')
    path = tmp_path / "tight.py"
    path.write_text(rules.replace("[1, -1]", "[1, 0]") + "RETURN_RANGE = (-0.8, 1)\n")
    assert check(path, games=2)["faults"] == []


def test_value_targets_apply_lambda_and_the_discount_once_a_turn(relay):
    layer = {"selfplay.parallel_games": 1, "selfplay.random_opening": 0, "search.proofs": False}
    layer |= {"selfplay.td_lambda": 0.8, "search.simulations": 1, "selfplay.temperature": 0}
    layer |= {"search.gumbel_moves": 1}  # The move that it searches is the one that it plays.
    evaluator, rng = fixed_evaluator([0, 0]), np.random.default_rng(0)
    samples = SelfPlay(relay(), configuration.combine([layer]), evaluator, rng).play(9).samples
    by_turn = np.repeat([(0.8 * 0.5) ** 2, -0.8 * 0.5, 1], 3)
    assert samples["value"][:, 0] == pytest.approx(by_turn)


@pytest.mark.parametrize(("first", "second"), [(0, 0), (1, 1), (0, 1)])
def test_the_look_ahead_finds_wins_where_a_seat_moves_twice(first, second):
    won = (1, -1) if second == 0 else (-1, 1)
    line = turn(first, turn(second, won, (0, 0))) if first == second else turn(0, turn(1, won))
    game = tree_game(turn(0, line, turn(1, turn(0, turn(1, turn(0, (0, 0)))))))
    roots = searched(game, Options(proofs=True, lookahead=3), 0).roots()
    assert roots.proofs[0, 0] == 3
    assert roots.values[0, 0].tolist() == list(won)
