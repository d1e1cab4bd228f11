"""What a search found at its roots, by move id, and the moves that follow from it."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from alphazero.rules.game import Game
from alphazero.search.tree import NO_CHILD, ROOT, Forest

SECURE_WIDTH = 1.0  # The lower bound of a move is its value less this over the root of its visits.


@dataclass
class Roots:
    game: Game
    scale: float  # Of returns.
    to_move: np.ndarray  # [trees]
    proven: np.ndarray  # [trees]
    estimates: np.ndarray  # [trees, seats]: the root's own leaf value
    legal: np.ndarray  # [trees, moves]
    visits: np.ndarray  # [trees, moves]
    priors: np.ndarray  # [trees, moves]
    biases: np.ndarray  # [trees, moves]
    proofs: np.ndarray  # [trees, moves]: the proof's length, or 0
    values: np.ndarray  # [trees, moves, seats]
    ids: np.ndarray  # [trees, moves]: each column's move, where it is legal

    @classmethod
    def read(
        cls, game: Game, scale: float, forest: Forest, trees: int, packed: bool = False
    ) -> "Roots":
        """If `packed`, a row has only the legal moves, and what is said of moves is of columns."""
        roots = forest.nodes[:trees, ROOT]
        most = int(roots["edge_count"].max(initial=1))
        tree, place = np.nonzero(np.arange(most) < roots["edge_count"][:, None])
        edges = forest.edges[tree, place]
        width, column = (most, place) if packed else (game.num_moves, edges["move"])
        children, has_child = forest.nodes[tree, edges["child"]], edges["child"] != NO_CHILD

        def by_move(entries: np.ndarray) -> np.ndarray:
            table = np.zeros((trees, width, *entries.shape[1:]), entries.dtype)
            table[tree, column] = entries
            return table

        return cls(
            game=game,
            scale=scale,
            to_move=roots["seat"].astype(np.int64),
            proven=roots["proof"] > 0,
            estimates=forest.values[:trees, ROOT].copy(),
            legal=by_move(np.ones(len(tree), bool)),
            visits=by_move(children["visits"] * has_child),
            priors=by_move(edges["prior"].astype(np.float64)),
            biases=by_move(edges["bias"]),
            proofs=by_move(children["proof"] * has_child),
            values=by_move(forest.values[tree, edges["child"]] * has_child[:, None]),
            ids=by_move(edges["move"]),
        )

    @cached_property
    def worth(self) -> np.ndarray:
        """Each move's value for the mover, over the scale of returns: [trees, moves]."""
        return self.values[np.arange(len(self.values)), :, self.to_move] / self.scale

    @property
    def own_estimate(self) -> np.ndarray:
        return self.estimates[np.arange(len(self.values)), self.to_move] / self.scale

    @cached_property
    def candidates(self) -> np.ndarray:
        """The legal moves that proofs do not rule out, [trees, moves].

        At a proven root those are the quickest wins, the slowest losses or all the draws.
        """
        proven = self.proofs > 0
        best = self.worth.max(1, keepdims=True, where=proven, initial=-np.inf)
        haste = np.where(proven & (self.worth == best), -np.sign(self.worth) * self.proofs, -np.inf)
        ideal = proven & (haste == haste.max(1, keepdims=True))
        lost = proven & (self.worth <= self.game.lowest / self.scale)
        return np.where(self.proven[:, None], ideal, self.legal & ~lost)

    @cached_property
    def counts(self) -> np.ndarray:
        """The candidates' visits, or their priors where none has been visited: [trees, moves]."""
        visits = self.visits * self.candidates * ~self.proven[:, None]
        priors = np.where(self.proven[:, None], 1.0, self.priors + 1e-30) * self.candidates
        return np.where(visits.any(1, keepdims=True), visits, priors)

    @cached_property
    def value(self) -> np.ndarray:
        """Each root's value, [trees, seats]: exact if proven, else its moves' mean by visits."""
        totals = np.einsum("tm,tms->ts", self.counts, self.values)
        mean = totals / self.counts.sum(1, keepdims=True)
        searched = self.proven | (self.visits * self.candidates).any(1)
        return np.where(searched[:, None], mean, self.estimates)

    def policy(self, temperature: float | np.ndarray = 1.0) -> np.ndarray:
        return with_temperature(self.counts, temperature)

    def best_moves(self, rule: str = "robust", weight: float = 0.5) -> np.ndarray:
        """The move to play by a final-move rule, [trees]. `weight` is value's share in `mix`."""
        share = self.policy()
        if rule == "max":
            score = self.worth
        elif rule == "secure":
            score = self.worth - SECURE_WIDTH / np.sqrt(np.maximum(self.visits, 1))
        elif rule == "mix":
            score = weight * (self.worth + 1) / 2 + (1 - weight) * share
        else:
            score = share + 1e-9 * self.worth
        score = np.where(self.visits.any(1, keepdims=True), score, share)
        return np.where(share > 0, score + 1e-12 * self.visits, -np.inf).argmax(1)


def with_temperature(counts: np.ndarray, temperature: float | np.ndarray) -> np.ndarray:
    """Probabilities in proportion to `counts ** (1 / temperature)`, along the last axis."""
    exponent = 1 / np.maximum(np.asarray(temperature, np.float64), 1e-9)[..., None]
    weights = (counts / counts.max(-1, keepdims=True)) ** exponent
    return np.asarray(weights / weights.sum(-1, keepdims=True))


def sample_moves(policy: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """One move from each row of probabilities."""
    cumulative = policy.cumsum(1)
    return (cumulative > rng.random((len(policy), 1)) * cumulative[:, -1:]).argmax(1)
