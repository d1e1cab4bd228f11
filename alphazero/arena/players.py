"""From a description to a player that is ready for a game."""

from dataclasses import replace

import numpy as np

from alphazero.arena.alphabeta_player import AlphaBetaPlayer
from alphazero.arena.player import Player, RandomPlayer
from alphazero.arena.search_player import FlatPlayer, SearchPlayer
from alphazero.arena.specs import PlayerSpec, parse_player
from alphazero.errors import UserError, shorten
from alphazero.evaluator import Evaluator
from alphazero.rules.game import Game
from alphazero.search.search import allows_deep_lookahead

# With this few moves, a look-ahead this deep costs less than one evaluation by the network.
FEW_MOVES, DEEP_LOOKAHEAD = 10, 4


def make_player(
    game: Game, description: str, rng: np.random.Generator, evaluator: Evaluator | None = None
) -> Player:
    """`evaluator` stands in for the checkpoint of a player that has a network."""
    spec = parse_player(description)
    _require_suitable(game, spec, strict=evaluator is None)
    if spec.kind == "human":
        raise UserError("A human can only take part in `play` and `arena`, at the terminal.")
    if spec.kind == "random":
        return RandomPlayer(rng)
    if spec.kind == "flat":
        return FlatPlayer(game, spec, rng)
    if spec.kind == "alphabeta":
        return AlphaBetaPlayer(game, spec, rng)
    if spec.kind == "az" and "lookahead" not in spec.given:
        spec = replace(spec, lookahead=DEEP_LOOKAHEAD if game.num_moves <= FEW_MOVES else 1)
    if spec.leaf == "network" and evaluator is None:
        evaluator = _load_evaluator(game, spec)
    return SearchPlayer(game, spec, rng, evaluator)


def _load_evaluator(game: Game, spec: PlayerSpec) -> Evaluator:
    from alphazero.network import backends, checkpoints, samples

    weights = checkpoints.weights_for(game, spec.checkpoint)
    if spec.backend == backends.REFERENCE:
        return backends.pack(weights).evaluator()
    sample = samples.random_inputs(game, weights.shape)
    return backends.pack_checked(weights, [spec.backend], sample).evaluator()


def _require_suitable(game: Game, spec: PlayerSpec, strict: bool) -> None:
    # The search drops proofs and the look-ahead where they cannot work. That suits defaults and
    # a trainer's settings, but a user who names them is told.
    named = spec.given if strict else frozenset()
    lookahead = spec.lookahead if "lookahead" in named else 0
    proofs = lookahead or ("proofs" in named and spec.proofs)
    problems = {
        "runs no search, so it can prove nothing. Leave out proofs and lookahead": (
            spec.sims == 0 and proofs
        ),
        "needs a heuristic, and {} defines none. Use rollouts, or add one to the game": (
            (spec.leaf == "heuristic" or spec.seeding) and not game.has("heuristic")
        ),
        "needs a heavy rollout policy, and {} defines no heavy_move. Use leaf=rollout": (
            spec.leaf == "heavy" and not game.has("heavy_move")
        ),
        "needs a network, and none can be trained for {}, which has hidden information. Use uct": (
            spec.leaf == "network" and game.hidden
        ),
        "needs to see the whole position, and {} has hidden information. Use uct": (
            spec.kind == "alphabeta" and game.hidden
        ),
        "needs exact outcomes, and {} has hidden information or chance that can only be sampled. "
        "Use plain uct": (
            game.open_loop and (spec.kind == "alphabeta" or proofs or spec.reuse or spec.tree)
        ),
        "looks several moves ahead for a forced win, which takes two seats, no chance and no "
        "discount. For {}, use lookahead=1": lookahead > 1 and not allows_deep_lookahead(game),
        "asks for pruning, which is sound only with two seats. For {}, leave out prune": (
            "prune" in spec.given and spec.prune and game.seats != 2
        ),
    }
    for problem, present in problems.items():
        if present:
            raise UserError(f"The player '{shorten(spec.name)}' {problem.format(game.name)}.")
