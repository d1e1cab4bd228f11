"""Check that the compiled rules mean the same as the rules run as Python."""

import numpy as np

from alphazero.jit.kernels import entry_kernel
from alphazero.rules.checker.report import FaultError
from alphazero.rules.checker.steps import Step, ask, call
from alphazero.rules.compiled import calls
from alphazero.rules.contract import CHANCE
from alphazero.rules.game import Game

# Places in calls.FUNCTIONS.
TO_MOVE, LEGAL_MOVES, PLAY, OBSERVE, CHANCE_OUTCOMES, RESAMPLE, HEURISTIC, RANDOM_MOVE = range(8)


@entry_kernel
def _run(
    rules: calls.Rules, function: int, state: np.ndarray, seat: int, number: int, out: np.ndarray
) -> int:
    """One rule, called as the search calls it. `state` and `out` are raw bytes."""
    if function == TO_MOVE:
        return calls.to_move(rules, state)
    if function == LEGAL_MOVES:
        return calls.legal_moves(rules, state, out.view(np.int32))
    if function == PLAY:
        return 1 if calls.play(rules, state, number, out) else 0
    if function == OBSERVE:
        calls.observe(rules, state, seat, out)
    elif function == CHANCE_OUTCOMES:
        calls.chance_outcomes(rules, state, out)
    elif function == RESAMPLE:
        calls.resample(rules, state, seat, number)
    elif function == HEURISTIC:
        calls.heuristic(rules, state, out)
    else:
        policy = rules.random_move if function == RANDOM_MOVE else rules.heavy_move
        return calls.policy_move(policy, state, number)
    return 0


def compiled_rules(game: Game) -> list[str]:
    """The names of the rules that compile. All compiling is done when this returns."""
    names = [name for name in calls.FUNCTIONS if game.linked.record[name] > 0]
    if names:
        raw = np.zeros(1, np.uint8)
        arguments = (game.linked.record, 0, raw, 0, 0, raw)
        _run.compile(tuple(map(_run.typeof_pyval, arguments)))  # type: ignore[attr-defined]
    return names


def check_compiled(game: Game, names: list[str], step: Step, seed: int) -> None:
    skipped = (
        set(calls.FUNCTIONS) - {"to_move", "play", "chance_outcomes"}
        if step.turn.mover == CHANCE
        else {"chance_outcomes"}
    )
    for name in names:
        if name not in skipped and not _agrees(game, name, step, seed):
            raise FaultError(
                f"{name} gives another result compiled than as Python. Look for arithmetic that "
                "overflows its type, and for a global that changes: compiling freezes it."
            )


def _agrees(game: Game, name: str, step: Step, seed: int) -> bool:
    turn, state = step.turn, step.turn.state.copy()

    def run(out: np.ndarray = state, number: int = seed) -> int:
        raw_state, raw_out = state.reshape(-1).view(np.uint8), out.reshape(-1).view(np.uint8)
        function = calls.FUNCTIONS.index(name)
        try:
            return game.linked.call(_run, function, raw_state, turn.mover, number, raw_out)
        except Exception as error:
            kind = f"{name} raised {type(error).__name__} when compiled, but not as Python:"
            raise FaultError(kind, str(error)) from error

    values = np.zeros(game.seats)
    match name:
        case "to_move":
            return run() == turn.mover
        case "legal_moves":
            moves = np.zeros(game.num_moves, np.int32)
            return np.array_equal(moves[: run(moves)], np.flatnonzero(turn.choices))
        case "play":
            ended = bool(run(values, step.move))
            return ended == step.ended and _same(state, step.after) and _same(values, step.rewards)
        case "observe":
            features = np.zeros(game.observation_size, np.float32)
            run(features)
            return _same(features, turn.views[turn.mover])
        case "chance_outcomes":
            probabilities = np.zeros(game.num_outcomes)
            run(probabilities)
            return _same(probabilities, turn.choices)
        case "resample":
            expected = state.copy()
            call(game, name, expected, turn.mover, seed)
            run()
            return _same(state, expected)
        case "heuristic":
            run(values)
            return _same(values[turn.mover], ask(game, name, turn.state, turn.mover))
        case _:
            return bool(run() == ask(game, name, turn.state, seed))


def _same(first: np.ndarray, second: np.ndarray) -> bool:
    """Floats may differ by rounding, since Numba widens some that NumPy does not."""
    if np.array_equal(first, second):
        return True
    return first.dtype.kind == "f" and np.allclose(first, second, 1e-4, 1e-6, equal_nan=True)
