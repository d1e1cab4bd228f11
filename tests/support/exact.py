"""Exact values of small games, by value iteration over the games' own rules.

It serves games of one seat (the grid world) and zero-sum games of two (Pig to a small target).
A policy is a function from a list of positions to a list of move ids.
"""

from functools import cache

import numpy as np

from alphazero import load_game
from alphazero.rules.position import Position

UNLIMITED = 100_000  # Best values ignore the step limit. A given policy may circle, so it has one.


def settled(position, probability=1.0):
    """Each position that chance can lead to, with its probability."""
    if not position.awaits_chance:
        yield position, probability
        return
    for outcome, chance in position.outcomes().items():
        yield from settled(position.play(outcome), probability * chance)


class Model:
    """Every position with a player to move, the start first. All values are seat 0's."""

    def __init__(self, game):
        self.game = game
        self.positions = [Position.start(game)]
        indices = {game.initial_state.tobytes(): 0}
        edges = []
        for index, position in enumerate(self.positions):
            for move in position.legal_moves():
                for after, chance in settled(position.play(move)):
                    key = after.state.tobytes()
                    if not after.ended and key not in indices:
                        indices[key] = len(self.positions)
                        self.positions.append(
                            Position(game, after.state, *np.zeros((2, game.seats)))
                        )
                    target = -1 if after.ended else indices[key]
                    edges.append((index * game.num_moves + move, target, chance, after.returns[0]))
        self.slots, self.targets, self.chances, self.rewards = map(
            np.array, zip(*edges, strict=True)
        )
        self.movers = np.array([position.to_move for position in self.positions])
        self.legal = self._sum_by_move(self.chances) > 0
        self.move_values = self._iterate(self._best_moves, UNLIMITED)  # [positions, moves]
        self.best_moves = self._best_moves(self.move_values)

    def value_of(self, moves):
        """The value of the start when `moves[i]` is played in `positions[i]`."""
        assert self.legal[np.arange(len(moves)), moves].all(), "the policy chose an illegal move"
        return float(self._iterate(lambda _: moves, self.game.max_steps)[0, moves[0]])

    def _sum_by_move(self, weights):
        shape = len(self.positions), self.game.num_moves
        return np.bincount(self.slots, weights, shape[0] * shape[1]).reshape(shape)

    def _best_moves(self, move_values):
        for_mover = np.where(self.movers[:, None] == 0, move_values, -move_values)
        return np.where(self.legal, for_mover, -np.inf).argmax(axis=1)

    def _iterate(self, choose, steps):
        """The value of each move when `choose` picks the rest, for at most `steps` moves."""
        rows = np.arange(len(self.positions))
        values = np.zeros(len(rows) + 1)  # The last entry stands for every finished game.
        for _ in range(steps):
            returns = self.rewards + self.game.discount * values[self.targets]
            move_values = self._sum_by_move(self.chances * returns)
            previous, values = values, np.append(move_values[rows, choose(move_values)], 0)
            if np.abs(values - previous).max() < 1e-12:
                break
        return move_values


@cache
def solve(game):
    """The model of a game, given as a Game or by name."""
    return Model(load_game(game))


def first_move_values(game):
    """The best return after each legal first move, by the move's name."""
    model = solve(game)
    moves = model.positions[0].legal_moves()
    return {model.game.move_names[move]: float(model.move_values[0, move]) for move in moves}


def best_return(game):
    return max(first_move_values(game).values())


def best_policy(game):
    model = solve(game)
    table = {
        position.state.tobytes(): int(move)
        for position, move in zip(model.positions, model.best_moves, strict=True)
    }
    return lambda positions: [table[position.state.tobytes()] for position in positions]


def policy_return(game, policy):
    """The expected return of a policy in a game of one seat."""
    model = solve(game)
    return model.value_of(np.array(policy(model.positions)))


def win_probability(game, policy):
    """How often a policy beats the best strategy at two-player Pig, averaged over both seats."""
    model = solve(game)
    moves = np.array(policy(model.positions))
    first, second = (
        model.value_of(np.where(model.movers == seat, moves, model.best_moves)) for seat in (0, 1)
    )
    return 0.5 + (first - second) / 4
