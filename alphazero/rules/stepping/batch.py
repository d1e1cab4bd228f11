"""Many games of one kind, stepped together."""

from typing import Any

import numpy as np

from alphazero.jit.kernels import entry_kernel
from alphazero.rules.compiled import calls
from alphazero.rules.compiled.calls import Rules
from alphazero.rules.faults.trail import Line
from alphazero.rules.game import Game
from alphazero.rules.stepping.steps import (
    Workspace,
    make_move,
    new_workspace,
    settle_chance,
    state_words,
    uniform_move,
)
from alphazero.rules.stepping.stores import new_store

RANDOM_MOVE = -1
_NO_MOVE = -2  # Only chance acts.
_SNAPSHOT = ("states", "to_move", "steps", "parts")


class GameBatch:
    """Each game is either over or waits for a player: chance acts by itself."""

    def __init__(self, game: Game, size: int, rng: np.random.Generator) -> None:
        self.game = game
        self._start = state_words(game.initial_state)
        self._store = new_store(game, games=size)
        self._depths = np.zeros(size, np.int64)  # On the trail, where chance counts too.
        self._work = new_workspace(game, rng)
        self.states = np.zeros((size, len(self._start)), self._start.dtype)
        self.to_move = np.zeros(size, np.int64)
        self.steps = np.zeros(size, np.int64)  # These two are as in a Position.
        self.parts = np.zeros(size, np.int64)
        self.ended = np.zeros(size, bool)  # By the rules, as against by the step limit.
        self.last_moves = np.zeros(size, np.int64)
        self.restart(np.arange(size))

    @property
    def over(self) -> np.ndarray:
        game = self.game
        return self.ended | (self.steps >= game.max_steps) | (self.parts >= game.longest_turn)

    def restart(self, games: np.ndarray) -> None:
        self.states[games], self._depths[games] = self._start, 0
        self.play(games, np.full(len(games), _NO_MOVE))
        self.steps[games] = 0

    def snapshot(self, games: np.ndarray) -> np.ndarray:
        """A record for each of `games`, none of them over, that `restore` takes."""
        layout: list[Any] = [("states", self._start.dtype, self._start.shape)]
        layout += [("to_move", "i8"), ("steps", "i8"), ("parts", "i8")]
        trail = self._store.trail
        records = np.zeros(len(games), layout + [("moves", object)] * bool(trail))
        for name in _SNAPSHOT:
            records[name] = getattr(self, name)[games]
        if trail:
            for row, game in enumerate(games.tolist()):
                records["moves"][row] = trail.moves[game, : self._depths[game]].copy()
        return records

    def restore(self, games: np.ndarray, records: np.ndarray) -> None:
        for name in _SNAPSHOT:
            getattr(self, name)[games] = records[name]
        self.ended[games] = False
        if trail := self._store.trail:
            for game, moves in zip(games, records["moves"], strict=True):
                trail.moves[game, : len(moves)], self._depths[game] = moves, len(moves)

    def line_to(self, game: int) -> Line:
        """The way to one game's position. Only a user's game keeps it."""
        assert self._store.trail
        return Line("", self._store.trail.moves[game, : self._depths[game]].tolist())

    def play(self, games: np.ndarray, moves: np.ndarray) -> np.ndarray:
        """Play a move, or RANDOM_MOVE, in each of `games`. Returns rewards [games, seats]."""
        rewards = np.zeros((len(games), self.game.seats))
        words = self._words(slice(None))
        arrays = (words, self.to_move, self.parts, self.ended, rewards)
        played = moves.astype(np.int64)
        self._store.call(_play, games.astype(np.int64), played, *arrays, self._work)
        self.last_moves[games] = played
        self.states = self._store.rows(words)
        if trail := self._store.trail:
            self._depths = trail.depths(words)
            trail.make_room(self._depths.max(initial=0))
        self.steps[games] += self.parts[games] == 0
        return rewards

    def observe(self, games: np.ndarray, seats: np.ndarray) -> np.ndarray:
        """Flat observations [games, observation], each from the given seat."""
        features = np.zeros((len(games), self.game.observation_size), np.float32)
        words = self._words(games)
        self._store.call(_observe, words, seats.astype(np.int64), features)
        return features

    def legal(self, games: np.ndarray) -> np.ndarray:
        """The movers' legal moves, as a mask [games, moves]."""
        masks = np.zeros((len(games), self.game.num_moves), bool)
        self._store.call(_legal, self._words(games), masks, self._work)
        return masks

    def _words(self, games: np.ndarray | slice) -> np.ndarray:
        """Each game has its own row of the trail, which reaches back to the start."""
        words = self._store.replace(self.states[games], lambda _: Line("", ()))
        if trail := self._store.trail:
            trail.move_marks(words, np.arange(len(self.states))[games], self._depths[games])
        return words


@entry_kernel
def _play(
    rules: Rules,
    games: np.ndarray,
    moves: np.ndarray,
    states: np.ndarray,
    to_move: np.ndarray,
    parts: np.ndarray,
    ended: np.ndarray,
    rewards: np.ndarray,
    work: Workspace,
) -> None:
    for row in range(len(games)):
        game, move, goes_on = games[row], moves[row], False
        if move == _NO_MOVE:
            ended[game] = settle_chance(rules, states[game], rewards[row], work)
        else:
            if move == RANDOM_MOVE:
                moves[row] = move = uniform_move(rules, states[game], work)
            mover = to_move[game]
            ended[game], goes_on = make_move(rules, states[game], mover, move, rewards[row], work)
        parts[game] = parts[game] + 1 if goes_on else 0
        if not ended[game]:
            to_move[game] = calls.to_move(rules, states[game])


@entry_kernel
def _observe(rules: Rules, states: np.ndarray, seats: np.ndarray, features: np.ndarray) -> None:
    for row in range(len(states)):
        calls.observe(rules, states[row], seats[row], features[row])


@entry_kernel
def _legal(rules: Rules, states: np.ndarray, masks: np.ndarray, work: Workspace) -> None:
    for row in range(len(states)):
        for place in range(calls.legal_moves(rules, states[row], work.moves)):
            masks[row, work.moves[place]] = True
