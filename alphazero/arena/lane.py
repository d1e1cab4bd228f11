"""A lane: one copy of every player, and the work that they do on one core."""

from collections.abc import Sequence
from contextlib import ExitStack
from typing import NamedTuple

import numpy as np

from alphazero.arena.matches import Fixture, Result, play_batch
from alphazero.players.player import Player
from alphazero.players.specs import PlayerSpec
from alphazero.rules.game import Game
from alphazero.rules.position import Position


class Batch(NamedTuple):
    pair: tuple[int, int]  # Places in the list of players.
    fixtures: list[Fixture]


class Lineup(NamedTuple):
    specs: Sequence[PlayerSpec]
    at_once: int = 1  # Games side by side in real time. An outside engine has a copy for each.

    @property
    def in_real_time(self) -> bool:
        """Whether a clock or an outside engine takes part, so that a move needs a whole core."""
        return any(spec.is_timed or spec.runs_outside for spec in self.specs)


class Lane:
    def __init__(self, game: Game, lineup: Lineup, rng: np.random.Generator) -> None:
        self._lineup, self._copies = lineup, list[list[Player]]()  # By place in the lineup.
        with ExitStack() as cleanup:
            for spec, own in zip(lineup.specs, rng.spawn(len(lineup.specs)), strict=True):
                self._copies.append(copies := [])
                for _ in range(lineup.at_once if spec.runs_outside else 1):
                    copies.append(spec.make(game, own))
                    cleanup.callback(copies[-1].close)
            self.close = cleanup.pop_all().close

    def needs_small_batches(self) -> bool:
        return self._lineup.in_real_time or any(x[0].one_game_at_a_time for x in self._copies)

    def play(self, batch: Batch) -> list[Result]:
        pair, at_once = [self._copies[place] for place in batch.pair], self._lineup.at_once
        players = [copies if len(copies) > 1 else copies[0] for copies in pair]
        if not self._lineup.in_real_time:
            return play_batch(batch.fixtures, players)
        results = []
        for first in range(0, len(batch.fixtures), at_once):
            group = batch.fixtures[first : first + at_once]
            for player, *_ in pair:
                player.forget()
                if not group[0][0].over:
                    player.prepare(group[0][0].position)
            results += play_batch(group, players)
        return results

    def choose(self, positions: Sequence[Position]) -> list[int]:
        """The first player's moves. No position gains from the search of the one before."""
        player, moves = self._copies[0][0], []
        for position in positions:
            player.forget()
            moves += player.choose([position])
        return moves
