"""The arrays that simulations work in, since kernels allocate nothing."""

from typing import NamedTuple

import numpy as np

from alphazero.jit.kernels import Record, view_kernel
from alphazero.rules.game import Game
from alphazero.rules.stepping.steps import Workspace, blank_words, new_workspace
from alphazero.search.options import DEEPEST_LOOKAHEAD, LONGEST_PATH

TERMS = 3  # A formula's value, prior and visits.
EDGE_COUNTS = 2**16  # A formula gets one number: the parent's visits times this, plus its edges.
PARTS_PER_TURN = 8  # To make room for, on average.
WALK = np.dtype([(name, "i8") for name in ("tree", "depth", "seat", "symmetry", "key")])
LEVEL = np.dtype([("count", "i4"), ("next", "i4"), ("attacking", "i4"), ("seat", "i4")])


class Walk(NamedTuple):
    """One simulation's way down a tree. With a first axis, all that wait for the network."""

    info: Record  # One WALK.
    path: np.ndarray  # [depth]: the nodes, the root first
    rewards: np.ndarray  # [depth, seats]: for the move into each node
    goes_on: np.ndarray  # [depth]: whether that move left its turn unfinished, given a discount


class Lookahead(NamedTuple):
    levels: np.ndarray  # [plies] LEVEL
    states: np.ndarray  # [plies, words]
    moves: np.ndarray  # [plies, moves]
    irregular: np.ndarray  # [1]: whether a seat has been seen to move twice in a row


class Scratch(NamedTuple):
    work: Workspace
    state: np.ndarray  # [words]: where the simulation stands
    spare_state: np.ndarray  # [words]
    value: np.ndarray  # [seats]: the return on its way up
    rewards: np.ndarray  # [seats]
    worth: np.ndarray  # [width]: each edge's value term, or -inf if it may not be chosen
    bonus: np.ndarray  # [width]: each edge's exploration term
    terms: np.ndarray  # [width, TERMS]: what a user's formula is told of each edge
    rollout: np.ndarray  # [1 + steps]: the length of the last rollout, then its moves
    # [1]. To tell turns from moves costs a rollout time. So it starts only where there is a
    # discount, or once a rollout has met the step limit.
    counts_turns: np.ndarray


def most_moves(game: Game) -> int:
    return game.max_steps * (PARTS_PER_TURN if game.seats > 1 else 1)


def new_walks(game: Game, count: int) -> Walk:
    depth = LONGEST_PATH if game.has_chance else min(most_moves(game), LONGEST_PATH)
    return Walk(
        info=np.zeros(count, WALK),
        path=np.zeros((count, depth + 1), np.int64),
        rewards=np.zeros((count, depth + 1, game.seats)),
        goes_on=np.zeros((count, depth + 1), bool),
    )


def new_lookahead(game: Game) -> Lookahead:
    return Lookahead(
        levels=np.zeros(DEEPEST_LOOKAHEAD, LEVEL),
        states=np.tile(blank_words(game), (DEEPEST_LOOKAHEAD + 1, 1)),
        moves=np.zeros((DEEPEST_LOOKAHEAD, game.num_moves), np.int32),
        irregular=np.zeros(1, bool),
    )


def new_scratch(game: Game, rng: np.random.Generator) -> Scratch:
    return Scratch(
        work=new_workspace(game, rng),
        state=blank_words(game),
        spare_state=blank_words(game),
        value=np.zeros(game.seats),
        rewards=np.zeros(game.seats),
        worth=np.zeros(game.width),
        bonus=np.zeros(game.width),
        terms=np.zeros((game.width, TERMS)),
        rollout=np.zeros(1 + most_moves(game), np.int32),
        counts_turns=np.array([game.seats > 1 and game.discount < 1]),
    )


@view_kernel
def walk_of(walks: Walk, index: int) -> Walk:
    return Walk(walks.info[index], walks.path[index], walks.rewards[index], walks.goes_on[index])
