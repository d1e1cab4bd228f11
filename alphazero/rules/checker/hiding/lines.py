"""Lines of play under a budget, and what a seat sees of them."""

import math
import random
import time

import numpy as np

from alphazero.rules.faults.reports import LONGEST_CHANCE_RUN
from alphazero.rules.game import Game
from alphazero.rules.position import SEEDS, Position

_SIZE_PER_UNIT, _DEAREST_STEP = 500, 6
_SECONDS_PER_UNIT = 3e-4  # Of the CPU. Only unusually slow rules meet this limit.
_UNTIMED_STEPS = 60  # A rule's first calls may compile or import something.
_TIMES = 4096


class OutOfBudgetError(Exception):
    pass


class Stepper:
    """Plays moves until its budget is spent. It counts work, so each run finds the same."""

    def __init__(self, game: Game, units: int, rng: random.Random) -> None:
        size = game.observation_size + game.num_moves
        self.game, self.rng = game, rng
        cost = min(1 + game.holds_objects + size / _SIZE_PER_UNIT, _DEAREST_STEP)
        self.steps_left = int(units / cost)
        self._times = [rng.expovariate(1) for _ in range(_TIMES + game.num_outcomes)]
        self._timed_from = self.steps_left - _UNTIMED_STEPS
        self._seconds, self._deadline = units * _SECONDS_PER_UNIT, math.inf

    def play(self, position: Position, move: int) -> Position:
        self.steps_left -= 1
        if self.steps_left == self._timed_from:
            self._deadline = time.process_time() + self._seconds
        if self.steps_left < 0 or time.process_time() > self._deadline:
            raise OutOfBudgetError
        return position.play(move)

    def seed(self) -> int:
        return self.rng.randrange(SEEDS)

    def settle(self, position: Position, luck: int) -> Position:
        """Let chance act. Lines that are given the same `luck` get the same draws."""
        if not position.awaits_chance:
            return position
        rng = random.Random(luck)
        for _ in range(LONGEST_CHANCE_RUN):
            move = rng.randrange(SEEDS)
            if self.game.num_outcomes:
                move = _first_to_finish(position.outcomes(), move, self._times)
            position = self.play(position, move)
            if not position.awaits_chance:
                break
        return position

    def finish(self, position: Position) -> Position:
        while not position.over:
            move = self.rng.choice(position.legal_moves())
            position = self.settle(self.play(position, move), self.seed())
        return position


def _first_to_finish(outcomes: dict[int, float], seed: int, times: list[float]) -> int:
    """A draw by the odds, as a race, so that decks which differ in a card mostly give the same."""
    offset = seed % _TIMES
    return min(outcomes, key=lambda outcome: times[offset + outcome] / outcomes[outcome])


def sight(position: Position, seat: int) -> tuple[int, float, bytes]:
    """What the seat is told in an open position, but for its legal moves, which may be slow."""
    return position.to_move, position.rewards[seat], position.observe(seat).tobytes()


def look_alike(first: Position, second: Position, seat: int) -> bool:
    if first.over or second.over or sight(first, seat) != sight(second, seat):
        return False
    return first.to_move != seat or first.legal_moves() == second.legal_moves()


def effects(position: Position, seat: int) -> np.ndarray:
    """What the moves so far have led to, as numbers that can be averaged."""
    game = position.game
    mover, legal = np.zeros(game.seats), np.zeros(game.num_moves)
    view = np.zeros(game.observation_size, np.float32)
    if not position.over:
        mover[position.to_move], view = 1, position.observe(seat).ravel()
        legal[position.legal_moves() if position.to_move == seat else []] = 1
    return np.concatenate([position.rewards, mover, legal, view])
