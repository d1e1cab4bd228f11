"""A round robin, or a test of two players that stops once its answer is known."""

from collections.abc import Generator, Iterator, Sequence
from itertools import combinations, islice
from pathlib import Path
from typing import Any

import numpy as np

from alphazero import limits
from alphazero.arena.lane import Batch, Lineup
from alphazero.arena.lanes import Lanes, games_at_once, lane_count
from alphazero.arena.matches import Fixture, fixtures, openings, starts_needed
from alphazero.arena.sprt import Sprt
from alphazero.arena.standings import Standings
from alphazero.errors import UserError
from alphazero.files.keyvalues import require_range
from alphazero.players.specs import PlayerSpec
from alphazero.records.files import RecordFile
from alphazero.rules.game import Game

USUAL_GAMES, MOST_SPRT_GAMES = 100, 20_000
LARGEST_BATCH = 256
FIRST_SPRT_STAGE = 200  # Games. Later ones get deeper openings, so that none is played again.


class Tournament:
    """Its table can be read at any time, so a stop loses only the batch under way."""

    def __init__(
        self,
        game: Game,
        specs: Sequence[PlayerSpec],
        games: int | None,
        rng: np.random.Generator,
        sprt: Sprt | None = None,
        record: str | Path | None = None,
        workers: int | None = None,
        at_once: int | None = None,
    ) -> None:
        """`games` are for each pair. With `sprt`, they are the most."""
        self._games = (MOST_SPRT_GAMES if sprt else USUAL_GAMES) if games is None else games
        require_range("games", self._games, 1, limits.ARENA_GAMES)
        if len(specs) < 2:
            raise UserError("An arena needs at least two players, such as: az uct:sims=1000")
        if sprt and len(specs) > 2:
            raise UserError(f"--sprt compares two players, and there are {len(specs)}.")
        self.game, self.specs, self.sprt, self._rng = game, specs, sprt, rng
        self._pairs = list(combinations(range(len(specs)), 2))
        self.standings = Standings([spec.name for spec in specs])
        self._lane_count = min(lane_count(specs, workers), -(-self.most_games // 2))
        each_lane = -(-self._games // self._lane_count)
        self._lineup = Lineup(specs, min(games_at_once(specs, at_once), each_lane))
        self._file = None if record is None else RecordFile(record, game)

    @property
    def most_games(self) -> int:
        return self._games * len(self._pairs)

    def play(self) -> Generator[Batch, None, None]:
        """Yields each batch once its results are in the standings."""
        recording = self._file is not None
        with Lanes(self.game, self._lineup, self._lane_count, self._rng, recording) as lanes:
            for batch, results in lanes.play(self._batches(lanes.needs_small_batches)):
                self.standings.add(batch.pair, results)
                self._record(batch)
                yield batch
                if self.verdict().get("result"):
                    return

    def verdict(self) -> dict[str, Any]:
        return self.sprt.judge(self.standings.pair_scores((0, 1))) if self.sprt else {}

    def table(self) -> dict[str, Any]:
        verdict = self.verdict()
        finished = self.standings.games == self.most_games or bool(verdict.get("result"))
        table = self.standings.table()
        table["finished"] = finished
        if self._lineup.in_real_time:  # Any other table is the same whenever its seed is.
            for row, place in zip(table["players"], self.standings.places, strict=True):
                seconds, share = self.standings.pace(place)
                spec = self.specs[place]
                row["seconds_per_move"] = round(seconds, 5)
                row["core_share"] = None if spec.runs_outside or spec.is_person else round(share, 2)
        return table | ({"sprt": verdict} if verdict else {})

    def _record(self, batch: Batch) -> None:
        if self._file:
            names = [self.specs[place].name for place in batch.pair]
            self._file.add([table.record(names) for fixture in batch.fixtures for table in fixture])

    def _batches(self, small: bool) -> Iterator[Batch]:
        """Pairs of players take turns. A stop loses a batch, so only a network gets large ones."""
        batched = any(spec.uses_network for spec in self.specs)
        supplies, done = {pair: self._fixtures() for pair in self._pairs}, 0
        while done < self._games:
            if batched:
                wanted = max(done // 8 * 2, 8) if self.sprt else max(2 * done, 4)
            else:
                wanted = max(done // 32 * 2, 2)
            at_once = self._lineup.at_once
            size = at_once + at_once % 2 if small else min(wanted, LARGEST_BATCH)
            for pair, supply in supplies.items():
                yield Batch(pair, list(islice(supply, size)))
            done += size

    def _fixtures(self) -> Iterator[Fixture]:
        left, stage = self._games, FIRST_SPRT_STAGE if self.sprt else self._games
        while left:
            games = min(stage, left)
            starts = openings(self.game, starts_needed(self.game, games), self._rng)
            yield from fixtures(self.game, starts, self._rng)[:games]
            left, stage = left - games, 4 * stage
