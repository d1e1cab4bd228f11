"""A record of how a game behaves, by which a run and its weights notice a changed rule.

It holds some games, each with a few sums over all that the rules said along the way. To compare,
the same moves are played again as plain Python. So the wording of the rules does not matter.
"""

import hashlib
import math
import time
from collections import Counter
from collections.abc import Callable, Iterable
from functools import lru_cache
from typing import Annotated

import msgspec
import numpy as np
from msgspec.structs import replace

from alphazero.errors import shorten
from alphazero.rules.game import Game
from alphazero.rules.position import SEEDS, Position

VERSION = 1
ASPECTS = ("who moves", "the legal moves", "chance", "the end", "the rewards", "the observations")
MOVER, LEGAL, ODDS, END, REWARDS, VIEWS = range(len(ASPECTS))
ROUNDING = 1e-5  # Machines may differ by this share of a sum's usual size.
# Random games stop at the first of these. The first of them may take longer, to reach its end.
MOST_GAMES, MOST_STEPS, SECONDS, FIRST_GAME_SECONDS = 64, 2000, 0.15, 0.5
BUILTIN_SECONDS = 0.03  # Their rules are seldom edited, and their runs must start quickly.
FEWEST_OWN_GAMES = 2

_PerAspect = Annotated[
    tuple[float, ...], msgspec.Meta(min_length=len(ASPECTS), max_length=len(ASPECTS))
]


class Trace(msgspec.Struct, frozen=True):
    moves: Annotated[tuple[int, ...], msgspec.Meta(min_length=1)]  # Chance's among them.
    sums: _PerAspect
    slack: _PerAspect  # How far rounding may move each sum.
    ending: str  # Alike for games that end in the same way.


class Fingerprint(msgspec.Struct, frozen=True):
    version: int
    constants: dict[str, float]
    random_games: tuple[Trace, ...]
    own_games: tuple[Trace, ...] = ()  # From self-play, which reaches what random moves do not.
    source: str = ""  # A built-in game is all in its file, so the same file needs no replay.

    @classmethod
    def of(cls, game: Game) -> "Fingerprint":
        rng, started = np.random.default_rng(0), time.thread_time()
        lines: list[tuple[int, ...]] = []
        seconds = BUILTIN_SECONDS if game.builtin else SECONDS
        while len(lines) < MOST_GAMES and (steps := MOST_STEPS - sum(map(len, lines))):
            deadline = started + (seconds if lines else FIRST_GAME_SECONDS)
            if lines and time.thread_time() > deadline:
                break
            lines.append(_random_line(game, rng, steps, deadline))
        traces = tuple(_repeatable_traces(game, lines, lambda: False))
        return cls(VERSION, _constants(game), traces, source=_source(game))

    def with_games(
        self, game: Game, lines: Iterable[tuple[int, ...]], seconds: float
    ) -> "Fingerprint":
        """With as many of these as fit in `seconds`. Those that end in rare ways stay longest."""
        known, deadline = {each.moves for each in self.own_games}, time.thread_time() + seconds
        new = (line for line in lines if line not in known)
        traces = _repeatable_traces(game, new, lambda: time.thread_time() > deadline)
        kept, room = [*self.own_games, *traces], _steps(self.random_games)
        while len(kept) > FEWEST_OWN_GAMES and _steps(kept) > room:
            kept.remove(_commonest(kept))
        return replace(self, own_games=tuple(kept))

    def change_in(self, game: Game) -> str | None:
        """In words, one way in which the game differs from what was recorded."""
        if self.version != VERSION or (self.source and self.source == _source(game)):
            return None
        for name, value in _constants(game).items():
            if not math.isclose(then := self.constants.get(name, value), value, rel_tol=1e-9):
                return f"{name} was {then:g}, and is now {value:g}"
        traces = sorted((*self.random_games, *self.own_games), key=lambda each: len(each.moves))
        return next(filter(None, (_change_along(game, trace) for trace in traces)), None)


def _constants(game: Game) -> dict[str, float]:
    return {
        "MAX_STEPS": game.max_steps,
        "DISCOUNT": game.discount,
        "the size of RETURN_RANGE": game.unit,  # Replay is stored in this unit.
    }


def _source(game: Game) -> str:
    text = f"{game.name}\n{game.recipe.source}"
    return hashlib.sha256(text.encode()).hexdigest()[:16] if game.builtin else ""


def _steps(traces: Iterable[Trace]) -> int:
    return sum(len(each.moves) for each in traces)


