"""Games between two players, from varied openings that are each played from both sides."""

import logging
import math
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

import numpy as np

from alphazero.players.player import ForfeitError, Player
from alphazero.records.record import Record
from alphazero.rules.game import Game
from alphazero.rules.position import Position

log = logging.getLogger("alphazero")

LONGEST_OPENING = 8
GAMES_AT_ONCE = 256


def _no_thought() -> np.ndarray:
    """[sides, 3]: the moves that each has made, their seconds, and their CPU-seconds."""
    return np.zeros((2, 3))


@dataclass
class Table:
    """A game in progress."""

    position: Position
    sides: np.ndarray  # [seats]: which of the two players has each seat
    chance: np.random.Generator
    forfeited_by: int | None = None  # A side.
    thought: np.ndarray = field(default_factory=_no_thought)

    @property
    def over(self) -> bool:
        return self.position.over or self.forfeited_by is not None

    def payoffs(self, earned: np.ndarray) -> np.ndarray:
        """By seat. To give a game up is to lose it."""
        if self.forfeited_by is None:
            return earned
        return np.where(self.sides == self.forfeited_by, -1, 1) * self.position.game.scale

    def record(self, names: Sequence[str]) -> Record:
        """`names` are by side."""
        sides = self.sides.tolist()
        seat = None if self.forfeited_by is None else self.position.to_move
        return Record(self.position, [names[side] for side in sides], seat)


Side = Player | list[Player]  # A list has a copy of one player for each game in progress.
Fixture = list[Table]  # One game; where a game has one seat, an episode for each player.


@dataclass(frozen=True)
class Result:
    """One game. Where a game has one seat, it is one episode by each player, side by side."""

    returns: tuple[float, float]  # Each player's, as a mean over its seats.
    rewards: tuple[float, float]  # The same without the discount.
    moves: int  # A hash of all that was played.
    forfeited: bool = False
    cut_off: bool = False  # By MAX_STEPS.
    thought: np.ndarray = field(default_factory=_no_thought, compare=False)

    @property
    def score(self) -> float:
        """For the first player: 1, 0.5 or 0."""
        first, second = self.returns
        return 0.5 if math.isclose(first, second, abs_tol=1e-9) else float(first > second)


def openings(game: Game, count: int, rng: np.random.Generator) -> list[Position]:
    """Distinct positions after as few random moves as will do.

    Chance needs no such help. Nor does a hidden game, whose players draw their moves at random,
    and are not built to answer for a move that was forced on them.
    """
    found = [Position.start(game)]
    if game.seats > 1 and not (game.has_chance or game.hidden):
        for _ in range(min(LONGEST_OPENING, game.max_steps // 3)):
            if len(found) >= count:
                break
            following = (before.play(move) for before in found for move in before.legal_moves())
            distinct = {after.key: after for after in following if not after.over}
            found = list(distinct.values()) or found
    order = rng.permutation(len(found))
    return [found[order[index % len(found)]] for index in range(count)]


def fixtures(game: Game, starts: Sequence[Position], rng: np.random.Generator) -> list[Fixture]:
    """Each start from both sides, with the same luck."""
    tables = []
    for index, opening in enumerate(starts):
        # With more than two seats, each player in turn sits alone against the other.
        sides = (np.arange(game.seats) != index % game.seats).astype(int)
        seed = rng.integers(2**63)
        for lineup in (sides, 1 - sides):
            chance = np.random.default_rng(seed)
            tables.append(Table(opening.settle_chance(chance), lineup, chance))
    size = 2 if game.seats == 1 else 1
    return [tables[first : first + size] for first in range(0, len(tables), size)]


def starts_needed(game: Game, games: int) -> int:
    return games if game.seats == 1 else -(-games // 2)


def play_batch(
    batch: Sequence[Fixture], players: Sequence[Side], cut_off: Callable[[], bool] = bool
) -> list[Result]:
    """All of the batch's results, or none if it is cut off: those that had ended are the short."""
    at_once = min(
        len(each) if isinstance(each, list) else 1 if each.one_game_at_a_time else GAMES_AT_ONCE
        for each in players
    )
    for first in range(0, len(batch), at_once):
        tables = [table for fixture in batch[first : first + at_once] for table in fixture]
        if not play_out(tables, players, cut_off):
            return []
    return [_result(fixture) for fixture in batch]


def play_out(
    tables: list[Table], players: Sequence[Side], cut_off: Callable[[], bool] = bool
) -> bool:
    """Play all these games side by side. Returns whether they ended."""
    while not all(table.over for table in tables):
        if cut_off():
            return False
        for side, player in enumerate(players):
            if isinstance(player, list):
                for table, copy in zip(tables, player, strict=False):
                    _take_turn([table], side, copy)
            else:
                _take_turn(tables, side, player)
    return True


def _take_turn(tables: list[Table], side: int, player: Player) -> None:
    turn = [each for each in tables if not each.over and each.sides[each.position.to_move] == side]
    if not turn:
        return
    started, cpu_started = time.perf_counter(), time.process_time()
    try:
        moves = player.choose([table.position for table in turn])
    except ForfeitError as reason:
        log.warning("%s", reason)
        (table,) = turn  # Only a player of one game at a time gives up.
        table.forfeited_by = side
        return
    thought = np.array(
        [len(turn), time.perf_counter() - started, time.process_time() - cpu_started]
    )
    for table, move in zip(turn, moves, strict=True):
        table.thought[side] += thought / len(turn)
        table.position = table.position.play(move).settle_chance(table.chance)


def _result(tables: Fixture) -> Result:
    sides = np.concatenate([table.sides for table in tables])

    def by_side(values: list[np.ndarray]) -> tuple[float, float]:
        joined = np.concatenate(values)
        return float(joined[sides == 0].mean()), float(joined[sides == 1].mean())

    return Result(
        returns=by_side([table.payoffs(table.position.returns) for table in tables]),
        rewards=by_side([table.payoffs(table.position.rewards) for table in tables]),
        moves=hash(tuple(table.position.history for table in tables)),
        forfeited=any(table.forfeited_by is not None for table in tables),
        cut_off=any(table.position.cut_off for table in tables),
        thought=np.sum([table.thought for table in tables], axis=0),
    )
