"""The name of one move, or of one outcome of chance."""

import re
from functools import lru_cache

from alphazero.errors import RuleError, UserError, shorten
from alphazero.rules.contract import CHANCE_MARK, MOVE_MARK
from alphazero.rules.game import Game
from alphazero.rules.position import SEEDS, Position


class Names:
    """Finds a name in any letter case, as long as that leaves no doubt."""

    def __init__(self, names: list[str]) -> None:
        self._exact = {name: index for index, name in enumerate(names)}
        self._folded: dict[str, int | None] = {}
        for name, index in self._exact.items():
            self._folded[name.casefold()] = None if name.casefold() in self._folded else index

    def find(self, name: str) -> int | None:
        return self._exact.get(name, self._folded.get(name.casefold()))

    def __contains__(self, name: str) -> bool:
        return self.find(name) is not None


class Vocabulary:
    """The names of a game's moves and outcomes."""

    def __init__(self, game: Game) -> None:
        self.moves, self.outcomes = Names(game.move_names), Names(game.outcome_names)
        self.overlaps = any(name in self.moves for name in game.outcome_names)
        self.longest = max(map(len, game.move_names + game.outcome_names))
        self.characters = "".join(set("".join(game.move_names + game.outcome_names)))

    def __contains__(self, name: str) -> bool:
        return name in self.moves or name in self.outcomes

    def unmarked(self, word: str) -> tuple[str, str]:
        """The word's mark, which is empty if it has none, and the rest of it."""
        for mark in (MOVE_MARK, CHANCE_MARK):
            if word.lower().startswith(mark) and word not in self:
                return mark, word[len(mark) :]
        return "", word


vocabulary = lru_cache(maxsize=8)(Vocabulary)


def parse_move(position: Position, name: str) -> int:
    """The legal move, or the possible outcome, that has this name."""
    if position.over:
        raise UserError(f"The game is over, so '{shorten(name)}' cannot be played.")
    game, name = position.game, name.strip()
    if position.awaits_chance and not game.outcome_names:
        return _seed(name)
    known = vocabulary(game)
    move = (known.outcomes if position.awaits_chance else known.moves).find(name)
    legal = position.legal_moves()
    if move not in legal and game.has("read_move") and not position.awaits_chance:
        respelled = position.ask("read_move", position.copy_of_state(), name)
        move = move if respelled is None else int(respelled)
    if move is None or move not in legal:
        problem = "is not a move of this game" if move is None else "is not legal here"
        names = game.outcome_names if position.awaits_chance else game.move_names
        choices = shorten(" ".join(names[each] for each in legal), 200)
        raise UserError(f"'{shorten(name)}' {problem}. Legal moves: {choices}")
    return move


def parse_turn(position: Position, line: str) -> list[int]:
    """One move, or several parts of one turn with spaces, commas or hyphens between them."""
    names = re.split(r"\s*[\s,-]\s*", line.strip())
    try:
        return [parse_move(position, line)]
    except RuleError:
        raise
    except UserError:
        if len(names) == 1 or names[0] not in vocabulary(position.game).moves:
            raise
    moves = list[int]()
    for name in names:
        if moves and not position.mid_turn:
            done = shorten(" ".join(names[: len(moves)]))
            raise UserError(f"The turn ends after '{done}', so '{shorten(name)}' cannot follow.")
        moves.append(parse_move(position, name))
        position = position.play(moves[-1])
    return moves


def _seed(name: str) -> int:
    """Chance that can only be sampled is named by its seed."""
    if not (name.isdecimal() and len(name) <= len(str(SEEDS)) and int(name) < SEEDS):
        raise UserError(f"'{shorten(name)}' is not a seed from 0 to {SEEDS - 1}.")
    return int(name)
