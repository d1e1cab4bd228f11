"""Games small enough to solve by hand or by brute force. Their rules run as Python."""

import random
import signal
from contextlib import contextmanager
from functools import cache

import numpy as np

from alphazero import CHANCE, load_game
from alphazero.arena.matches import fixtures, openings, play_batch, starts_needed
from alphazero.players.registry import make_agent, parse_player
from alphazero.rules.game import Game, Recipe
from alphazero.rules.notation import position_after

builtin = cache(load_game)


def turn(seat, *branches, moves=None):
    """A player's node. A branch is a node, the final rewards, or `paid(...)`."""
    return {"seat": seat, "branches": dict(zip(moves or range(99), branches, strict=False))}


def chance(*pairs):
    """A chance node, from (probability, branch) pairs."""
    probabilities, branches = zip(*pairs, strict=True)
    return turn(CHANCE, *branches) | {"probabilities": probabilities}


def paid(rewards, node):
    """A node that pays `rewards` on entry."""
    return node | {"rewards": rewards}


def tree_game(root, **constants):
    """The game whose whole tree is `root`. Its state is the number of a node."""
    nodes, links = [root], []
    for node in nodes:
        links.append({})
        for move, branch in node.get("branches", {}).items():
            links[-1][move] = len(nodes)
            nodes.append(branch if isinstance(branch, dict) else {"rewards": branch})
    width = 1 + max(move for each in links for move in each)

    def legal_moves(state, legal):
        legal[list(links[state[0]])] = True

    def chance_outcomes(state, probabilities):
        probabilities[list(links[state[0]])] = nodes[state[0]]["probabilities"]

    def play(state, move, rewards):
        state[0] = links[state[0]][move]
        rewards[:] = nodes[state[0]].get("rewards", 0)
        return not links[state[0]]

    definition = {
        "MOVES": width,
        "SEATS": len(nodes[-1]["rewards"]),
        "start": lambda: np.zeros(1, np.int64),
        "to_move": lambda state: nodes[state[0]]["seat"],
        "legal_moves": legal_moves,
        "play": play,
        "observe": lambda state, seat: state.astype(np.float32),
    }
    if any("probabilities" in node for node in nodes):
        definition |= {"OUTCOMES": width, "chance_outcomes": chance_outcomes}
    return Game(definition | constants, Recipe("tiny"), "tiny", "tiny", compiled=False)


def variant(game, **changes):
    return Game({**game.definition, **changes}, game.recipe, "tiny", "tiny", compiled=False)


def not_zero_sum():
    root = turn(0, turn(1, (3, 1), (1, 2)), turn(1, (2, 1), (0, 0)))
    return tree_game(root, MOVES="LR", RETURN_RANGE=(0, 3))


def gamble(sure):
    """Move 0 wins 1 with probability 0.4, and move 1 takes `sure`."""
    return tree_game(turn(0, chance((0.4, (1,)), (0.6, (0,))), (sure,)), RETURN_RANGE=(0, 1))


def sampled_gamble(sure):
    """The same, with chance that can only be sampled."""
    listed = gamble(sure).definition

    def play(state, move, rewards):
        if listed["to_move"](state) == CHANCE:
            move = int(move % 10 >= 4)
        return listed["play"](state, move, rewards)

    return variant(gamble(sure), play=play, chance_outcomes=None, SAMPLED_CHANCE=True)


def random_duel(seed, depth=5, with_chance=False):
    """A zero-sum game of wins, draws and losses, in which a player often moves twice."""
    rng = random.Random(seed)

    def grow(left):
        if left == 0 or (left < depth and rng.random() < 0.25):
            result = rng.choice((-1, -1, 0, 1, 1))
            return result, -result
        if with_chance and left < depth and rng.random() < 0.3:
            return chance((0.3, grow(left - 1)), (0.7, grow(left - 1)))
        return turn(rng.randrange(2), *(grow(left - 1) for _ in range(rng.randint(1, 3))))

    return tree_game(grow(depth))


def random_general_game(seed, seats, zero_sum=False):
    """A game with chance, a discount and rewards on every step. No two values tie."""
    rng = random.Random(seed)

    def grow(left):
        rewards = [rng.uniform(-1, 1) for _ in range(seats)]
        rewards = (rewards[0], -rewards[0]) if zero_sum else tuple(rewards)
        if left == 0 or (left < 4 and rng.random() < 0.15):
            return rewards
        if left < 4 and rng.random() < 0.25:
            return paid(rewards, chance((0.3, grow(left - 1)), (0.7, grow(left - 1))))
        branches = (grow(left - 1) for _ in range(rng.randint(1, 3)))
        return paid(rewards, turn(rng.randrange(seats), *branches))

    return tree_game(grow(4), DISCOUNT=0.9, RETURN_RANGE=(-4, 4))


def minimax(position):
    """Each seat's return over the whole game under best play, by plain recursion."""
    if position.over:
        return position.returns
    if position.awaits_chance:
        outcomes = position.outcomes().items()
        return sum(share * minimax(position.play(outcome)) for outcome, share in outcomes)
    values = (minimax(position.play(move)) for move in position.legal_moves())
    return max(values, key=lambda value: value[position.to_move])


def fixed_evaluator(logits, values=(0, 0)):
    """A stand-in network that says the same of every position."""
    return lambda inputs: np.tile(np.r_[logits, values], (len(inputs), 1))


def random_evaluator(game):
    """A stand-in network: one random layer. Each row's output depends on that row alone."""
    planes, height, width = game.board_shape
    shape = (planes + game.seats) * height * width, game.num_moves + game.seats
    weights = np.random.default_rng(0).normal(size=shape) / 4
    return lambda inputs: np.tanh((inputs.reshape(len(inputs), -1, 1) * weights).sum(1))


@contextmanager
def usual_ctrl_c():
    """A shell starts background jobs with SIGINT ignored, and tests may run as one."""
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, previous)


def player(game, description, seed=0, evaluator=None):
    game = builtin(game) if isinstance(game, str) else game
    return make_agent(game, parse_player(description), np.random.default_rng(seed), evaluator)


def analyze(game, description, moves="", seed=0, evaluator=None):
    game = builtin(game) if isinstance(game, str) else game
    return player(game, description, seed, evaluator).analyze(position_after(game, moves))


def visits(analysis):
    return [report.visits for report in analysis.moves]


def play_match(game, players, games, cut_off=bool):
    rng = np.random.default_rng(0)
    starts = openings(game, starts_needed(game, games), rng)
    return play_batch(fixtures(game, starts, rng)[:games], players, cut_off)
