"""`alphazero.run_exam`."""

from collections.abc import Sequence
from contextlib import closing
from pathlib import Path
from typing import Any

from alphazero import limits
from alphazero.arena import exams
from alphazero.arena.exploitability import exploitability
from alphazero.arena.game_tree import list_tree
from alphazero.arena.lane import Lineup
from alphazero.arena.lanes import SharedPlayer
from alphazero.errors import UserError
from alphazero.files.keyvalues import require_range
from alphazero.players.registry import make_agent, parse_player
from alphazero.rules.loading import GameLike, load_game
from alphazero.rules.sources.user_code import CodeLike
from alphazero.seeds import generator


def run_exam(
    game: GameLike,
    files: Sequence[str | Path] = (),
    *,
    player: CodeLike = "az",
    seed: int = 0,
    minutes: float | None = None,
) -> dict[str, Any]:
    """Count a player's errors on the solved positions in `files`, or on the shipped ones.

    In a game with hidden information and with no files, measure its exploitability: exactly, or
    from below by a best response that is trained for `minutes`.
    """
    game, rng = load_game(game), generator(seed)
    paths = [files] if isinstance(files, str | Path) else list(files) or exams.shipped_exams(game)
    if minutes is not None and (paths or not game.hidden):
        raise UserError(
            "--minutes is for training a best response, which takes a game with hidden "
            "information and no files. Leave it out."
        )
    if not (paths or game.hidden):
        raise UserError(f"No exam ships for {game.name}. Name a file of solved positions.")
    papers = [exams.read_exam(game, path) for path in paths]
    spec = parse_player(player)
    make = SharedPlayer if papers and Lineup([spec]).in_real_time else make_agent
    with closing(make(game, spec, rng)) as examined:
        if papers:
            return exams.take_exams(papers, examined)
        if minutes is not None:
            require_range("minutes", minutes, 0.01, limits.SECONDS // 60)
            from alphazero.training.mirror.best_response import learned_best_response

            return {"best_response": learned_best_response(game, examined, 60 * minutes, rng)}
        if tree := list_tree(game):
            return exploitability(tree, examined)
    raise UserError(
        f"{game.name} is too large to list, or its chance can only be sampled, so its exact "
        "exploitability is out of reach. To train a best response instead, give --minutes."
    )
