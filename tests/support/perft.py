"""Count the lines of play of a given length, through a game's compiled rules."""

import numba
import numpy as np

from alphazero.rules.compiled import calls
from alphazero.rules.stepping.steps import copy, state_words


@numba.njit
def _count(rules, states, moves, counts, rewards):
    """Depth first. The last moves are counted without being played."""
    total, level = 0, 0
    counts[0] = calls.legal_moves(rules, states[0], moves[0])
    while level >= 0:
        if level == len(states) - 1 or counts[level] == 0:
            total += counts[level]
            level -= 1
            continue
        counts[level] -= 1
        copy(states[level], states[level + 1])
        if not calls.play(rules, states[level + 1], moves[level, counts[level]], rewards):
            level += 1
            counts[level] = calls.legal_moves(rules, states[level], moves[level])
    return total


def perft(game, state, depth):
    states = np.tile(state_words(state), (depth, 1))
    moves = np.zeros((depth, game.num_moves), np.int32)
    return game.call(_count, states, moves, np.zeros(depth, np.int64), np.zeros(game.seats))
