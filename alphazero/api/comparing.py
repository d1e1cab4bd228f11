"""`alphazero.compare`."""

import logging
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from alphazero import limits, paths
from alphazero.answers.comparing import comparison
from alphazero.answers.comparing.curves import Curves, as_csv
from alphazero.answers.comparing.ledger import Ledger
from alphazero.answers.comparing.variants import MOST_SEEDS, VariantLike, plan_variants
from alphazero.answers.stages import Stages
from alphazero.errors import UserError, shorten
from alphazero.files.keyvalues import require_range
from alphazero.files.storage import write_atomically
from alphazero.frontends.reports.comparison import comparison_page
from alphazero.players.registry import parse_player
from alphazero.players.specs import PlayerSpec
from alphazero.rules.game import Game
from alphazero.rules.loading import GameLike, load_game
from alphazero.training.settings import configuration

log = logging.getLogger("alphazero")

USUAL_MINUTES, USUAL_SEEDS = 2.0, 3


def compare(
    game: GameLike,
    variants: Sequence[VariantLike],
    *,
    minutes: float | None = None,
    iterations: int | None = None,
    seeds: int = USUAL_SEEDS,
    run_dir: str | Path | None = None,
    settings: Mapping[str, Any] | None = None,
    player: str | None = None,
    games: int | None = None,
) -> dict[str, Any]:
    """Train each variant over several seeds, or go on with that, and rate them all.

    A variant is text such as "search.c=1 learner.rate=0.002", or a dictionary of those keys.
    `settings` are for all of them.
    """
    shared = shared_settings(minutes, iterations, settings or {})
    return run_comparison(
        load_game(game), variants, shared, seeds, run_dir, player, games, Stages()
    )


def shared_settings(
    minutes: float | None, iterations: int | None, settings: Mapping[str, Any]
) -> dict[str, Any]:
    budget = {"run.minutes": minutes, "run.iterations": iterations}
    shared = {**settings, **{key: value for key, value in budget.items() if value is not None}}
    has_budget = budget.keys() & shared.keys()
    return configuration.checked(shared if has_budget else shared | {"run.minutes": USUAL_MINUTES})


def run_comparison(
    game: Game,
    given: Sequence[VariantLike],
    shared: Mapping[str, Any],
    seeds: int,
    run_dir: str | Path | None,
    player: str | None,
    games: int | None,
    stages: Stages,
) -> dict[str, Any]:
    require_range("seeds", seeds, 1, MOST_SEEDS)
    given = [given] if isinstance(given, str | Mapping) else given
    if not given:
        raise UserError('compare needs variants to compare, such as: default "search.c=1"')
    games = comparison.usual_games(len(given) * seeds) if games is None else games
    require_range("games", games, 2, limits.ARENA_GAMES)
    spec = _rated_player(game, player)
    folder = paths.RUNS / f"compare-{game.slug}" if run_dir is None else Path(run_dir).expanduser()
    variants = plan_variants(game, given, shared, seeds, folder)
    ledger = Ledger(folder, {"game": game.name, **shared})

    trained = comparison.train_all(variants, stages)
    runs = [request.folder for variant in variants for request in variant.runs.values()]
    scores = comparison.play_all(game, runs, spec, games, ledger, stages)
    result = {
        "game": game.name,
        "settings": dict(shared),
        "player": spec.name,
        "games": games * len(scores),
        "run_dir": str(folder),
        "variants": comparison.table(variants, trained, scores),
    }
    curves = curves_of(result)
    write_atomically(folder / "curves.csv", as_csv(curves).encode(errors="replace"))
    page = comparison_page(result, curves)
    write_atomically(folder / "report.html", page.encode(errors="replace"))
    log.info("Wrote report.html and curves.csv in %s.", folder)
    return result


def curves_of(result: Mapping[str, Any]) -> list[Curves]:
    return [
        Curves.read(variant["name"], run["seed"], Path(run["run_dir"]))
        for variant in result["variants"]
        for run in variant["runs"]
    ]


def _rated_player(game: Game, description: str | None) -> PlayerSpec:
    spec = parse_player(description or ("az" if game.hidden else "az:sims=32"))
    if not spec.uses_network or spec.named_weights or spec.saves_tree:
        raise UserError(
            f"Each run plays with its own weights, so --player cannot be '{shorten(spec.name)}'. "
            "Give az with a budget, such as az:sims=100 or az:seconds=0.01."
        )
    return spec
