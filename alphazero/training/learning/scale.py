"""The scale of returns: what the network's value of 1 stands for. It follows the labels.

A game whose returns keep within -1 to 1 has a fixed scale.
"""

from alphazero.rules.game import Game

HEADROOM = 1.2  # Over the largest label, so that the scale seldom moves.
SHRINKING = 0.9  # In an iteration whose labels all lie under half of the scale.
SLACK = 1e-3


def first_scale(game: Game) -> float:
    if _is_declared_small(game):
        return game.scale
    seen = game.largest_random_return if game.declared_range else game.scale
    return min(seen or 1.0, game.scale)


def next_scale(game: Game, scale: float, largest_label: float) -> float:
    if _is_declared_small(game):
        return game.scale
    if largest_label > scale * (1 + SLACK):
        grown = HEADROOM * largest_label
        return min(grown, game.scale) if game.declared_range else grown
    if largest_label < scale / 2:
        return max(SHRINKING * scale, min(first_scale(game), 1.0))
    return scale


def _is_declared_small(game: Game) -> bool:
    return game.declared_range is not None and game.scale <= 1
