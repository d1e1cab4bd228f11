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
    model: Annotated[
        str | None, Option(metavar="FILE.py", help="Train your own network (docs/networks.md).")
    ] = None,
    init: Annotated[
        str | None, Option(metavar="WEIGHTS", help="Start from a file, a run folder or `shipped`.")
    ] = None,
    targets: Annotated[
        list[str] | None,
        Option("--target", metavar="FILE.py", help="Train on your own target (docs/ideas.md)."),
    ] = None,
) -> None:
    """Learn a game by self-play. Run again, it resumes."""
    from alphazero.api.training import run_request
    from alphazero.frontends.terminal.progress import ProgressDisplay
    from alphazero.network.weights import Weights
    from alphazero.training.request import RunFlags, make_request
    from alphazero.training.settings import configuration

    settings = configuration.checked(configuration.read_overrides(overrides or []))
    flags = RunFlags(minutes, iterations, seed, workers, device)
    request = make_request(
        open_game(game), config, settings, run_dir, flags, ray, model, init, targets or ()
    )
    summary = run_request(request, [ProgressDisplay()])

    if not summary["finished"]:
        typer.echo("Stopped and saved. The same command resumes the run.")
    if summary["iterations"]:
        play = ["play", "--game", game]
        needs_code = model and Weights.load(Path(summary["weights"])).needs_torch
        keys = {"checkpoint": run_dir, "model": needs_code and model}
        # Unquoted, a `,key=` in a path would start another key.
        pairs = [f'{k}="{v}"' if "=" in str(v) else f"{k}={v}" for k, v in keys.items() if v]
        play += ["--opponent", f"az:{','.join(pairs)}"] if pairs else []
        typer.echo(f"The weights are in {summary['weights']}.")
        typer.echo(f"Play them with: {shell.alphazero(*play)}")
        typer.echo(f"Or in a browser: {shell.alphazero('web', *play[1:])}")
