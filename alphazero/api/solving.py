"""`alphazero.solve`."""

import logging
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing
from pathlib import Path
from typing import Any

from alphazero import limits
from alphazero.answers.solving.best import Best, Line
from alphazero.answers.solving.solver import Solver, require_solvable
from alphazero.api.analysis import one_position, read_positions
from alphazero.errors import UserError
from alphazero.files.keyvalues import require_range
from alphazero.players.registry import named_or_default
from alphazero.rules.game import Game
from alphazero.rules.loading import GameLike, load_game
from alphazero.rules.notation import write_line
from alphazero.rules.position import Position
from alphazero.rules.sources.user_code import CodeLike
from alphazero.seeds import generator

log = logging.getLogger("alphazero")

USUAL_SECONDS = 10.0


def solve(
    game: GameLike,
    moves: str = "",
    *,
    start: str | Path | None = None,
    positions: str | Path | None = None,
    player: CodeLike | None = None,
    seconds: float | None = None,
    seed: int = 0,
) -> Any:
    """The best solution found from the position after `start` and `moves`, as a dictionary.

    With a file of `positions`, it is a list of them. `seconds` are for each.
    """
    instances = read_instances(load_game(game), start, moves, positions, seed)
    reports = list(solutions(instances, player, seconds, seed))
    return reports if positions else reports[0]


def read_instances(
    game: Game, start: str | Path | None, moves: str, positions: str | Path | None, seed: int
) -> list[Position]:
    require_solvable(game)
    if not positions:
        return [one_position(game, start, moves, seed)]
    if start or moves:
        flag = "--moves" if moves else "--start"
        raise UserError(f"{flag} is for one instance. Give it or --positions, not both.")
    return read_positions(game, positions, seed)


def solutions(
    instances: Sequence[Position],
    player: CodeLike | None,
    seconds: float | None,
    seed: int,
    on_better: Callable[[Line], object] = bool,
) -> Iterator[dict[str, Any]]:
    game = instances[0].game
    spec = named_or_default(game, player)
    if seconds is None:
        seconds = getattr(spec, "seconds", None) or USUAL_SECONDS
    require_range("seconds", seconds, 0.001, limits.SECONDS)
    with closing(Solver(game, spec, generator(seed))) as solver:
        for instance in instances:
            best = Best(game) if instance.over else solver.solve(instance, seconds, on_better)
            yield _report(instance, best)
            if solver.interrupted and len(instances) > 1:  # Ctrl-C ends the whole list.
                raise KeyboardInterrupt


def _report(start: Position, best: Best) -> dict[str, Any]:
    """The line is played again by the rules as Python, and the figures come from that."""
    line, end = best.solution or best.unfinished, start
    for move in line.moves:
        end = end.play(move)
    if (
        best.solution
        and best.unfinished.gain > max(line.gain, 0)
        and _lasts(start, best.unfinished)
    ):
        log.info(
            "A line that MAX_STEPS cuts off earns more, %g, but it is no solution.",
            best.unfinished.gain,
        )
    return {
        "start": write_line(start),
        "moves": [start.game.move_names[move] for move in line.moves],
        "return": float(end.rewards[0] - start.rewards[0]),
        "ended": end.ended,
        "proven": end.ended and (best.proven or start.ended),
        "impossible": best.exhausted and not end.ended,
    }


def _lasts(start: Position, line: Line) -> bool:
    return start.steps + len(line.moves) >= start.game.max_steps
