"""Games between two players, from varied openings that are each played from both sides."""

import math
import time
from dataclasses import dataclass

import numpy as np

from alphazero.players.player import Player
from alphazero.rules.game import Game
from alphazero.rules.position import Position

LONGEST_OPENING = 8
GAMES_AT_ONCE = 256


@dataclass
class Table:
    """A game in progress."""

    position: Position
    sides: np.ndarray  # [seats]: which of the two players has each seat
    chance: np.random.Generator


@dataclass(frozen=True)
class Result:
    """One game. Where a game has one seat, it is one episode by each player, side by side."""

    returns: tuple[float, float]  # Each player's, as a mean over its seats.
    rewards: tuple[float, float]  # The same without the discount.
    moves: int  # A hash of all that was played.

    @property
    def score(self) -> float:
        """For the first player: 1, 0.5 or 0."""
        first, second = self.returns
        return 0.5 if math.isclose(first, second, abs_tol=1e-9) else float(first > second)


def openings(game: Game, count: int, rng: np.random.Generator) -> list[Position]:
    """Distinct positions after as few random moves as will do. Chance needs no such help."""
    found = [Position.start(game)]
    if game.seats > 1 and not game.has_chance:
        for _ in range(min(LONGEST_OPENING, game.max_steps // 3)):
            if len(found) >= count:
                break
            following = (before.play(move) for before in found for move in before.legal_moves())
            distinct = {after.state.tobytes(): after for after in following if not after.over}
            found = list(distinct.values()) or found
    order = rng.permutation(len(found))
    return [found[order[index % len(found)]] for index in range(count)]


def play_match(
    game: Game,
    players: tuple[Player, Player],
    games: int,
    rng: np.random.Generator,
    deadline: float = math.inf,
) -> list[Result]:
    """Games that are unfinished at `deadline`, by `time.perf_counter`, are left out."""
    tables = []
    for index, opening in enumerate(
        openings(game, games if game.seats == 1 else -(-games // 2), rng)
    ):
        # With more than two seats, each player in turn sits alone against the other.
        sides = (np.arange(game.seats) != index % game.seats).astype(int)
        seed = rng.integers(2**63)
        for lineup in (sides, 1 - sides):
            chance = np.random.default_rng(seed)
            tables.append(Table(opening.settle_chance(chance), lineup, chance))
    if game.seats == 1:
        groups = [tables[first : first + 2] for first in range(0, len(tables), 2)]
    else:
        groups = [[table] for table in tables[:games]]

    at_once = 1 if any(player.one_game_at_a_time for player in players) else GAMES_AT_ONCE
    for first in range(0, len(groups), at_once):
        _play_out(
            [table for group in groups[first : first + at_once] for table in group],
            players,
            deadline,
        )
    return [_result(group) for group in groups if all(table.position.over for table in group)]


def _play_out(tables: list[Table], players: tuple[Player, Player], deadline: float) -> None:
    while time.perf_counter() < deadline and not all(table.position.over for table in tables):
        for side, player in enumerate(players):
            turn = [
                table
                for table in tables
                if not table.position.over and table.sides[table.position.to_move] == side
            ]
            moves = player.choose([table.position for table in turn]) if turn else []
            for table, move in zip(turn, moves, strict=True):
                table.position = table.position.play(move).settle_chance(table.chance)


def _result(tables: list[Table]) -> Result:
    sides = np.concatenate([table.sides for table in tables])

    def by_side(values: list[np.ndarray]) -> tuple[float, float]:
        joined = np.concatenate(values)
        return float(joined[sides == 0].mean()), float(joined[sides == 1].mean())

    return Result(
        returns=by_side([table.position.returns for table in tables]),
        rewards=by_side([table.position.rewards for table in tables]),
        moves=hash(tuple(table.position.history for table in tables)),
    )
