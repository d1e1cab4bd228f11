"""Self-play: many games at once, each move chosen by a search that the network guides."""

import time
from collections import Counter
from dataclasses import dataclass, field

import numpy as np

from alphazero.evaluator import Evaluator
from alphazero.rules.batch import GameBatch
from alphazero.rules.game import Game
from alphazero.search import gumbel
from alphazero.search.options import NETWORK, PUCT, Options
from alphazero.search.roots import Roots, sample_moves, with_temperature
from alphazero.search.search import CACHE_BYTES, Search
from alphazero.training.replay import Samples, join
from alphazero.training.selfplay import findings
from alphazero.training.selfplay.openings import Openings
from alphazero.training.settings.schema import Settings
from alphazero.training.targets.policy import ILLEGAL, LISTED, NO_MOVE, listed, lists_moves
from alphazero.training.targets.target import FinishedGames, targets_in_use

DECIDED_VALUE = 0.85  # A game counts as decided once two searches in a row find this much.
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
        self, game: Game, settings: Settings, evaluator: Evaluator, rng: np.random.Generator
    ) -> None:
        self.game, self.settings, self.rng = game, settings, rng
        size, search = settings.selfplay.parallel_games, settings.search
        options = Options(
            policy=PUCT,
            leaf=NETWORK,
            c=search.c,
            first_play_reduction=search.first_play_reduction,
            prior_temperature=search.prior_temperature,
            proofs=search.proofs,
            lookahead=search.lookahead,
            stop_when_proven=True,
            gumbel_moves=search.gumbel_moves,
            gumbel_scale=search.gumbel_scale,
        )
        self.search = Search(
            game,
            options,
            rng,
            trees=size,
            expected_simulations=search.simulations,
            evaluator=evaluator,
            cache_bytes=CACHE_BYTES * search.cache,
        )
        self._targets = targets_in_use(settings.learner)
        self._all = np.arange(size)
        self._games = GameBatch(game, size, rng)
        self._lengths = np.zeros(size, np.int64)  # Searched moves in each game.
        self._one_sided = np.zeros(size, np.int64)  # Searches in a row that found a plain winner.
        self._lists = lists_moves(game)
        step = [
            ("observation", "f2", (game.observation_size,)),
            ("policy", "f4", (2, LISTED)) if self._lists else ("policy", "f2", (game.num_moves,)),
            ("value", "f4", (game.seats,)),
            ("reward", "f4", (game.seats,)),
            ("trust", "f4"),
            ("seat", "i1"),
            ("learned", "?"),
        ]
        self._history = np.zeros((size, 16), np.dtype(step, align=True))
        self._openings = Openings(self._games, settings.selfplay, rng)
        self._openings.start(self._all)

    def play(self, moves: int) -> Harvest:
        """Play this many moves in each game."""
        search, started = self.search, time.perf_counter()
        search.evaluations, search.evaluation_seconds = 0, 0.0
        harvest = Harvest.merge([self._move() for _ in range(moves)])
        del harvest.lines[MOST_LINES:]
        timing = {"seconds": time.perf_counter() - started, "network": search.evaluation_seconds}
        harvest.counts.update(timing | {"evaluations": search.evaluations})
        return harvest

    def _move(self) -> Harvest:
        games, settings = self._games, self.settings
        shares = np.where(self._one_sided >= 2, settings.search.decided_share, 1)
        full = self.rng.random(len(self._all)) < shares * settings.search.full_share
        roots = self._think(full)
        policy, columns = self._decide(roots)
        moves = roots.ids[self._all, columns]

        if self._lengths.max() == self._history.shape[1]:
            self._history = np.concatenate([self._history, np.zeros_like(self._history)], axis=1)
        step = np.zeros(len(self._all), self._history.dtype)
        step["observation"] = games.observe(self._all, games.to_move)
        step["seat"], step["learned"] = games.to_move, full
        step["policy"] = self._label(roots, policy)
        step["value"] = findings.search_values(roots, policy)
        own_values = step["value"][self._all, games.to_move] / roots.scale
        self._openings.remember(np.where(roots.proven, 1, own_values))
        self._one_sided = (self._one_sided + 1) * (np.abs(own_values) > DECIDED_VALUE)
        step["reward"] = games.play(self._all, moves)
        cut_off = games.over & ~games.ended
        step["trust"] = (
            findings.trust(roots, own_values, columns, settings.selfplay.td_lambda) * ~cut_off
        )
        self._history[self._all, self._lengths] = step
        self._lengths += 1

        decided = roots.proven & settings.selfplay.stop_when_proven
        harvest = self._finish(np.flatnonzero(games.over | decided))
        harvest.counts.update(moves=len(moves), simulations=int(roots.visits.sum()))
        return harvest

    def _think(self, full: np.ndarray) -> Roots:
        search, settings = self.search, self.settings.search
        search.reset(self._games.states, self._games.line_to)
        if settings.gumbel_moves:
            search.add_gumbel_noise(full)
        elif settings.noise_weight:
            search.add_noise(settings.noise_alpha, settings.noise_weight * full)
        search.run(np.where(full, settings.simulations, settings.fast_simulations))
        return search.roots(packed=self._lists)

    def _decide(self, roots: Roots) -> tuple[np.ndarray, np.ndarray]:
        """The policy targets, and the moves to play, by the columns of `roots`."""
        settings, scale = self.settings.selfplay, self.search.options.gumbel_scale
        if self.settings.search.gumbel_moves:
            logits = gumbel.improved_logits(roots, scale)
            policy = with_temperature(np.exp(logits - logits.max(1, keepdims=True)), 1.0)
            return policy, gumbel.surviving_moves(roots, scale)
        policy = findings.policy_targets(roots, settings.sharpening)
        temperature = np.where(self._lengths < settings.opening_moves, 1.0, settings.temperature)
        return policy, sample_moves(roots.policy(temperature), self.rng)

    def _label(self, roots: Roots, policy: np.ndarray) -> np.ndarray:
        if not self._lists:
            return np.where(roots.legal, policy, ILLEGAL)
        rank = np.where(roots.legal, policy + 1e-6 * roots.priors, -1)
        return listed(policy, np.where(roots.legal, roots.ids, NO_MOVE), rank)

    def _finish(self, done: np.ndarray) -> Harvest:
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
        harvest = Harvest(samples, self._results(done, history, played))
        if not self.game.builtin:
            lines = (self._games.line_to(each) for each in done[:MOST_LINES])
            harvest.lines = [tuple(line.moves) for line in lines if line.is_whole]
        self._lengths[done] = self._one_sided[done] = 0
        self._openings.start(done)
        return harvest

    def _results(self, done: np.ndarray, history: np.ndarray, played: np.ndarray) -> Counter[str]:
        last = history[np.arange(len(done)), self._lengths[done] - 1]
        totals = (history["reward"] * played[:, :, None]).sum(1)
        totals += (last["value"] - last["reward"]) * ~self._games.ended[done, None]
        margins = totals - totals.mean(1, keepdims=True)
        drawn = np.abs(margins).max(1) < 0.01 * self.search.options.scale
        cut_off = self._games.over[done] & ~self._games.ended[done]
        counts = {"games": len(done), "length": self._games.steps[done].sum()}
        counts |= {"draws": (drawn & ~cut_off).sum(), "cut_off": cut_off.sum()}
        for seat in range(self.game.seats):
            counts[f"wins{seat}"] = ((totals.argmax(1) == seat) & ~drawn).sum()
            counts[f"return{seat}"] = totals[:, seat].sum()
        return Counter({name: np.asarray(count).item() for name, count in counts.items()})
