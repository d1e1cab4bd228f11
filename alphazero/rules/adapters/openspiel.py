"""OpenSpiel's turn-based games under the game contract.

The state is who is to move, the number of actions so far, then those actions. OpenSpiel's own
states are cached by that history, so the search's replay from the root is a look-up a move.
"""

import math
import os
import random
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

from alphazero import limits
from alphazero.errors import UserError, shorten
from alphazero.rules.adapters.libraries import import_extra, unknown_id
from alphazero.rules.contract import CHANCE

MOVER, LENGTH, HISTORY = 0, 1, 2
_LONGEST_GAME = 2_000  # Each simulation copies the history, so longer games are cut off.
_MOST_CHANCE_STEPS = 8_000
_CACHED_FEATURES = 4_000_000  # The size of an observation stands in for that of a state.


def define(text: str) -> dict[str, Any]:
    """The names that a game file would define, for an OpenSpiel game string."""
    pyspiel = import_extra("pyspiel", "openspiel")
    name = text.partition("(")[0].strip()
    if name not in pyspiel.registered_names():
        raise unknown_id("OpenSpiel game", name, pyspiel.registered_names())
    try:
        with _quiet():
            return _definition(pyspiel, pyspiel.load_game(text))
    except (RuntimeError, ValueError, IndexError) as error:  # SpielError is a RuntimeError.
        reason = shorten(" ".join(str(error).split()), 400)
        raise UserError(f"openspiel:{shorten(text)} cannot be used. {reason}") from None


def _definition(pyspiel: Any, game: Any) -> dict[str, Any]:
    kind = game.get_type()
    _require_supported(game, kind)
    hidden = kind.information != kind.Information.PERFECT_INFORMATION
    rules = _Rules(pyspiel, game, hidden)
    low, high = game.min_utility(), game.max_utility()
    if rules.pays_by_step:  # From the middle of a game, the return is a difference of two totals.
        high = max(high, 0) - min(low, 0)
        low = -high
    names = ["start", "to_move", "legal_moves", "play", "observe", "draw"]
    definition = {
        "MOVES": game.num_distinct_actions(),
        "SEATS": game.num_players(),
        "RETURN_RANGE": (low, high),
        "MAX_STEPS": rules.max_steps,
    }
    if kind.chance_mode == kind.ChanceMode.EXPLICIT_STOCHASTIC and game.max_chance_outcomes():
        definition["OUTCOMES"] = game.max_chance_outcomes()
        names.append("chance_outcomes")
    if hidden:
        _require_resampling(game)
        names.append("resample")
    return definition | {name: getattr(rules, name) for name in names}


def _require_supported(game: Any, kind: Any) -> None:
    if kind.dynamics == kind.Dynamics.SIMULTANEOUS:
        raise ValueError("It has simultaneous moves. Choose a turn-based game.")
    if kind.dynamics != kind.Dynamics.SEQUENTIAL:
        raise ValueError("It is a mean-field game. Choose a turn-based game.")
    if kind.chance_mode == kind.ChanceMode.SAMPLED_STOCHASTIC:
        raise ValueError("It draws its own random numbers, so its moves cannot be replayed.")
    if not (kind.provides_observation_tensor or kind.provides_information_state_tensor):
        raise ValueError("It has no observation tensor for a network to read.")
    if max(game.num_distinct_actions(), game.max_chance_outcomes()) > limits.MOVES:
        raise ValueError(f"It has more actions than the limit of {limits.MOVES:,}.")


def _require_resampling(game: Any) -> None:
    """Try it along one game: many games lack it, or give a state that its history does not."""
    rng, state = random.Random(0), game.new_initial_state()
    while not state.is_terminal() and state.move_number() < _LONGEST_GAME:
        if not state.is_chance_node():
            try:
                redrawn = state.resample_from_infostate(state.current_player(), rng.random)
                works = str(_replay(game, redrawn.history())) == str(redrawn)
            except RuntimeError:
                works = False
            if not works:
                raise ValueError(
                    "It has hidden information that OpenSpiel cannot resample, so a search would "
                    "cheat. Choose a game that can, such as kuhn_poker or leduc_poker."
                )
        state.apply_action(rng.choice(state.legal_actions()))


def _replay(game: Any, history: list[int]) -> Any:
    state = game.new_initial_state()
    for action in history:
        state.apply_action(action)
    return state


class _Node:
    """One of OpenSpiel's states, with the answers that `play` needs at hand."""

    __slots__ = ("mover", "over", "rewards", "state")

    def __init__(self, state: Any) -> None:
        self.state = state
        player = state.current_player()
        self.over = player < CHANCE  # OpenSpiel's chance is -1 too, and its end is below that.
        self.mover = 0 if self.over else player
        self.rewards: Any = None  # For the action that led here. None until `play` works it out.


