"""Which kind of search runs. The defaults are plain UCT with one random rollout a leaf."""

import math
from typing import Any, NamedTuple

from alphazero.rules.game import Game

# Tree policies.
UCB1, UCB_SAMPLING, EPSILON_GREEDY, PUCT, LEAST_VISITED = range(5)
# Leaf values.
ROLLOUT, HEAVY_ROLLOUT, HEURISTIC, NETWORK = range(4)
LEAVES = {"rollout": ROLLOUT, "heavy": HEAVY_ROLLOUT, "heuristic": HEURISTIC, "network": NETWORK}

FORMULA = "score(value, prior, visits, parent_visits)"  # What a user's formula must define.
DEEPEST_LOOKAHEAD = 8
LONGEST_PATH = 512


class Options(NamedTuple):
    """Constants apply to values divided by `scale`, so that rewards of any size play alike."""

    policy: int = UCB1
    leaf: int = ROLLOUT
    c: float = math.sqrt(2)
    epsilon: float = 0.1
    first_play_reduction: float = 0.2  # PUCT: how far below its parent an unvisited move starts.
    prior_temperature: float = 1.0  # Divides the network's logits. Above 1, priors are flatter.
    rollouts: int = 1
    seed_visits: float = 0.0  # The heuristic's first value counts as this many visits.
    max_depth: int = LONGEST_PATH  # Nodes this deep stay leaves.
    proofs: bool = False
    lookahead: int = 0  # Moves searched exactly at each new node. Needs proofs.
    stop_when_proven: bool = False
    # `Search` sets these three, from its evaluator.
    is_inline: bool = False  # Whether that is an InlineEvaluator.
    late_edges: bool = False  # A node gets edges at its second visit.
    after_moves: bool = False  # See after_moves.py.
    gumbel_moves: int = 0  # Above 0: sequential halving over this many moves at the root.
    gumbel_scale: float = 0.1
    scale: float = 1.0  # Of returns. `Search` sets it, from its network or else its game.
    formula: int = 0  # The address of a user's, which replaces that of PUCT. `Search` sets it.

    def typed(self) -> "Options":
        """With each field of its default's type, so that all options share one compiled search."""
        values: list[Any] = [type(old)(new) for old, new in zip(Options(), self, strict=True)]
        return Options(*values)


def allows_deep_lookahead(game: Game) -> bool:
    return game.seats == 2 and not game.has_chance and game.discount == 1
