"""Moves as people write them."""

import re

import numpy as np

from alphazero.errors import UserError, shorten
from alphazero.rules.game import Game
from alphazero.rules.position import Position


def position_after(game: Game, moves: str, rng: np.random.Generator | None = None) -> Position:
    """The position after named moves. Chance that they do not spell out is drawn from `rng`."""
    rng = rng or np.random.default_rng(0)
    position = Position.start(game)
    for number, name in enumerate(split_moves(game, moves), 1):
        try:
            while position.awaits_chance and _find(name, game.outcome_names) is None:
                position = position.play(position.draw_outcome(rng))
            position = position.play(parse_move(position, name))
        except UserError as error:
            raise UserError(f"Move {number} of '{shorten(moves)}': {error}") from None
    return position.settle_chance(rng)


def open_position(game: Game, moves: str, rng: np.random.Generator | None = None) -> Position:
    """The position after `moves`, which must leave something to decide."""
    position = position_after(game, "" if moves.strip() == "-" else moves, rng)
    if position.over:
        raise UserError(f"The game is over after '{shorten(moves)}', so there is no move to find.")
    return position


def parse_move(position: Position, name: str) -> int:
    if position.over:
        raise UserError(f"The game is over, so '{shorten(name)}' cannot be played.")
    names = position.game.outcome_names if position.awaits_chance else position.game.move_names
    move, legal = _find(name.strip(), names), position.legal_moves()
    if move is None or move not in legal:
        problem = "is not a move of this game" if move is None else "is not legal here"
        choices = shorten(" ".join(names[each] for each in legal), 200)
        raise UserError(f"'{shorten(name)}' {problem}. Legal moves: {choices}")
    return move


def split_moves(game: Game, text: str) -> list[str]:
    """Names with spaces or commas between them. One-character names may run together."""
    words = [word for word in re.split(r"[\s,]+", text) if word]
    if all(len(name) == 1 for name in game.move_names + game.outcome_names):
        return list("".join(words))
    return words


def _find(name: str, names: list[str]) -> int | None:
    """The index of a name, in any letter case as long as that leaves no doubt."""
    if name in names:
        return names.index(name)
    matches = [index for index, other in enumerate(names) if other.casefold() == name.casefold()]
    return matches[0] if len(matches) == 1 else None
