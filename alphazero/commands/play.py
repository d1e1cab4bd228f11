"""`alphazero play`."""

from contextlib import closing
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from alphazero.commands import options
from alphazero.errors import UserError, shorten

if TYPE_CHECKING:
    import numpy as np


def play(
    game: options.StartGameOption = None,
    opponent: Annotated[
        str | None,
        typer.Option(
            metavar="PLAYER",
            help="Takes every other seat; `human` is a second person. "
            "[default: az, or uct where there are no weights]",
        ),
    ] = None,
    level: Annotated[
        int | None, typer.Option(min=1, max=5, help="From 1, a beginner, to 5. [default: 4]")
    ] = None,
    seat: Annotated[
        str, typer.Option(metavar="first|second|random|N", help="Yours. Seats count from 0.")
    ] = "first",
    start: options.StartOption = None,
    moves: options.MovesOption = "",
    record: options.RecordOption = None,
    sgf: Annotated[
        Path | None, typer.Option(metavar="FILE", help="The same as --record, for Go.")
    ] = None,
    seed: options.FreshSeedOption = None,
) -> None:
    """Play in the terminal."""
    if sgf and record:
        raise UserError("--sgf is another name for --record. Give one of them.")
    from alphazero.api.analysis import player_for
    from alphazero.frontends.session import GameSession
    from alphazero.frontends.terminal.opponent import Opponent
    from alphazero.frontends.terminal.session import Session
    from alphazero.records.files import open_start
    from alphazero.records.go_board import require_go
    from alphazero.rules.loading import load_game
    from alphazero.seeds import generator

    rules, rng = load_game(options.game_for(game, start)), generator(seed)
    if sgf:
        require_go(rules, "--sgf")
    own_seat = _choose_seat(seat, rules.seats, rng)
    opening = open_start(rules, start, moves, rng)
    position = opening.position
    rival = Opponent(position.game, player_for(rules, position, opponent), level, rng.spawn(1)[0])
    session = Session(GameSession.from_start(opening, rng), own_seat, rival, record or sgf)
    if start:
        session.protect(start)
    session.welcome()  # The board first: the search takes a moment to load.
    options.note_speed(rules)
    with closing(rival):
        rival.load()
        session.run()


def _choose_seat(text: str, seats: int, rng: "np.random.Generator") -> int:
    choices = dict(zip(("first", "second"), range(seats), strict=False))
    choices |= {"random": int(rng.integers(seats))} | {str(seat): seat for seat in range(seats)}
    if text.strip().lower() not in choices:
        raise UserError(f"This game has no seat '{shorten(text)}'. Choose: {', '.join(choices)}.")
    return choices[text.strip().lower()]
