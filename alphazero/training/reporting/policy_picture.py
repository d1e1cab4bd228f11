"""The network's policy for a board game's first move, as a picture."""

import io
from typing import NamedTuple

import numpy as np
from PIL import Image, ImageDraw, ImageFont

from alphazero.network.backends.choice import pack
from alphazero.network.weights import Weights
from alphazero.rules.game import Game
from alphazero.rules.position import Position

TILE = 56  # Pixels.
MOST_BARS, BAR_TILES = 10, 4
PAPER, INK, EMPTY = np.array([255, 247, 236]), np.array([217, 72, 1]), (235, 235, 235)


class Picture(NamedTuple):
    width: int
    height: int
    encoded_image_string: bytes  # PNG.


def first_move_picture(game: Game, weights: Weights) -> Picture | None:
    """A map where the moves are the board's cells, else bars. None for a game with no board."""
    shape, position = weights.shape, Position.start(game).settle_chance(np.random.default_rng(0))
    if shape.area == 1 or position.over:
        return None
    seat, legal = position.to_move, position.legal_moves()
    logits = pack(weights).evaluator()(shape.encode(position.observe(seat), np.array([seat])))[0]
    odds = np.exp(logits[legal] - logits[legal].max())
    policy = dict(zip(legal, (odds / odds.sum()).tolist(), strict=True))
    on_cells = shape.moves - shape.area in (0, 1)
    image = _map(game, policy) if on_cells else _bars(game, policy)
    file = io.BytesIO()
    image.save(file, "PNG")
    return Picture(image.width, image.height, file.getvalue())


def _map(game: Game, policy: dict[int, float]) -> Image.Image:
    _, height, width = game.board_shape
    image = Image.new("RGB", (TILE * width, TILE * height), "white")
    pen, most = ImageDraw.Draw(image), max(policy.values())
    for cell in range(height * width):
        left, top = TILE * (cell % width), TILE * (cell // width)
        colour = _shade(policy[cell] / most) if cell in policy else EMPTY
        pen.rectangle((left + 1, top + 1, left + TILE - 2, top + TILE - 2), colour)
        if cell in policy:
            _caption(pen, left, top, game.move_names[cell], policy[cell])
    return image


def _bars(game: Game, policy: dict[int, float]) -> Image.Image:
    moves = sorted(sorted(policy, key=policy.__getitem__)[-MOST_BARS:])
    image, floor = (
        Image.new("RGB", (TILE * len(moves), TILE * (BAR_TILES + 1)), "white"),
        TILE * BAR_TILES,
    )
    pen = ImageDraw.Draw(image)
    for place, move in enumerate(moves):
        left = TILE * place
        pen.rectangle((left + 4, 0, left + TILE - 5, floor), EMPTY)
        pen.rectangle((left + 4, floor * (1 - policy[move]), left + TILE - 5, floor), _shade(1))
        _caption(pen, left, floor, game.move_names[move], policy[move])
    return image


def _shade(strength: float) -> tuple[int, ...]:
    return tuple((PAPER + strength * (INK - PAPER)).astype(int).tolist())


def _caption(pen: ImageDraw.ImageDraw, left: int, top: int, name: str, chance: float) -> None:
    text, centre = f"{name[:6]}\n{chance:.0%}", (left + TILE / 2, top + TILE / 2)
    pen.text(centre, text, "black", ImageFont.load_default(15), anchor="mm", align="center")
