"""A small game, listed whole: each seat's decisions, and the ends that they lead to.

A *decision* is an information set: all the positions that the mover cannot tell apart, though it
remembers what it has observed, played and been told. A *sequence* is a decision with one of its
moves, numbered `1 + decision * moves + move`. Sequence 0 stands for having made no move yet.
"""

import math
from dataclasses import dataclass

import numpy as np

from alphazero.rules.contract import CHANCE
from alphazero.rules.game import Game
from alphazero.rules.position import Position

MOST_POSITIONS = 1_000_000
MOST_SEQUENCES = 20_000_000
SAMPLED_POSITIONS = 32  # At each depth, for an estimate of the size.


@dataclass(frozen=True)
class GameTree:
    positions: list[Position]  # One of each decision.
    seats: np.ndarray  # [decisions]
    legal: np.ndarray  # [decisions, moves]
    parents: np.ndarray  # [decisions]: the mover's last sequence
    levels: list[np.ndarray]  # The decisions, by how many the mover has made before.
    end_sequences: np.ndarray  # [ends, seats]: each seat's last
    end_returns: np.ndarray  # [ends, seats]: times the probability of chance's part in the line


def estimated_size(game: Game, limit: int) -> float:
    """The number of positions, from a sample at each depth. Infinite if it is over `limit`."""
    if game.has_chance and not game.num_outcomes:
        return math.inf
    rng, level, weight, size = np.random.default_rng(0), [Position.start(game)], 1.0, 1.0
    while steps := [(each, move) for each in level if not each.over for move in each.legal_moves()]:
        size += weight * len(steps)
        if size > limit:
            return math.inf
        kept = rng.permutation(len(steps))[:SAMPLED_POSITIONS]
        level = [steps[place][0].play(steps[place][1]) for place in kept]
        weight *= len(steps) / len(kept)
    return size


def list_tree(game: Game, limit: int = MOST_POSITIONS) -> GameTree | None:
    """None if the game has over `limit` positions, or chance that can only be sampled."""
    if estimated_size(game, 2 * limit) == math.inf:
        return None
    decisions: dict[tuple[object, ...], int] = {}
    positions, depths = list[Position](), list[int]()
    legal_moves, parents, end_sequences, end_returns = [], [], [], []
    seats, moves = range(game.seats), game.num_moves
    # A position, chance's probability, and by seat the last sequence and what it was told since.
    stack = [(Position.start(game), 1.0, (0,) * game.seats, ("",) * game.seats)]
    for _ in range(limit):
        position, chance, sequences, told = stack.pop()
        if position.over:
            end_sequences.append(sequences)
            end_returns.append(chance * position.returns)
        else:
            mover = position.to_move
            if mover == CHANCE:
                odds = position.outcomes()
            else:
                odds, parent = dict.fromkeys(position.legal_moves(), 1.0), sequences[mover]
                key = mover, parent, told[mover], position.observe(mover).tobytes(), tuple(odds)
                decision = decisions.setdefault(key, len(decisions))
                if decision == len(positions):
                    positions.append(position)
                    legal_moves.append(list(odds))
                    parents.append(parent)
                    depths.append(depths[(parent - 1) // moves] + 1 if parent else 0)
            for move, probability in odds.items():
                after, later, heard = position.play(move), list(sequences), told
                if mover != CHANCE:
                    later[mover] = 1 + decision * moves + move
                if not after.over:
                    heard = tuple(
                        "" if seat == mover else _and(told[seat], position.announce(move, seat))
                        for seat in seats
                    )
                stack.append((after, chance * probability, tuple(later), heard))
        if not stack or len(positions) * moves > MOST_SEQUENCES:
            break
    if stack:
        return None
    legal = np.zeros((len(positions), moves), bool)
    for decision, allowed in enumerate(legal_moves):
        legal[decision, allowed] = True
    return GameTree(
        positions,
        np.array([each.to_move for each in positions], int),
        legal,
        np.array(parents, int),
        [np.flatnonzero(np.equal(depths, depth)) for depth in sorted(set(depths))],
        np.array(end_sequences),
        np.array(end_returns),
    )


def _and(told: str, text: str) -> str:
    return f"{told}\n{text}" if text else told
