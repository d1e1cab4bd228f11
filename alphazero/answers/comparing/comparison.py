"""Training every run of a comparison, and rating them all in one round robin."""

import zlib
from collections.abc import Sequence
from dataclasses import replace
from importlib import import_module
from itertools import combinations
from pathlib import Path
from typing import Any

from alphazero.answers.comparing import spread
from alphazero.answers.comparing.ledger import Ledger
from alphazero.answers.comparing.variants import Variant
from alphazero.answers.stages import Stages
from alphazero.arena.elo import Score
from alphazero.arena.tournament import Tournament
from alphazero.network.checkpoints import RUN_WEIGHTS
from alphazero.players.specs import PlayerSpec
from alphazero.rules.game import Game
from alphazero.seeds import generator
from alphazero.training.run_folder import Progress

GAMES_A_RUN, FEWEST_GAMES = 400, 20  # By default, over all its matches; and in each of them.


def train_all(variants: Sequence[Variant], stages: Stages) -> dict[Path, Progress]:
    """The variants take turns, so that a machine whose speed drifts treats them alike."""
    import_module("alphazero.training.run")  # Else the first run alone would pay for loading torch.
    waiting = [
        (place, variant.name, seed, request)
        for variant in variants
        for place, (seed, request) in enumerate(variant.runs.items())
    ]
    waiting.sort(key=lambda run: run[0])
    return {
        request.folder: stages.train(
            f"Run {number} of {len(waiting)}: {name}, seed {seed}", request
        )
        for number, (_, name, seed, request) in enumerate(waiting, 1)
    }


def usual_games(runs: int) -> int:
    return max(GAMES_A_RUN // max(runs - 1, 1) // 2 * 2, FEWEST_GAMES)


def play_all(
    game: Game, runs: Sequence[Path], spec: PlayerSpec, games: int, ledger: Ledger, stages: Stages
) -> list[Score]:
    """Each pair plays `games`, unless these very weights have played them before."""
    pairs, scores = list(combinations(runs, 2)), []
    stages.begin(f"Rating the runs: {len(pairs):,} matches of {games:,} games, as {spec.name}")
    labels = {
        run: f"{run.parent.name}/{run.name} {zlib.crc32((run / RUN_WEIGHTS).read_bytes()):08x}"
        for run in runs
    }
    for done, pair in enumerate(pairs):
        match = " | ".join([*(labels[run] for run in pair), spec.name, str(games)])
        if (points := ledger.points(match)) is None:
            players = [replace(spec.with_keys(checkpoint=str(run)), name=str(run)) for run in pair]
            tournament = Tournament(game, players, games, generator(done))
            for _ in tournament.play():
                stages.on_progress((done + tournament.standings.games / games) / len(pairs))
            row = tournament.table()["players"][0]
            points = row["wins"] + (row["draws"] + row["cut_off"]) / 2
            ledger.add(match, points)
        scores.append(Score(str(pair[0]), str(pair[1]), points, games))
    return scores


def table(
    variants: Sequence[Variant], trained: dict[Path, Progress], scores: Sequence[Score]
) -> list[dict[str, Any]]:
    names = [[str(request.folder) for request in each.runs.values()] for each in variants]
    return [
        {
            "name": variant.name,
            **lead.rating.as_json(),
            "verdict": spread.verdict(lead.rating) if place else "reference",
            "runs": [
                {
                    "seed": seed,
                    "elo": round(elo, 1),
                    "run_dir": str(request.folder),
                    "network": trained[request.folder].shape.kind,
                    "iterations": trained[request.folder].iteration,
                    "games": trained[request.folder].games,
                }
                for (seed, request), elo in zip(variant.runs.items(), lead.runs, strict=True)
            ],
        }
        for place, (variant, lead) in enumerate(
            zip(variants, spread.leads(names, scores), strict=True)
        )
    ]
