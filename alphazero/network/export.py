"""A network as an ONNX file that says how to use it. docs/export.md describes the metadata."""

import json
from pathlib import Path
from typing import Any

from onnx import helper

from alphazero.errors import UserError
from alphazero.files.storage import write_atomically
from alphazero.network.backends.onnx_graph import INPUT, OUTPUTS
from alphazero.network.weights import SUFFIX, Weights
from alphazero.rules.game import Game

FORMAT_VERSION = 1


def write_onnx(game: Game, weights: Weights, path: Path) -> dict[str, Any]:
    """Returns the metadata. In the file, each of its values is JSON."""
    if path.is_dir() or path.suffix == SUFFIX:
        what = "a folder" if path.is_dir() else "the name of a weights file"
        raise UserError(f"{path} is {what}. Name the output like {game.slug}.onnx.")
    if weights.needs_torch:
        raise UserError("These weights are for a module that PyTorch could not export to ONNX.")
    model = weights.kind.onnx(weights.arrays)
    metadata = _metadata(game, weights)
    model.producer_name = "alphazero"
    helper.set_model_props(model, {key: json.dumps(value) for key, value in metadata.items()})
    write_atomically(path, model.SerializeToString())
    return metadata


def _metadata(game: Game, weights: Weights) -> dict[str, Any]:
    shape = weights.shape
    return {
        "format_version": FORMAT_VERSION,
        "game": game.name,
        "seats": game.seats,
        "move_names": game.move_names,
        INPUT: {
            "axes": ["batch", "plane", "row", "column"],
            "shape": list(shape.inputs),
            "game_shape": list(game.observation_shape),
            "game_planes": shape.planes,
            "turn_planes": list(range(shape.planes, shape.planes + shape.seats)),
            "meaning": "The first game_planes planes are the game's observe(state, seat) for the "
            "seat to move. Plane turn_planes[seat] is all ones, and the other turn planes zeros.",
        },
        OUTPUTS[0]: {
            "meaning": "One logit for each of move_names. Drop illegal moves, then take a softmax."
        },
        OUTPUTS[1]: {
            "scale": weights.scale or game.unit,
            "discount": game.discount,
            "meaning": "Entry i, in [-1, 1], is for the seat i places after the one to move. "
            "Times scale, it is that seat's expected discounted return from here on.",
        },
    }
