"""OpenSpiel's games under the game contract. The state is OpenSpiel's own."""

import math
import os
import random
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from importlib import import_module
from importlib.util import find_spec
from itertools import islice
from typing import Any

import numpy as np

from alphazero import limits
from alphazero.errors import UserError, shorten
from alphazero.rules.adapters.libraries import import_extra, unknown_id
from alphazero.rules.contract import CHANCE
from alphazero.rules.faults.watchdog import watched

_LONGEST_GAME = 2_000  # A state holds its history, so longer games are cut off.
_TRIAL_STEPS = 20
_registered_by: dict[str, list[str]] = {}  # The games that each of the user's modules added.


def define(text: str) -> dict[str, Any]:
    """The names that a game file would define, for `GAME`, `MODULE` or `MODULE:GAME`."""
    pyspiel = import_extra("pyspiel", "openspiel")
    head, bracket, parameters = text.partition("(")
    try:
        name = _registered_name(pyspiel, head.strip())
        with _quiet():
            return _define_game(_load(pyspiel, name, bracket + parameters))
    except UserError:
        raise
    except Exception as error:  # A game in Python may raise anything.
        reason = shorten(" ".join(str(error).split()), 400)
        raise UserError(f"openspiel:{shorten(text)} cannot be used. {reason}") from None


def _registered_name(pyspiel: Any, text: str) -> str:
    """A game written in Python is known only once its module has been imported."""
    module, _, name = text.rpartition(":")
    if module or name not in pyspiel.registered_names():
        import_module(
            "open_spiel.python.games"
        )  # First, so that these are not taken for the user's.
    known, stem = pyspiel.registered_names(), name.removesuffix(".py")
    if not module and name not in known and stem.isidentifier() and find_spec(stem):
        module = name
    if module := module.removesuffix(".py"):
        import_module(module)
        added = _registered_by.setdefault(module, [])
        added += [each for each in pyspiel.registered_names() if each not in known]
        if ":" not in text and name not in added and len(added) == 1:
            return added[0]
    if name not in pyspiel.registered_names():
        raise unknown_id("OpenSpiel game", name, pyspiel.registered_names())
    return name


def _load(pyspiel: Any, name: str, parameters: str) -> Any:
    """OpenSpiel says little when a game lacks the file or the inner game that it is made from."""
    kind = next(each for each in pyspiel.registered_games() if each.short_name == name)
    given = pyspiel.game_parameters_from_string(name + parameters)
    if (file := given.get("filename")) and not os.path.isfile(str(file)):
        raise ValueError(f"There is no file {file}.")
    try:
        return pyspiel.load_game(name + parameters)
    except Exception:
        if kind.default_loadable or len(given) > 1:
            raise
        wanted = ", ".join(f"{key}=..." for key in kind.parameter_specification)
        raise ValueError(f"It needs parameters, as in openspiel:{name}({wanted}).") from None


def construct(kind: type, options: dict[str, Any]) -> Any:
    return kind(options) if options else kind()


def adopt(game: Any) -> dict[str, Any]:
    try:
        return _define_game(game)
    except ValueError as error:
        raise UserError(f"{game} cannot be used. {error}") from None


def _define_game(game: Any) -> dict[str, Any]:
    import pyspiel

    kind, is_compiled = game.get_type(), type(game).__module__.startswith("pyspiel")
    _require_supported(game, kind)
    if kind.dynamics == kind.Dynamics.SIMULTANEOUS:  # The seats choose in order, unseen.
        game = pyspiel.convert_to_turn_based(game)
        kind = game.get_type()
    with watched({"play": _require_true_sizes}):
        _require_true_sizes(game)
    hidden = kind.information != kind.Information.PERFECT_INFORMATION
    rules = _Rules(game, hidden)
    low, high = game.min_utility(), game.max_utility()
    if rules.pays_by_step:  # From the middle of a game, the return is a difference of two totals.
        high = max(high, 0) - min(low, 0)
        low = -high
    names = ["start", "copy", "to_move", "legal_moves", "play", "observe", "draw"]
    definition = {
        "MOVES": game.num_distinct_actions(),
        "SEATS": game.num_players(),
        "RETURN_RANGE": (low, high),
        "MAX_STEPS": min(game.max_game_length(), _LONGEST_GAME),
        # Its compiled games say truly whether they hide anything, whatever their tensors omit.
        "_DECLARES_HIDING": is_compiled,
        "HIDDEN": hidden,
    }
    if kind.chance_mode == kind.ChanceMode.EXPLICIT_STOCHASTIC and game.max_chance_outcomes():
        definition["OUTCOMES"] = game.max_chance_outcomes()
        names.append("chance_outcomes")
    can_resample, keeps_rules = _try_resampling(game) if hidden else (False, False)
    if can_resample:
        names.append("resample")
        definition["_RESAMPLE_BREAKS_RULES"] = not keeps_rules
    return definition | {name: getattr(rules, name) for name in names}