class _Rules:
    def __init__(self, pyspiel: Any, game: Any, hidden: bool) -> None:
        kind = game.get_type()
        self._game, self._hidden = game, hidden
        self.pays_by_step = kind.reward_model == kind.RewardModel.REWARDS
        self.max_steps = min(game.max_game_length(), _LONGEST_GAME)
        self._capacity = self.max_steps
        if kind.chance_mode != kind.ChanceMode.DETERMINISTIC:
            # Not every game states how many chance steps it can have, or states it rightly.
            self._capacity += min(3 * self.max_steps + 200, _MOST_CHANCE_STEPS)
        # Where something is hidden, a seat needs its memory, which the information state holds.
        recalls = kind.provides_information_state_tensor and (
            hidden or not kind.provides_observation_tensor
        )
        tensor = "information_state_tensor" if recalls else "observation_tensor"
        self._tensor = getattr(pyspiel.State, tensor)
        self._tensor_shape = tuple(getattr(game, f"{tensor}_shape")())
        layout = getattr(game, f"{tensor}_layout")()
        self._channels_last = len(self._tensor_shape) == 3 and layout == pyspiel.TensorLayout.HWC
        self._shape = _board_shape(self._tensor_shape, game.num_distinct_actions())
        self._cache: dict[bytes, _Node] = {}
        self._cache_size = min(max(_CACHED_FEATURES // math.prod(self._shape), 1_000), 50_000)

    def _node(self, state: np.ndarray) -> _Node:
        history = state[HISTORY : HISTORY + state.item(LENGTH)]
        key = history.tobytes()
        return self._cache.get(key) or self._keep(key, _Node(_replay(self._game, history.tolist())))

    def _keep(self, key: bytes, node: _Node) -> _Node:
        if len(self._cache) >= self._cache_size:
            self._cache.clear()  # Cheaper than tracking use, and a miss costs only one replay.
        self._cache[key] = node
        return node

    def start(self) -> np.ndarray:
        state = np.zeros(HISTORY + self._capacity, np.int16)
        state[MOVER] = self._node(state).mover
        return state

    def to_move(self, state: np.ndarray) -> int:
        return state.item(MOVER)

    def legal_moves(self, state: np.ndarray, legal: np.ndarray) -> None:
        legal.put(self._node(state).state.legal_actions(), 1)

    def chance_outcomes(self, state: np.ndarray, probabilities: np.ndarray) -> None:
        for outcome, probability in self._node(state).state.chance_outcomes():
            probabilities[outcome] += probability

    def play(self, state: np.ndarray, move: int, rewards: np.ndarray) -> bool:
        length = state.item(LENGTH)
        if length == self._capacity:  # Only a search or a rollout goes on past the step limit.
            return True
        state[HISTORY + length] = move
        key = state[HISTORY : HISTORY + length + 1].tobytes()
        node = self._cache.get(key)
        if node is None or node.rewards is None:
            node = self._keep(key, self._child(self._node(state).state, move))
        state[MOVER], state[LENGTH] = node.mover, length + 1
        if node.rewards:
            rewards[:] = node.rewards
        return node.over

    def _child(self, parent: Any, move: int) -> _Node:
        node = _Node(parent.child(move))
        if self.pays_by_step:
            node.rewards = np.subtract(node.state.returns(), parent.returns()).tolist()
        else:
            node.rewards = node.state.returns() if node.over else ()
        return node

    def observe(self, state: np.ndarray, seat: int) -> np.ndarray:
        if state.item(MOVER) == CHANCE:  # Some games fail if they are observed before the deal.
            features = np.zeros(self._shape, np.float32)
        else:
            tensor = self._tensor(self._node(state).state, seat)
            features = np.fromiter(tensor, np.float32, len(tensor)).reshape(self._shape)
        return features.transpose(2, 0, 1) if self._channels_last else features

    def resample(self, state: np.ndarray, seat: int, seed: int) -> None:
        node = self._node(state)
        history = node.state.resample_from_infostate(seat, random.Random(seed).random).history()
        state[HISTORY:] = 0
        state[HISTORY : HISTORY + len(history)] = history
        state[LENGTH] = len(history)
        state[MOVER] = self._node(state).mover

    def draw(self, state: np.ndarray, seat: int, _last_move: int | None) -> str:
        """Action ids say little, so the mover also gets OpenSpiel's words for them."""
        node, kind = self._node(state), self._game.get_type()
        if not self._hidden or node.over:
            text = str(node.state)
        elif node.mover != CHANCE and kind.provides_information_state_string:
            text = node.state.information_state_string(seat)
        elif node.mover != CHANCE and kind.provides_observation_string:
            text = node.state.observation_string(seat)
        else:
            text = ""
        if node.mover == seat and not node.over:
            actions = node.state.legal_actions()
            words = (f"{each}={node.state.action_to_string(seat, each)}" for each in actions)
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
