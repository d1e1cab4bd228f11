"""A game class in the form that alpha-zero-general uses, under the game contract.

As in that project's arena, the state is the real board and the real player. The board is turned to
its canonical form only to be observed, and to list the moves.
"""

import contextlib
import inspect
import io
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from alphazero.errors import UserError
from alphazero.rules.adapters.libraries import planes_first
from alphazero.rules.contract import CHANCE
from alphazero.rules.faults.watchdog import watched
from alphazero.rules.objects.copying import deep_copy
from alphazero.rules.objects.parts import parts
from alphazero.rules.seeding import GENERATORS, GLOBAL_GENERATORS, marks, reseed, seeded_globals
from alphazero.rules.sources.old_numpy import old_numpy_explained

_METHODS = (
    "getInitBoard", "getActionSize", "getNextState", "getValidMoves", "getGameEnded",
    "getCanonicalForm",
)  # fmt: skip
_DRAW = 0.01  # A draw is a result too small to matter, since 0 means that the game goes on.
_NOTHING, _DEAL = -1, -2
_TRIAL_STARTS, _TRIAL_STEPS = 16, 100


def adopt(game: Any) -> dict[str, Any]:
    """The names that a game file would define, for an instance of such a class."""
    if missing := [name for name in _METHODS if not hasattr(game, name)]:
        raise UserError(f"{type(game).__name__} does not define {', '.join(missing)}.")
    names = ("start", "copy", "to_move", "legal_moves", "play", "observe", "symmetries", "draw")
    with seeded_globals(), old_numpy_explained():
        rules = _Rules(game)
        definition = {name: getattr(rules, name) for name in names}
        with watched(definition), watched(rules.trial_rules()):
            has_chance = rules.find_chance()
    return definition | {"MOVES": rules.moves, "SEATS": rules.seats, "SAMPLED_CHANCE": has_chance}


@dataclass(slots=True)
class _State:
    board: Any
    seat: int
    canonical: Any
    pending: int = _NOTHING  # The move, or _DEAL, that waits for its seed.


