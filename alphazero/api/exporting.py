"""`alphazero.export`."""

from pathlib import Path
from typing import Any

from alphazero.rules.loading import GameLike, load_game


def export(
    game: GameLike, output: str | Path | None = None, *, checkpoint: str | Path | None = None
) -> dict[str, Any]:
    """Write a network as ONNX. Returns the file's path and its metadata."""
    from alphazero.network.checkpoints import weights_for
    from alphazero.network.export import write_onnx

    game = load_game(game)
    path = Path(output or f"{game.slug}.onnx").expanduser()
    return {"output": str(path), **write_onnx(game, weights_for(game, checkpoint), path)}
