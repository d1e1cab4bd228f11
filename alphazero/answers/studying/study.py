"""One variant's study: the agent against itself, against a deeper self, and against a baseline."""

from collections.abc import Callable, Sequence
from contextlib import closing
from dataclasses import replace
from typing import Any

import numpy as np

from alphazero.answers.stages import Stages
from alphazero.answers.studying import trust
from alphazero.answers.studying.figures import Outcome, interval, summarise
from alphazero.answers.studying.varied import VariedPlayer
from alphazero.arena.matches import Table, fixtures, play_batch, play_out, starts_needed
from alphazero.players.kinds.tree_search import Az
from alphazero.players.specs import PlayerSpec
from alphazero.rules.game import Game
from alphazero.rules.position import Position

GAMES_AT_ONCE = 50
FEWEST_TEST_GAMES, MOST_TEST_GAMES = 20, 100  # Against each rival. Between them, a fifth of all.


class Study:
    """Its report can be read at any time, so a stop loses only the games under way."""

    def __init__(self, game: Game, spec: PlayerSpec, games: int, rng: np.random.Generator) -> None:
        self.game, self._spec, self._games, self._rng = game, spec, games, rng
        self.outcomes: list[Outcome] = []
        self._offered: set[int] = set()
        self._tests: dict[str, Any] = {"deeper": None, "baseline": None}
        self._warnings, self._finished = list[str](), False

    def play(self, stages: Stages) -> None:
        game, name = self.game, self.game.name
        with closing(VariedPlayer(game, self._spec, self._rng)) as agent:
            if isinstance(agent.spec, Az) and agent.spec.is_level:
                self._spec = replace(self._spec, name=f"az:sims={agent.spec.sims}")
            self._warnings += trust.stale_run(game, self._spec)
            stages.begin(f"{name}: {self._games:,} games of {self._spec.name} against itself")
            self._play_itself(agent, stages)
            if deeper := trust.deeper_player(game, agent.spec):
                stages.begin(f"{name}: testing a deeper search, with {deeper.name}")
                self._tests["deeper"] = self._match(agent, deeper, stages, for_rival=True)
            baseline = trust.baseline_player(game)
            stages.begin(f"{name}: testing the agent against {baseline.name}")
            self._tests["baseline"] = self._match(agent, baseline, stages, for_rival=False)
        self._finished = True

    def report(self) -> dict[str, Any]:
        figures = summarise(self.game, self.outcomes, self._offered)
        report = {"game": self.game.name, "player": self._spec.name, **figures, **self._tests}
        warnings = [*self._warnings, *trust.doubts(report)]
        return report | {"warnings": warnings, "finished": self._finished}

    def _play_itself(self, agent: VariedPlayer, stages: Stages) -> None:
        start, sides = Position.start(self.game), np.zeros(self.game.seats, int)
        while left := self._games - len(self.outcomes):
            dice = self._rng.spawn(1 if agent.one_game_at_a_time else min(left, GAMES_AT_ONCE))
            tables = [Table(start.settle_chance(chance), sides, chance) for chance in dice]
            play_out(tables, [agent], _reporter(stages, tables, len(self.outcomes), self._games))
            self.outcomes += map(Outcome.of, tables)
            self._offered = set(agent.offered)

    def _match(
        self, agent: VariedPlayer, rival: PlayerSpec, stages: Stages, for_rival: bool
    ) -> dict[str, Any]:
        """The score of one side. Both take each seat, from the real start, with the same luck."""
        game, rng = self.game, self._rng
        games = int(np.clip(self._games // 5, FEWEST_TEST_GAMES, MOST_TEST_GAMES))
        batch = fixtures(game, [Position.start(game)] * starts_needed(game, games), rng)
        tables = [table for fixture in batch for table in fixture]
        with closing(VariedPlayer(game, rival, rng)) as other:
            players = [other, agent] if for_rival else [agent, other]
            results = play_batch(batch, players, _reporter(stages, tables, 0, len(tables)))
        scores = [result.score for result in results]
        return {"player": rival.name, "games": len(scores), **interval(scores)}


def _reporter(stages: Stages, tables: Sequence[Table], done: int, total: int) -> Callable[[], bool]:
    """For `play_out`, which asks it after each move whether to stop."""

    def report() -> bool:
        stages.on_progress((done + sum(table.over for table in tables)) / total)
        return False

    return report