def _require_supported(game: Any, kind: Any) -> None:
    if kind.dynamics == kind.Dynamics.MEAN_FIELD:
        raise ValueError("It is a mean-field game, which has a crowd in place of seats.")
    if kind.chance_mode == kind.ChanceMode.SAMPLED_STOCHASTIC:
        raise ValueError("It draws its own random numbers, so its moves cannot be replayed.")
    if not (kind.provides_observation_tensor or kind.provides_information_state_tensor):
        raise ValueError("It has no observation tensor for a network to read.")
    if max(game.num_distinct_actions(), game.max_chance_outcomes()) > limits.MOVES:
        raise ValueError(f"It has more actions than the limit of {limits.MOVES:,}.")


def _require_true_sizes(game: Any) -> None:
    """Try it along the start of one game, since a game may declare fewer ids than it uses."""
    rng, state = random.Random(0), game.new_initial_state()
    while not state.is_terminal() and state.move_number() < _TRIAL_STEPS:
        size = "max_chance_outcomes" if state.is_chance_node() else "num_distinct_actions"
        actions, declared = state.legal_actions(), getattr(game, size)()
        if not actions:
            return  # The checker reports it.
        if max(actions) >= declared:
            raise ValueError(
                f"It declares {size}={declared}, but uses the id {max(actions)}. That is a fault "
                "in the game's own GameInfo."
            )
        state.apply_action(rng.choice(actions))


def _try_resampling(game: Any) -> tuple[bool, bool]:
    """Along one game: whether it works, and whether its deals keep the rules.

    Many games lack it, or give a state that no history leads to. In hearts and euchre, a seat may
    have played or passed a card that the new deal forbids.
    """
    rng, keeps_rules = random.Random(0), True
    for state in _random_game(game):
        try:
            redrawn = state.resample_from_infostate(state.current_player(), rng.random)
            replayed = game.new_initial_state()
            for action in redrawn.history():
                keeps_rules = keeps_rules and action in replayed.legal_actions()
                replayed.apply_action(action)
            works = str(replayed) == str(redrawn)
        except (RuntimeError, TypeError):
            works = False
        if not works:
            return False, False
    return True, keeps_rules


def _random_game(game: Any) -> Iterator[Any]:
    """One state, each time that a player is to move in it."""
    rng, state = random.Random(0), game.new_initial_state()
    while not state.is_terminal() and state.move_number() < _LONGEST_GAME:
        if not state.is_chance_node():
            yield state
        state.apply_action(rng.choice(state.legal_actions()))


class _State:
    """A box, since resampling replaces OpenSpiel's state and does not change it."""

    __slots__ = ("inner", "player")

    inner: Any
    player: int  # OpenSpiel's chance is -1 too, and its end is below that.


