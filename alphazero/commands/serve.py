"""`alphazero serve`."""

from alphazero.commands import options
from alphazero.files.stdin import take_over_stdin
from alphazero.frontends.terminal.output import results


def serve(
    game: options.GameOption = options.DEFAULT_GAME,
    player: options.PlayerOption = None,
    seed: options.SeedOption = 0,
    as_json: options.JsonOption = True,
) -> None:
    """Answer requests for moves, one line of JSON each, on standard input."""
    from alphazero.api import serving
    from alphazero.frontends.json_lines import request_lines

    with results(True, str) as show:
        requests = request_lines(take_over_stdin())
        for answer in serving.serve(options.open_game(game), requests, player=player, seed=seed):
            show(answer)
