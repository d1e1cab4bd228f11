"""`alphazero train`."""

from pathlib import Path
from typing import Annotated

import typer
from typer import Option

from alphazero import shell
from alphazero.commands.options import DEFAULT_GAME, GameOption, open_game


def train(
    game: GameOption = DEFAULT_GAME,
    config: Annotated[
        str | None, Option(metavar="FILE", help="A TOML file of settings, or a preset's name.")
    ] = None,
    overrides: Annotated[
        list[str] | None,
        Option("--set", metavar="SECTION.KEY=VALUE", help="Change a setting (docs/settings.md)."),
    ] = None,
    run_dir: Annotated[
        Path | None, Option(help="The run's folder. [default: checkpoints/GAME]")
    ] = None,
    minutes: Annotated[float | None, Option(help="The whole run's wall-clock budget.")] = None,
    iterations: Annotated[int | None, Option(help="Stop after this many iterations.")] = None,
    seed: Annotated[int | None, Option(help="Seeds every random choice.")] = None,
    workers: Annotated[
        int | None, Option(help="Self-play processes. [default: one a core]")
    ] = None,
    device: Annotated[str | None, Option(help="auto, cpu, cuda, cuda:N or mps.")] = None,
    ray: Annotated[
        str | None, Option(metavar="ADDRESS", help="Play on a Ray cluster; `local` starts one.")
    ] = None,
) -> None:
    """Learn a game by self-play. Run again, it resumes."""
    from alphazero.api.training import run_request
    from alphazero.frontends.terminal.progress import ProgressDisplay
    from alphazero.training.request import RunFlags, make_request
    from alphazero.training.settings import configuration

    settings = configuration.checked(configuration.read_overrides(overrides or []))
    flags = RunFlags(minutes, iterations, seed, workers, device)
    request = make_request(open_game(game), config, settings, run_dir, flags, ray)
    summary = run_request(request, [ProgressDisplay()])

    if not summary["finished"]:
        typer.echo("Stopped and saved. The same command resumes the run.")
    if summary["iterations"]:
        play = ["play", "--game", game]
        if run_dir:  # Unquoted, a `,key=` in the path would start another key.
            path = f'"{run_dir}"' if "=" in str(run_dir) else run_dir
            play += ["--opponent", f"az:checkpoint={path}"]
        typer.echo(f"The weights are in {summary['weights']}.")
        typer.echo(f"Play them with: {shell.alphazero(*play)}")