class _Rules:
    def __init__(self, game: Any, hidden: bool) -> None:
        import pyspiel

        kind = game.get_type()
        self._game, self._hidden = game, hidden
        self.pays_by_step = kind.reward_model == kind.RewardModel.REWARDS
        # Where something is hidden, a seat needs its memory, which the information state holds.
        recalls = kind.provides_information_state_tensor and (
            hidden or not kind.provides_observation_tensor
        )
        tensor = "information_state_tensor" if recalls else "observation_tensor"
        self._tensor = getattr(pyspiel.State, tensor)
        shape = tuple(getattr(game, f"{tensor}_shape")())
        layout = getattr(game, f"{tensor}_layout")()
        self._channels_last = len(shape) == 3 and layout == pyspiel.TensorLayout.HWC
        self._shape = _board_shape(shape, game.num_distinct_actions())
        self._observer = self._quick_observer(pyspiel, recalls)

    def _quick_observer(self, pyspiel: Any, recalls: bool) -> Any:
        """It fills a buffer, in a tenth of the time that a list takes. Not every game's agrees."""
        if hasattr(self._game, "make_py_observer"):
            return None
        with suppress(Exception):
            kind = [pyspiel.IIGObservationType(perfect_recall=True)] if recalls else []
            observer = pyspiel._Observation(self._game, self._game.make_observer(*kind, {}))
            self._buffer = np.frombuffer(observer, np.float32).reshape(self._shape)
            for state in islice(_random_game(self._game), _TRIAL_STEPS):
                observer.set_from(state, state.current_player())
                tensor = np.float32(self._tensor(state, state.current_player()))
                if not np.array_equal(self._buffer.ravel(), tensor):
                    return None
            return observer
        return None

    def start(self) -> _State:
        state = _State()
        state.inner = self._game.new_initial_state()
        state.player = state.inner.current_player()
        return state

    def copy(self, state: _State) -> _State:
        twin = _State()  # An `__init__` would take as long as the clone.
        twin.inner, twin.player = state.inner.clone(), state.player
        return twin

    def to_move(self, state: _State) -> int:
        return 0 if state.player < CHANCE else state.player

    def legal_moves(self, state: _State, legal: np.ndarray) -> None:
        slots = legal.data  # For a short list, quicker than NumPy's indexing.
        for action in state.inner.legal_actions():
            slots[action] = 1

    def chance_outcomes(self, state: _State, probabilities: np.ndarray) -> None:
        for outcome, probability in state.inner.chance_outcomes():
            probabilities[outcome] += probability

    def play(self, state: _State, move: int, rewards: np.ndarray) -> bool:
        inner = state.inner
        before = inner.returns() if self.pays_by_step else 0
        inner.apply_action(move)
        state.player = inner.current_player()
        if self.pays_by_step or state.player < CHANCE:
            rewards[:] = np.subtract(inner.returns(), before) if before else inner.returns()
        return bool(state.player < CHANCE)

    def observe(self, state: _State, seat: int) -> np.ndarray:
        if state.player == CHANCE:  # Some games fail if they are observed before the deal.
            features = np.zeros(self._shape, np.float32)
        elif self._observer is not None:
            self._observer.set_from(state.inner, seat)
            features = self._buffer
        else:
            tensor = self._tensor(state.inner, seat)
            features = np.fromiter(tensor, np.float32, len(tensor)).reshape(self._shape)
        return features.transpose(2, 0, 1) if self._channels_last else features

    def resample(self, state: _State, seat: int, seed: int) -> None:
        state.inner = state.inner.resample_from_infostate(seat, random.Random(seed).random)

    def draw(self, state: _State, seat: int, _last_move: int | None) -> str:
        """Action ids say little, so the mover also gets OpenSpiel's words for them."""
        inner, kind = state.inner, self._game.get_type()
        if not self._hidden or state.player < CHANCE:
            text = str(inner)
        elif state.player != CHANCE and kind.provides_information_state_string:
            text = inner.information_state_string(seat)
        elif state.player != CHANCE and kind.provides_observation_string:
            text = inner.observation_string(seat)
        else:
            text = ""
        if state.player == seat:
            words = (f"{a}={inner.action_to_string(seat, a)}" for a in inner.legal_actions())
            text = f"{text.rstrip()}\nActions: {', '.join(words)}"
        return text.rstrip()


def _board_shape(shape: tuple[int, ...], actions: int) -> tuple[int, ...]:
    """Keep a board as it is, fold planes that were flattened, and make a vector of the rest."""
    if len(shape) == 3 or (len(shape) == 2 and max(shape) <= 4 * min(shape)):
        return shape
    side = math.isqrt(actions)
    if len(shape) == 2 and shape[1] == actions == side * side:
        return shape[0], side, side
    return (math.prod(shape),)


@contextmanager
def _quiet() -> Iterator[None]:
    """OpenSpiel writes each error to the process's standard error before it raises it."""
    sys.stderr.flush()
    saved = os.dup(2)
    try:
        with open(os.devnull, "wb") as nowhere:
            os.dup2(nowhere.fileno(), 2)
        yield
    finally:
        os.dup2(saved, 2)
        os.close(saved)
