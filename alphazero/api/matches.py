"""`alphazero.run_arena`."""

import os
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from alphazero import limits
from alphazero.arena.sprt import Sprt
from alphazero.arena.tournament import Tournament
from alphazero.errors import UserError
from alphazero.files.keyvalues import require_range
from alphazero.players.registry import parse_player
from alphazero.rules.game import Game
from alphazero.rules.loading import GameLike, load_game
from alphazero.rules.sources.user_code import CodeLike
from alphazero.seeds import generator


def run_arena(
    game: GameLike,
    players: Sequence[CodeLike] = (),
    *,
    games: int | None = None,
    seed: int = 0,
    sprt: str | Sequence[float] | None = None,
    run: str | Path | Sequence[str | Path] | None = None,
    sims: int | None = None,
    record: str | Path | None = None,
    seconds: float | None = None,
    workers: int | None = None,
    at_once: int | None = None,
) -> dict[str, Any]:
    """Let each pair of `players`, and of each run's checkpoints, play `games` games. Rate them."""
    runs = [run] if isinstance(run, str | os.PathLike) else run or ()
    tournament = open_tournament(
        load_game(game), players, games, seed, sprt, runs, sims, record, seconds, workers, at_once
    )
    for _ in tournament.play():
        pass
    return tournament.table()


def open_tournament(
    game: Game,
    players: Sequence[CodeLike],
    games: int | None,
    seed: int,
    sprt: str | Sequence[float] | None,
    runs: Sequence[str | Path],
    sims: int | None,
    record: str | Path | None,
    seconds: float | None = None,
    workers: int | None = None,
    at_once: int | None = None,
) -> Tournament:
    if sims is not None and seconds is not None:
        raise UserError("--sims and --seconds would both set the checkpoints' budget. Give one.")
    if sims is not None and not runs:
        raise UserError("--sims is for the checkpoints of --run. Give a player its own: az:sims=N")
    named = [players] if isinstance(players, str | Path) or callable(players) else players
    specs = [parse_player(each) for each in named]
    if runs:
        from alphazero.training.rating.entrants import checkpoints_of

        folders = dict.fromkeys(Path(run).expanduser() for run in runs)
        labels = {folder: f"{folder} " if len(folders) > 1 else "" for folder in folders}
        entered = [each for run in folders for each in checkpoints_of(run, sims, labels[run])]
        specs = [*entered, *specs]
    if seconds is not None:
        require_range("seconds", seconds, 0.001, limits.SECONDS)
        untimed, specs = specs, [spec.on_clock(seconds) for spec in specs]
        if specs and specs == untimed:
            raise UserError(
                "--seconds has no effect, since each player has a budget of its own or no clock."
            )
    test = None if sprt is None else Sprt.read(sprt)
    return Tournament(game, specs, games, generator(seed), test, record, workers, at_once)