class _Rules:
    def __init__(self, game: Any) -> None:
        self._game, self.moves = game, int(game.getActionSize())
        own = [part for _, part in parts(game) if isinstance(part, GENERATORS)]
        self._generators = own + GLOBAL_GENERATORS
        self._takes_seed = "random_seed" in inspect.signature(game.getNextState).parameters
        self._steps_draw = False
        board = self._first_board(0)
        # Some forks number their players from 0, and give each of them a result.
        results = np.size(game.getGameEnded(board, 1))
        self._from_zero = results > 1
        self._players = list(range(results)) if self._from_zero else [1, -1]
        self.seats = len(self._players)
        self._first = _State(board, 0, game.getCanonicalForm(board, self._players[0]))

    def start(self) -> _State:
        return self.copy(self._first)

    def copy(self, state: _State) -> _State:
        """A move makes a new board, so copies can share theirs."""
        return _State(state.board, state.seat, state.canonical, state.pending)

    def to_move(self, state: _State) -> int:
        return state.seat if state.pending == _NOTHING else CHANCE

    def legal_moves(self, state: _State, legal: np.ndarray) -> None:
        legal[:] = self._game.getValidMoves(state.canonical, self._players[0])

    def play(self, state: _State, move: int, rewards: np.ndarray) -> bool:
        pending, state.pending = state.pending, _NOTHING
        if pending == _DEAL:
            board, player = self._first_board(move), self._players[0]
        elif pending != _NOTHING:
            board, player = self._seeded_step(state, pending, move)
        elif self._steps_draw:
            state.pending = move
            return False
        else:
            board, player = self._step(state, move)
        if player not in self._players:
            raise UserError(
                f"{_place(self._game.getNextState)} returned the player {player}. The players "
                "must be 1 and -1. They may be 0, 1 and so on only if getGameEnded returns an "
                "array with a result for each."
            )
        state.board, state.seat = board, self._players.index(player)
        state.canonical = self._game.getCanonicalForm(board, player)
        return self._pay(state, rewards)

    def _pay(self, state: _State, rewards: np.ndarray) -> bool:
        ended, player = self._game.getGameEnded, self._players[state.seat]
        result = ended(state.board, player)
        if self._from_zero:
            rewards[:] = np.where(np.abs(result) > 1.001 * _DRAW, result, 0)  # It may be float32.
            return bool(np.any(result))
        if abs(result) > _DRAW:
            if player == -1 and ended(state.board, 1) == result:
                # It ignores the player, as that project's Gobang does, and so is written for the
                # canonical board.
                result = ended(state.canonical, 1) or result
            rewards[state.seat], rewards[1 - state.seat] = result, -result
        return bool(result != 0)

    def _first_board(self, seed: int) -> Any:
        reseed(self._generators, seed)
        return _own(self._game.getInitBoard())

    def _seeded_step(self, state: _State, move: int, seed: int) -> Any:
        reseed(self._generators, seed)
        options = {"random_seed": seed or 1} if self._takes_seed else {}  # 0 asks for true chance.
        return self._step(state, move, **options)

    def _step(self, state: _State, move: int, **options: int) -> tuple[Any, int]:
        player = self._players[state.seat]
        board, player = self._game.getNextState(_own(state.board), player, move, **options)
        return _own(board), player

    def trial_rules(self) -> dict[str, Any]:
        """What the trials call that is no rule, for the watchdog."""
        return {"start": self._first_board, "play": self._step}

    def find_chance(self) -> bool:
        """Where the class draws random numbers, sampled chance will give it a seed."""
        starts = [_numbers(self._first_board(seed)) for seed in range(_TRIAL_STARTS)]
        for seed, start in enumerate(starts):
            _require_same(self._game.getInitBoard, start, self._first_board(seed))
        if any(not np.array_equal(start, starts[0]) for start in starts):
            self._first.pending = _DEAL
        try:
            with old_numpy_explained():
                self._try_steps()
        except UserError:
            raise
        except Exception:  # The checker reports it, with the moves.
            pass
        return self._steps_draw or self._first.pending == _DEAL

    def _try_steps(self) -> None:
        rng, state, rewards = np.random.default_rng(0), self.start(), np.zeros(self.seats)
        for seed in range(1, _TRIAL_STEPS):
            move = seed
            if state.pending == _NOTHING:
                legal = np.zeros(self.moves, np.int32)
                self.legal_moves(state, legal)
                move = int(rng.choice(np.flatnonzero(legal)))
                self._try_step(state, move, seed)
            if self.play(state, move, rewards):
                state = self.start()

    def _try_step(self, state: _State, move: int, seed: int) -> None:
        def board_after(seed: int) -> np.ndarray:
            return _numbers(self._seeded_step(deep_copy(state), move, seed)[0])

        board = board_after(seed)
        _require_same(self._game.getNextState, board, board_after(seed))
        drawn = marks(self._generators)
        reseed(self._generators, seed)
        self._steps_draw |= drawn != marks(self._generators)
        if self._takes_seed:
            self._steps_draw |= not np.array_equal(board, board_after(seed + _TRIAL_STEPS))

    def observe(self, state: _State, seat: int) -> np.ndarray:
        """The board's positive numbers, which are the observer's, then its negative ones."""
        board = state.canonical
        if seat != state.seat:
            board = self._game.getCanonicalForm(state.board, self._players[seat])
        planes = _planes(_numbers(board))
        return np.concatenate([planes, -planes]).clip(0)

    def symmetries(
        self, planes: np.ndarray, policy: np.ndarray
    ) -> Iterator[tuple[np.ndarray, np.ndarray]]:
        """The class rearranges a board of cell numbers. What does anything else is left out."""
        board = _numbers(self._first.canonical)
        cells = np.arange(board.size).reshape(board.shape)
        place = np.argsort(_planes(cells), axis=None)
        with contextlib.suppress(Exception):
            for image, moves in self._game.getSymmetries(cells, policy.tolist()):
                same_cells = np.array_equal(np.sort(image, axis=None), cells.ravel())
                if same_cells and sorted(moves) == policy.tolist():
                    order = place[_planes(np.reshape(image, board.shape).astype(int)).ravel()]
                    yield planes.reshape(2, -1)[:, order], np.array(moves)

    def draw(self, state: _State, _seat: int, _last_move: int | None) -> str:
        board, printed = state.board, io.StringIO()
        with contextlib.suppress(Exception), contextlib.redirect_stdout(printed):
            self._game.display(board)  # A custom, not a part of the form.
        return printed.getvalue().rstrip() or str(board)


def _own(board: Any) -> Any:
    """A class may change the array that it is given, or fill one of its own again and again."""
    return board.copy() if isinstance(board, np.ndarray) else board


def _require_same(method: Callable[..., Any], first: Any, second: Any) -> None:
    if not np.array_equal(_numbers(first), _numbers(second), equal_nan=True):
        raise UserError(
            f"{_place(method)} gives different boards for one seed, so its games cannot be "
            "replayed. Keep all that changes in the board, and draw random numbers from "
            "np.random or random, outside any compiled code."
        )


def _place(method: Callable[..., Any]) -> str:
    code = getattr(method, "__code__", None)
    line = f" ({Path(code.co_filename).name}, line {code.co_firstlineno})" if code else ""
    return method.__name__ + line


def _numbers(board: Any) -> np.ndarray:
    """Some boards are objects that only `astype` turns into numbers."""
    return np.array(board.astype(np.float32) if hasattr(board, "astype") else board, np.float32)


def _planes(board: np.ndarray) -> np.ndarray:
    return board[None] if board.ndim == 2 else planes_first(board)