def _commonest(traces: list[Trace]) -> Trace:
    """By its ending, and then by its last move. Among equals, the oldest."""
    endings = Counter(each.ending for each in traces)
    last_moves = Counter((each.ending, each.moves[-1]) for each in traces)
    return max(traces, key=lambda x: (endings[x.ending], last_moves[x.ending, x.moves[-1]]))


def _random_line(
    game: Game, rng: np.random.Generator, steps: int, deadline: float
) -> tuple[int, ...]:
    position = Position.start(game)
    while not position.over and len(position.history) < steps and time.thread_time() < deadline:
        if position.awaits_chance:
            position = position.play(position.draw_outcome(rng))
        else:
            position = position.play(rng.choice(position.legal_moves()))
    return tuple(move for _, move in position.history)


def _repeatable_traces(
    game: Game, lines: Iterable[tuple[int, ...]], is_late: Callable[[], bool]
) -> list[Trace]:
    """A game that goes differently a second time could only raise false alarms."""
    traces = []
    for line in filter(None, dict.fromkeys(lines)):
        trace = _Replay(game, line).trace()
        if game.builtin or (trace.moves == line and _Replay(game, line).difference(trace) is None):
            traces.append(trace)
        if is_late():
            break
    return traces


@lru_cache(maxsize=1024)  # An arena loads many checkpoints of one run.
def _change_along(game: Game, then: Trace) -> str | None:
    now = _Replay(game, then.moves)
    aspect = now.difference(then)
    if aspect is None:
        return None
    moves = shorten(" ".join(now.position.move_names()), 200)
    return f"there is a change to {ASPECTS[aspect]}, " + (
        f"in the game '{moves}'" if moves else "at the start"
    )


class _Replay:
    """Plays the moves for as long as they are legal, and sums each aspect under fixed weights."""

    def __init__(self, game: Game, moves: tuple[int, ...]) -> None:
        self._terms: list[list[tuple[float, float]]] = [[] for _ in ASPECTS]
        self._refusal: int | None = None  # The aspect that keeps a move from being played.
        self.position = Position.start(game)
        for move in moves:
            self._refusal = self._play(move)
            if self._refusal is not None:
                return
        self._add(END, [self.position.over, self.position.ended])
        for seat in range(game.seats) if self.position.over else ():
            self._add(VIEWS, self.position.observe(seat))

    def trace(self) -> Trace:
        sums, slack, end = [], [], self.position
        for terms in self._terms:
            values, squares = np.reshape(terms, (-1, 2)).T
            sums.append(float(values @ _weights(len(values), 3)))
            slack.append(ROUNDING * math.sqrt(1e-4 + squares.sum()))
        last_seat = [seat for seat, _ in end.history[-1:]]
        ending = f"{last_seat} {np.sign(end.rewards).astype(int).tolist()} {end.ended}"
        return Trace(tuple(move for _, move in end.history), tuple(sums), tuple(slack), ending)

    def difference(self, then: Trace) -> int | None:
        """The first aspect that differs."""
        if self._refusal is not None:
            return self._refusal
        differs = np.abs(np.subtract(self.trace().sums, then.sums)) > then.slack
        return int(differs.argmax()) if differs.any() else None

    def _play(self, move: int) -> int | None:
        position, game = self.position, self.position.game
        if position.over:
            return END
        self._add(MOVER, [position.to_move])
        if not position.awaits_chance:
            legal = position.legal_moves()
            self._add(LEGAL, np.bincount(legal, minlength=game.num_moves))
            self._add(VIEWS, position.observe(position.to_move))
            if move not in legal:
                return LEGAL
        elif game.num_outcomes:
            odds = position.outcomes()
            self._add(ODDS, np.bincount([*odds], [*odds.values()], game.num_outcomes))
            if move not in odds:
                return ODDS
        elif not 0 <= move < SEEDS:
            return ODDS
        self.position = position.play(move)
        self._add(REWARDS, self.position.rewards - position.rewards)
        return None

    def _add(self, aspect: int, numbers: object) -> None:
        """Large numbers are shrunk, so that their rounding hides no change in small ones."""
        shrunk = np.arcsinh(np.nan_to_num(np.asarray(numbers, np.float64).ravel()))
        weighted = shrunk @ _weights(len(shrunk), 2)
        self._terms[aspect].append((float(weighted), float(shrunk @ shrunk)))


@lru_cache(maxsize=256)
def _weights(count: int, root_of: int) -> np.ndarray:
    """Irregular numbers of either sign, from 0.5 to 1 in size, that no library's update changes."""
    fractions = np.arange(1.0, count + 1) ** 2 * math.sqrt(root_of) % 1
    return np.where(fractions < 0.5, fractions - 1, fractions)
