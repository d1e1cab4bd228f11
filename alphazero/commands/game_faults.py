"""Telling a fault in a game's rules from a fault of this program."""

import traceback

from alphazero import shell
from alphazero.rules.checker.random_games import check_game
from alphazero.rules.game import Game

CHECK_SECONDS = 2


def explain(error: Exception) -> str | None:
    """What the game did wrong, without this program's frames. None if it is not to blame."""
    frames = traceback.walk_tb(error.__traceback__)
    in_use = (value for frame, _ in frames for value in frame.f_locals.values())
    game = next((value for value in in_use if isinstance(value, Game)), None)
    if game is None:
        return None
    trace = error.__traceback__
    while trace and trace.tb_frame.f_code.co_filename != game.file:
        trace = trace.tb_next
    if trace or hasattr(error, "__notes__"):
        cause = "".join(traceback.format_tb(trace) + traceback.format_exception_only(error))
    elif not game.builtin and (faults := check_game(game, seconds=CHECK_SECONDS).faults):
        cause = f"{faults[0]}\n"  # Rules that break the contract make other code fail.
    else:
        return None
    check = shell.alphazero("check", "--game", game.recipe.description)
    return f"The rules of {game.name} failed.\n{cause}`{check}` tests a game's rules."
