"""A list of moves, played out. Where it has two readings, neither is guessed."""

import logging
from collections.abc import Callable, Sequence
from copy import deepcopy

import numpy as np

from alphazero.errors import RuleError, UserError, shorten
from alphazero.rules.contract import CHANCE, CHANCE_MARK, MOVE_MARK
from alphazero.rules.game import Game
from alphazero.rules.notation.names import parse_move, vocabulary
from alphazero.rules.notation.words import next_names, split, words_of
from alphazero.rules.position import Position

log = logging.getLogger("alphazero")

Note = Callable[[str], None]  # Takes a remark on how a text was read.
TRIAL_DRAWS = 20  # Whether a list is ambiguous must not hang on one seed's dice.
MOST_TRIAL_MOVES = 5000  # In the search for the legal way to split a word.


def position_after(game: Game, moves: str, rng: np.random.Generator | None = None) -> Position:
    """The position after named moves. Chance that they do not spell out is drawn from `rng`."""
    return play_moves(Position.start(game), moves, rng)


def open_position(game: Game, moves: str, rng: np.random.Generator | None = None) -> Position:
    """The position after `moves`, which must leave something to decide."""
    return require_open(position_after(game, moves, rng), moves)


def require_open(position: Position, text: str) -> Position:
    if position.over:
        raise UserError(f"The game is over after '{shorten(text)}', so there is no move to find.")
    return position


def play_moves(
    start: Position, moves: str, rng: np.random.Generator | None = None, note: Note = log.info
) -> Position:
    """Like `position_after`, from any position."""
    rng, known = rng or np.random.default_rng(0), vocabulary(start.game)
    words = words_of(moves, known, from_start=not (start.history or start.origin))
    names = _separate(start, words, rng)
    if known.longest > 1 and len(names) > len(words) and "".join(words).isdecimal():
        note(f"Reading '{shorten(moves)}' as '{shorten(' '.join(names))}'.")
    try:
        if known.overlaps:
            names = _tell_apart(start, names, rng, note)
        return _play(start, names, rng).settle_chance(rng)
    except _BadNameError as error:
        raise UserError(f"Move {error.number} of '{shorten(moves)}': {error}") from None


class _BadNameError(UserError):
    def __init__(self, number: int, problem: str) -> None:
        super().__init__(problem)
        self.number = number


def _play(position: Position, names: Sequence[str], rng: np.random.Generator) -> Position:
    for number, name in enumerate(names, 1):
        try:
            position = _step(position, name, rng)
        except RuleError:
            raise
        except UserError as error:
            raise _BadNameError(number, str(error)) from None
    return position


def _step(position: Position, word: str, rng: np.random.Generator) -> Position:
    """Play one name, after the chance and the forced passes that a list may leave out."""
    known = vocabulary(position.game)
    mark, name = known.unmarked(word)
    is_outcome = mark == CHANCE_MARK or (not mark and name in known.outcomes)
    if mark == CHANCE_MARK and not (position.awaits_chance or position.over):
        raise UserError(f"A player is to move, so '{shorten(word)}' cannot happen here.")
    while True:
        position = position if is_outcome else position.settle_chance(rng)
        try:
            return position.play(parse_move(position, name))
        except RuleError:
            raise
        except UserError:
            passing = known.moves.find("pass")
            if position.over or position.awaits_chance or position.legal_moves() != [passing]:
                raise
            position = position.play(position.legal_moves()[0])


def _separate(start: Position, words: list[str], rng: np.random.Generator) -> list[str]:
    """The names in the words. Where spelling leaves a choice, the rules must settle it."""
    known = vocabulary(start.game)
    parts = [split(word, known) for word in words]
    if None not in parts:
        return [name for names in parts for name in names or ()]
    # Each piece is a name, or a word that has yet to be split.
    pieces = [
        (name, bool(names))
        for word, names in zip(words, parts, strict=True)
        for name in names or [word]
    ]
    pending, readings = [(start, list[str](), pieces, rng)], list[str]()
    for _ in range(MOST_TRIAL_MOVES):
        if not pending or len(readings) > 1:
            break
        position, names, left, dice = pending.pop()
        if not left:
            readings.append(" ".join(names))
            continue
        (word, whole), *later = left
        for name in [word] if whole else next_names(word, known):
            rest, own_dice = [(word[len(name) :], False)] * (name != word), deepcopy(dice)
            try:
                after = _step(position, name, own_dice)
            except RuleError:
                raise
            except UserError:
                continue
            pending.append((after, [*names, name], rest + later, own_dice))
    if len(readings) == 1 and not pending:
        return readings[0].split()
    if len(readings) > 1:
        problem = f"could be '{shorten(readings[0])}' or '{shorten(readings[1])}'"
    else:
        problem = "splits in too many ways" if pending else "does not split into legal moves"
    raise UserError(f"'{shorten(' '.join(words))}' {problem}. Put spaces between the moves.")


def _tell_apart(
    start: Position, names: list[str], rng: np.random.Generator, note: Note
) -> list[str]:
    """The names, marked as needed, for a game in which moves and outcomes share some."""
    known = vocabulary(start.game)
    shared = [name in known.moves and name in known.outcomes for name in names]
    as_moves = [MOVE_MARK * both + name for name, both in zip(names, shared, strict=True)]
    if not any(shared) or any(known.unmarked(name)[0] for name in names):
        return as_moves
    has_outcomes = any(name in known.outcomes and name not in known.moves for name in names)
    try:
        as_chance, complete = _outcomes_first(start, names, deepcopy(rng))
    except _BadNameError:
        if has_outcomes or not _is_legal(start, as_moves, deepcopy(rng)):
            raise
        return as_moves
    marks = (known.unmarked(name)[0] for name in as_chance)
    if not any(both and mark for both, mark in zip(shared, marks, strict=True)):
        return names
    trials = (deepcopy(rng), *map(np.random.default_rng, range(TRIAL_DRAWS)))
    if not any(_is_legal(start, as_moves, dice) for dice in trials):
        return names
    chance, moves = (f"'{shorten(' '.join(each), 200)}'" for each in (as_chance, as_moves))
    # A list that plainly spells out every outcome says so itself. So does one that could be the
    # whole of a hidden deal, without which it would not say what the mover holds.
    if complete and (has_outcomes or start.game.hidden):
        note(f"Reading {chance}, with every outcome spelled out. For moves, write {moves}.")
        return names
    raise UserError(
        f"'{shorten(' '.join(names))}' has two readings, since this game's moves and chance "
        f"outcomes share names. For moves, write {moves}. For outcomes, write {chance}."
    )


def _outcomes_first(
    position: Position, names: list[str], rng: np.random.Generator
) -> tuple[list[str], bool]:
    """The names with a mark on each that can be an outcome, and whether they leave out none."""
    marked, complete = [], True
    for number, name in enumerate(names, 1):
        known_steps = len(position.history)
        try:
            position = _step(position, name, rng)
        except RuleError:
            raise
        except UserError as error:
            advice = f"\nWrite {MOVE_MARK}NAME for a move and {CHANCE_MARK}NAME for an outcome."
            raise _BadNameError(number, f"{error}{advice}") from None
        *filled_in, (seat, _) = position.history[known_steps:]
        complete &= not filled_in
        marked.append(CHANCE_MARK * (seat == CHANCE) + name)
    return marked, complete and not (position.awaits_chance and not position.steps)


def _is_legal(start: Position, names: list[str], rng: np.random.Generator) -> bool:
    try:
        _play(start, names, rng)
    except _BadNameError:
        return False
    return True
