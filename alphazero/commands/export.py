"""`alphazero export`."""

from pathlib import Path
from typing import Annotated, Any

import typer

from alphazero.commands import options
from alphazero.frontends.terminal.output import results


def export(
    game: options.GameOption = options.DEFAULT_GAME,
    checkpoint: Annotated[
        Path | None,
        typer.Option(
            metavar="PATH",
            help="A weights file or a run folder. [default: your run, else the shipped weights]",
        ),
    ] = None,
    output: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Where to write. [default: GAME.onnx]")
    ] = None,
    as_json: options.JsonOption = False,
) -> None:
    """Write a checkpoint as ONNX."""
    from alphazero.api import exporting

    with results(as_json, _describe) as show:
        show(exporting.export(options.open_game(game), output, checkpoint=checkpoint))


def _describe(result: dict[str, Any]) -> str:
    sizes = ", ".join(map(str, result["observation"]["shape"]))
    return (
        f"Wrote {result['output']}: observation [batch, {sizes}] to "
        f"policy_logits [batch, {len(result['move_names'])}] and value [batch, {result['seats']}]."
    )
