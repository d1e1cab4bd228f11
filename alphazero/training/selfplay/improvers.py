"""Policy improvers: from the network's view of a position, a better policy, a value and a move."""

from abc import ABC, abstractmethod
from typing import NamedTuple, Protocol

import numpy as np

from alphazero.evaluator import Evaluator
from alphazero.rules.game import Game
from alphazero.rules.stepping.batch import GameBatch
from alphazero.search import gumbel
from alphazero.search.formula import Formula
from alphazero.search.options import NETWORK, PUCT, Options
from alphazero.search.roots import Roots, sample_moves, with_temperature
from alphazero.search.search import CACHE_BYTES, Search
from alphazero.search.tree import NOTHING
from alphazero.training.ideas import Ideas
from alphazero.training.settings.schema import Settings
from alphazero.training.targets.policy import ILLEGAL, NO_MOVE, listed, lists_moves

_SEARCH_OPTIONS = (
    "c", "first_play_reduction", "prior_temperature", "proofs", "lookahead",
    "gumbel_moves", "gumbel_scale",
)  # fmt: skip


class Improvement(NamedTuple):
    """Each array has a row for each game."""

    policy: np.ndarray  # The policy target, in the form of its label.
    values: np.ndarray  # [games, seats]
    moves: np.ndarray  # To play.
    shortfall: (
        np.ndarray
    )  # How far the move is known to fall below the mover's value, over `scale`.
    proven: np.ndarray  # Whether the value is exact.
    scale: float  # Of returns.
    work: dict[str, float]  # `simulations`, `evaluations`, and the seconds spent in the `network`.


class Improver(Protocol):
    def set_evaluator(self, evaluator: Evaluator) -> None: ...

    def improve(self, games: GameBatch, full: np.ndarray, lengths: np.ndarray) -> Improvement:
        """Only the positions marked `full` are learned. `lengths` count its moves in each game."""


def new_improver(
    game: Game, settings: Settings, evaluator: Evaluator, rng: np.random.Generator, ideas: Ideas
) -> Improver:
    return (Gumbel if settings.search.gumbel_moves else Puct)(game, settings, evaluator, rng, ideas)


class TreeImprover(ABC):
    """Searches a tree for each game."""

    def __init__(
        self,
        game: Game,
        settings: Settings,
        evaluator: Evaluator,
        rng: np.random.Generator,
        ideas: Ideas,
    ) -> None:
        self.settings, search = settings, settings.search
        given = {name: getattr(search, name) for name in _SEARCH_OPTIONS}
        self.search = Search(
            game,
            Options(PUCT, NETWORK, stop_when_proven=True, **given),
            rng,
            trees=settings.selfplay.parallel_games,
            expected_simulations=search.simulations,
            evaluator=evaluator,
            cache_bytes=CACHE_BYTES * search.cache,
            formula=Formula(ideas.policy) if ideas.policy else None,
        )

    @abstractmethod
    def add_noise(self, full: np.ndarray) -> None: ...

    @abstractmethod
    def decide(self, roots: Roots, lengths: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The policy targets and the moves to play, by the columns of `roots`."""

    def set_evaluator(self, evaluator: Evaluator) -> None:
        self.search.set_evaluator(evaluator)

    def improve(self, games: GameBatch, full: np.ndarray, lengths: np.ndarray) -> Improvement:
        search, settings, lists = self.search, self.settings.search, lists_moves(games.game)
        search.evaluations, search.evaluation_seconds = 0, 0.0
        if settings.reuse and not settings.gumbel_moves and lengths.any():
            played = np.where(lengths > 0, games.last_moves, NOTHING)
            search.advance_all(played, games.states, games.line_to)
        else:
            search.reset(games.states, games.line_to)
        self.add_noise(full)
        search.run(np.where(full, settings.simulations, settings.fast_simulations))
        roots = search.roots(packed=lists)
        policy, columns = self.decide(roots, lengths)
        values, rows = _values(roots, policy).astype(np.float32), np.arange(len(full))
        below = values[rows, roots.to_move] / roots.scale - roots.worth[rows, columns]
        return Improvement(
            policy=_listed(roots, policy) if lists else np.where(roots.legal, policy, ILLEGAL),
            values=values,
            moves=roots.ids[rows, columns],
            shortfall=np.maximum(below, 0) * (roots.visits[rows, columns] > 0),
            proven=roots.proven,
            scale=roots.scale,
            work={
                "simulations": int(search.forest.header["simulations"].sum()),
                "evaluations": search.evaluations,
                "network": search.evaluation_seconds,
            },
        )


class Puct(TreeImprover):
    """The target is the visit counts, with moves that proved worse than the favourite cut down."""

    def add_noise(self, full: np.ndarray) -> None:
        if weight := self.settings.search.noise_weight:
            self.search.add_noise(self.settings.search.noise_alpha, weight * full)

    def decide(self, roots: Roots, lengths: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        settings = self.settings.selfplay
        favourite = np.take_along_axis(roots.worth, roots.counts.argmax(1)[:, None], 1)
        weights = roots.counts * np.exp(
            settings.sharpening * np.minimum(roots.worth - favourite, 0)
        )
        temperature = np.where(lengths < settings.opening_moves, 1.0, settings.temperature)
        moves = sample_moves(roots.policy(temperature), self.search.rng)
        return weights / weights.sum(1, keepdims=True), moves


class Gumbel(TreeImprover):
    """The target is the priors, improved by the moves' values. The move survives the halving."""

    def add_noise(self, full: np.ndarray) -> None:
        self.search.add_gumbel_noise(full)

    def decide(self, roots: Roots, lengths: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        scale = self.search.options.gumbel_scale
        logits = gumbel.improved_logits(roots, scale)
        policy = with_temperature(np.exp(logits - logits.max(1, keepdims=True)), 1.0)
        return policy, gumbel.surviving_moves(roots, scale)


def _values(roots: Roots, policy: np.ndarray) -> np.ndarray:
    """The roots' values [trees, seats], weighted towards the moves that the policy prefers.

    The plain mean over all visits counts the search's exploration as if it would be played.
    """
    weights = (policy**2 + 1e-18) * (roots.visits > 0)
    total = weights.sum(1, keepdims=True)
    mean = np.einsum("tm,tms->ts", weights / np.maximum(total, 1e-30), roots.values)
    return np.where(roots.proven[:, None] | (total == 0), roots.value, mean)


def _listed(roots: Roots, policy: np.ndarray) -> np.ndarray:
    rank = np.where(roots.legal, policy + 1e-6 * roots.priors, -1)
    return listed(policy, np.where(roots.legal, roots.ids, NO_MOVE), rank)
