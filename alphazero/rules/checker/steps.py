"""Call a game's rules as Python, and hold each answer against the contract."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from alphazero.errors import EndlessRuleError, UserError, shorten
from alphazero.rules.checker.report import FaultError
from alphazero.rules.contract import CHANCE
from alphazero.rules.faults.reports import BAD_OBSERVATION, BAD_REWARD, describe
from alphazero.rules.game import Game
from alphazero.rules.position import BAD_ANNOUNCEMENT


@dataclass(frozen=True)
class Turn:
    """All that the rules say about one open position."""

    state: Any
    mover: int
    choices: np.ndarray  # The legal mask or the outcomes' probabilities; empty for sampled chance.
    views: np.ndarray  # [seats, observation]; empty on chance's turn.


@dataclass(frozen=True)
class Step:
    """A move, and what `play` made of it."""

    turn: Turn
    move: int
    after: Any
    rewards: np.ndarray
    ended: bool


class _Slots(np.ndarray):
    """An array for a rule to fill. It refuses the negative index that NumPy would wrap round."""

    def __setitem__(self, index: Any, value: Any) -> None:
        if isinstance(index, int | np.integer):
            outside = [] if 0 <= index < len(self) else [index]
        elif isinstance(index, list | np.ndarray):
            outside = [each for each in np.ravel(index) if not 0 <= int(each) < len(self)]
        else:
            outside = []
        if outside:
            raise IndexError(f"{outside[0]} is out of range: it must be 0 to {len(self) - 1}")
        super().__setitem__(index, value)


def call(game: Game, name: str, *arguments: Any) -> Any:
    """Call a rule. Whatever it raises becomes a fault with the file and line."""
    try:
        with np.errstate(over="raise"):  # Compiled code would widen the number and go on.
            return game.definition[name](*arguments)
    except (Exception, SystemExit) as error:
        raise raised_by(name, error) from error


def raised_by(name: str, error: BaseException) -> Exception:
    """A rule that never returns ends the whole check. Any other fault ends one game."""
    return error if isinstance(error, EndlessRuleError) else FaultError(*describe(name, error))


def copy_of(game: Game, state: Any) -> Any:
    try:
        return game.copy(state)
    except UserError as error:
        raise FaultError(str(error)) from error
    except Exception as error:
        raise raised_by("copy", error) from error


def same_turn(first: Turn, second: Turn) -> bool:
    return (
        first.mover == second.mover
        and np.array_equal(first.choices, second.choices)
        and np.array_equal(first.views, second.views)
    )


def same_state(game: Game, first: Any, second: Any) -> bool:
    if game.holds_objects:
        return np.array_equal(read_views(game, first), read_views(game, second))
    return bool(first.tobytes() == second.tobytes())


def ask(game: Game, name: str, state: Any, *arguments: Any) -> Any:
    """Call a rule that may only read the state. For objects, `Copies` sees to that."""
    if game.holds_objects:
        return call(game, name, state, *arguments)
    copy = state.copy()
    answer = call(game, name, copy, *arguments)
    if copy.tobytes() != state.tobytes():
        raise FaultError(f"{name} changed the state. Only play and resample may; work on a copy.")
    return answer


def is_number(value: Any, low: int, high: int) -> bool:
    """Whether `value` is a whole number from `low` up to, but not including, `high`."""
    if not isinstance(value, int | float | np.integer | np.floating | np.bool_):
        return False
    return low <= float(value) < high and value == int(value)


def read_turn(game: Game, state: Any) -> Turn:
    mover = ask(game, "to_move", state)
    if not is_number(mover, CHANCE, game.seats):
        raise FaultError(
            "to_move must return CHANCE or a seat,", f"0 to {game.seats - 1}, not {mover!r}."
        )
    if mover == CHANCE:
        return Turn(state, CHANCE, _probabilities(game, state), np.empty(0))
    legal = np.zeros(game.num_moves, np.int32)
    ask(game, "legal_moves", state, legal.view(_Slots))
    if not legal.any():
        raise FaultError(
            "An open position has no legal move. legal_moves must set legal[move] = True for at "
            "least one: return True from play when the game is over, or add a pass."
        )
    return Turn(state, int(mover), legal != 0, read_views(game, state))


def _probabilities(game: Game, state: Any) -> np.ndarray:
    if not game.has_chance:
        raise FaultError(
            "to_move returned CHANCE, but the game defines neither chance_outcomes nor "
            "SAMPLED_CHANCE. Seats count from 0."
        )
    probabilities = np.zeros(game.num_outcomes)
    if game.has("chance_outcomes"):
        ask(game, "chance_outcomes", state, probabilities.view(_Slots))
        if not (probabilities.min() >= 0 and abs(probabilities.sum() - 1) < 1e-5):
            raise FaultError(
                "The probabilities from chance_outcomes must sum to 1, with none below 0.",
                f"They sum to {probabilities.sum():g}, and the least is {probabilities.min():g}.",
            )
    return probabilities


def read_views(game: Game, state: Any) -> np.ndarray:
    """[seats, observation]"""
    views = np.empty((game.seats, game.observation_size), np.float32)
    for seat in range(game.seats):
        answer = ask(game, "observe", state, seat)
        try:
            view = np.asarray(answer, np.float32)
        except (TypeError, ValueError):
            raise FaultError("observe must return an array of numbers.") from None
        if view.shape != game.observation_shape:
            raise FaultError(
                "observe must always return the same shape.",
                f"It gave seat {seat} {view.shape}, but {game.observation_shape} at the start.",
            )
        views[seat] = view.ravel()
    if not np.isfinite(views).all():
        raise FaultError(BAD_OBSERVATION)
    return views


def take_step(game: Game, turn: Turn, move: int) -> Step:
    after, rewards = copy_of(game, turn.state), np.zeros(game.seats)
    ended = call(game, "play", after, move, rewards)
    if ended is not None and not is_number(ended, 0, 2):
        raise FaultError(
            "play must change the state in place and return True or False,",
            f"not {shorten(repr(ended))}.",
        )
    if not np.isfinite(rewards).all():
        raise FaultError(BAD_REWARD)
    return Step(turn, move, after, rewards, bool(ended))


def check_drawing(game: Game, state: Any, seat: int, last_move: int | None) -> None:
    if game.has("draw") and ask(game, "draw", state, seat, last_move) is None:
        raise FaultError("draw returned None. It must return the text, not print it.")


def check_announcements(game: Game, turn: Turn, move: int) -> None:
    for seat in range(game.seats * game.has("announce")):
        if not isinstance(ask(game, "announce", turn.state, move, seat), str | None):
            raise FaultError(BAD_ANNOUNCEMENT)


def check_advice(game: Game, turn: Turn, seed: int) -> None:
    """The optional rules that guide a search or show the game."""
    for name in filter(game.has, ("random_move", "heavy_move")):
        move = ask(game, name, turn.state, seed)
        if not (is_number(move, 0, game.num_moves) and turn.choices[int(move)]):
            raise FaultError(f"{name} chose an illegal move:", f"{move} with seed {seed}.")
    if game.has("heuristic"):
        value = ask(game, "heuristic", turn.state, seed % game.seats)
        if not (isinstance(value, int | float | np.number) and np.isfinite(value)):
            raise FaultError("heuristic must return a finite number,", f"not {value!r}.")
