"""The keys of a player that searches a tree. The defaults are plain UCT's."""

from dataclasses import dataclass
from typing import Any, ClassVar

from alphazero import limits
from alphazero.network.backends.names import CPU_BACKENDS
from alphazero.players.specs import PlayerSpec, key
from alphazero.rules.game import Game
from alphazero.rules.sources.user_code import FILE
from alphazero.search.options import DEEPEST_LOOKAHEAD, LEAVES

POLICIES = ("ucb1", "sample", "epsilon", "greedy", "uniform", "puct")
FINAL_MOVE_RULES = ("robust", "max", "max-robust", "secure", "mix")
INEXACT = (
    "needs exact outcomes, and {} has hidden information or chance that can only be sampled. "
    "Use plain uct"
)


@dataclass(frozen=True)
class SearchKeys(PlayerSpec):
    sims: int = key(int, 1000, 0, limits.SIMULATIONS)
    seconds: float | None = key(float, None, 0.001, limits.SECONDS)
    c: float = key(float, 2**0.5, 0, 1000)
    policy: str = key(str, "ucb1", *POLICIES)
    prior_temperature: float = key(float, 1.0, 0.1, 10)
    epsilon: float = key(float, 0.1, 0, 1)
    leaf: str = key(str, "rollout", *LEAVES)
    rollouts: int = key(int, 1, 1, 100_000)
    seeding: float = key(float, 0.0, 0, 1_000_000)
    final: str = key(str, "robust", *FINAL_MOVE_RULES)
    mix: float = key(float, 0.5, 0, 1)
    proofs: bool = key(bool, False)
    lookahead: int = key(int, 0, 0, DEEPEST_LOOKAHEAD)
    gumbel: int = key(int, 0, 0, limits.MOVES)
    reuse: bool | None = key(bool, None)
    tree: str | None = key(str, None)
    checkpoint: str | None = key(str, None)
    network: str | None = key(str, None, "residual", "tables")
    model: str | None = key(str, None)
    backend: str = key(str, "auto", "auto", *CPU_BACKENDS)
    batch: int = key(int, 8, 1, 256)

    keeps_tree: ClassVar[bool] = False  # From move to move, where `reuse` is not given.

    @property
    def allows_copies(self) -> bool:
        return not self.tree  # They would write over each other's file.

    @property
    def has_formula(self) -> bool:
        """Whether `policy` names a user's file."""
        return self.policy not in POLICIES

    @property
    def uses_priors(self) -> bool:
        return self.policy == "puct" or self.has_formula

    @classmethod
    def _read_value(cls, name: str, text: str) -> Any:
        names_file = name == "policy" and FILE.fullmatch(text)
        return text if names_file else super()._read_value(name, text)


def leaf_problems(game: Game, leaf: str | None, seeds: bool = False) -> dict[str, bool]:
    """For `PlayerSpec.refuse`: what a way of valuing leaves needs of the game."""
    return {
        "needs a heuristic, and {} defines none. Use rollouts, or add one to the game": (
            (leaf == "heuristic" or seeds) and not game.has("heuristic")
        ),
        "needs a heavy rollout policy, and {} defines no heavy_move. Use leaf=rollout": (
            leaf == "heavy" and not game.has("heavy_move")
        ),
    }
