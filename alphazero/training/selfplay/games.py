"""Self-play: many games at once, each move chosen by a policy improver."""

import time
from collections import Counter
from dataclasses import dataclass, field

import numpy as np

from alphazero.evaluator import Evaluator
from alphazero.rules.game import Game
from alphazero.rules.stepping.batch import GameBatch
from alphazero.training.ideas import NO_IDEAS, Ideas
from alphazero.training.replay import Samples, join
from alphazero.training.selfplay.improvers import new_improver
from alphazero.training.selfplay.openings import Openings
from alphazero.training.settings.schema import Settings
from alphazero.training.targets.policy import LISTED, lists_moves
from alphazero.training.targets.registry import targets_in_use
from alphazero.training.targets.target import FinishedGames

DECIDED_VALUE = 0.85  # A game counts as decided once two searches in a row find this much.
STEPS_PER_SHORTFALL = 40  # Fitted to solved Connect Four positions.
MOST_LINES = 8  # For each call of `play`.


@dataclass
class Harvest:
    """The games that ended during some self-play, and counts of the work done."""

    samples: Samples = field(default_factory=dict)
    counts: Counter[str] = field(default_factory=Counter)
    # A few of the games, as every move and outcome from the start. Only for a user's game.
    lines: list[tuple[int, ...]] = field(default_factory=list)

    @classmethod
    def merge(cls, parts: "list[Harvest]") -> "Harvest":
        total = cls(join([part.samples for part in parts]))
        for part in parts:
            total.counts.update(part.counts)
            total.lines += part.lines
        return total


class SelfPlay:
    """Games go on from one call of `play` to the next, whatever the network is by then."""

    def __init__(
        self,
        game: Game,
        settings: Settings,
        evaluator: Evaluator,
        rng: np.random.Generator,
        ideas: Ideas = NO_IDEAS,
    ) -> None:
        self.game, self.settings, self.rng = game, settings, rng
        size = settings.selfplay.parallel_games
        self.improver = new_improver(game, settings, evaluator, rng, ideas)
        self._targets = targets_in_use(settings.learner, ideas.targets)
        self._all = np.arange(size)
        self._games = GameBatch(game, size, rng)
        self._lengths = np.zeros(size, np.int64)  # Searched moves in each game.
        self._one_sided = np.zeros(size, np.int64)  # Searches in a row that found a plain winner.
        step = [
            ("observation", "f2", (game.observation_size,)),
            ("policy", "f4", (2, LISTED))
            if lists_moves(game)
            else ("policy", "f2", (game.num_moves,)),
            ("value", "f4", (game.seats,)),
            ("reward", "f4", (game.seats,)),
            ("trust", "f4"),
            ("ends_turn", "?"),
            ("seat", "i1"),
            ("learned", "?"),
        ]
        self._history = np.zeros((size, 16), np.dtype(step, align=True))
        self._openings = Openings(self._games, settings.selfplay, rng)
        self._openings.start(self._all)

    def set_evaluator(self, evaluator: Evaluator) -> None:
        self.improver.set_evaluator(evaluator)

    def play(self, moves: int) -> Harvest:
        """Play this many moves in each game."""
        started = time.perf_counter()
        harvest = Harvest.merge([self._move() for _ in range(moves)])
        del harvest.lines[MOST_LINES:]
        harvest.counts.update({"seconds": time.perf_counter() - started})
        return harvest

    def _move(self) -> Harvest:
        games, settings = self._games, self.settings
        shares = np.where(self._one_sided >= 2, settings.search.decided_share, 1)
        full = self.rng.random(len(self._all)) < shares * settings.search.full_share
        found = self.improver.improve(games, full, self._lengths)

        if self._lengths.max() == self._history.shape[1]:
            self._history = np.concatenate([self._history, np.zeros_like(self._history)], axis=1)
        step = np.zeros(len(self._all), self._history.dtype)
        step["observation"] = games.observe(self._all, games.to_move)
        step["seat"], step["learned"] = games.to_move, full
        step["policy"], step["value"] = found.policy, found.values
        own_values = step["value"][self._all, games.to_move] / found.scale
        self._openings.remember(np.where(found.proven, 1, own_values))
        self._one_sided = (self._one_sided + 1) * (np.abs(own_values) > DECIDED_VALUE)
        step["reward"] = games.play(self._all, found.moves)
        over = games.over | (self._lengths + 1 == settings.selfplay.max_moves)
        step["ends_turn"], cut_off = games.parts == 0, over & ~games.ended
        # What follows a move that explores says little about good play, so it counts as turns.
        steps = step["ends_turn"] + STEPS_PER_SHORTFALL * found.shortfall
        step["trust"] = settings.selfplay.td_lambda**steps * ~(found.proven | cut_off)
        self._history[self._all, self._lengths] = step
        self._lengths += 1

        decided = found.proven & settings.selfplay.stop_when_proven
        harvest = self._finish(np.flatnonzero(over | decided), cut_off, found.scale)
        harvest.counts.update(found.work | {"moves": len(self._all)})
        return harvest

    def _finish(self, done: np.ndarray, cut_off: np.ndarray, scale: float) -> Harvest:
        """Turn games that have ended into samples, and start new ones in their place."""
        if len(done) == 0:
            return Harvest()
        lengths = self._lengths[done]
        history = self._history[done, : lengths.max()]
        played = np.arange(history.shape[1]) < lengths[:, None]
        learned = np.nonzero(played & history["learned"])
        games = FinishedGames(self._games, done, lengths, history, *learned)
        samples = {name: games.column(name) for name in ("observation", "seat")}
        samples |= {name: target.label(games) for name, target in self._targets.items()}
        harvest = Harvest(samples, self._results(done, cut_off[done], history, played, scale))
        if not self.game.builtin:
            lines = (self._games.line_to(each) for each in done[:MOST_LINES])
            harvest.lines = [tuple(line.moves) for line in lines if line.is_whole]
        self._lengths[done] = self._one_sided[done] = 0
        self._openings.start(done)
        return harvest

    def _results(
        self,
        done: np.ndarray,
        cut_off: np.ndarray,
        history: np.ndarray,
        played: np.ndarray,
        scale: float,
    ) -> Counter[str]:
        last = history[np.arange(len(done)), self._lengths[done] - 1]
        totals = (history["reward"] * played[:, :, None]).sum(1)
        totals += (last["value"] - last["reward"]) * ~self._games.ended[done, None]
        margins = totals - totals.mean(1, keepdims=True)
        drawn = np.abs(margins).max(1) < 0.01 * scale
        counts = {"games": len(done), "length": self._games.steps[done].sum()}
        counts |= {"draws": (drawn & ~cut_off).sum(), "cut_off": cut_off.sum()}
        for seat in range(self.game.seats):
            counts[f"wins{seat}"] = ((totals.argmax(1) == seat) & ~drawn).sum()
            counts[f"return{seat}"] = totals[:, seat].sum()
        return Counter({name: np.asarray(count).item() for name, count in counts.items()})
