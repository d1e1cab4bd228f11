"""`alphazero play`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from alphazero.commands import options
from alphazero.errors import UserError, shorten

if TYPE_CHECKING:
    import numpy as np


def play(
    game: options.GameOption = options.DEFAULT_GAME,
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
    moves: options.MovesOption = "",
    sgf: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Keep a record of a Go game in this file.")
    ] = None,
    seed: options.FreshSeedOption = None,
) -> None:
    """Play in the terminal."""
    from alphazero.frontends.terminal.opponent import Opponent
    from alphazero.frontends.terminal.session import Session
    from alphazero.records.sgf import require_go
    from alphazero.rules.loading import load_game
    from alphazero.rules.notation import position_after
    from alphazero.seeds import generator

    rules, rng = load_game(game), generator(seed)
    if sgf:
        require_go(rules, "--sgf")
    own_seat = _choose_seat(seat, rules.seats, rng)
    position = position_after(rules, moves, rng)
    rival = Opponent(rules, opponent, level, rng.spawn(1)[0])
    session = Session(position, own_seat, rival, rng, sgf)
    session.welcome()  # The board first: the search takes a moment to load.
    options.note_speed(rules)
    rival.load()
    session.run()


def _choose_seat(text: str, seats: int, rng: "np.random.Generator") -> int:
    choices = dict(zip(("first", "second"), range(seats), strict=False))
    choices |= {"random": int(rng.integers(seats))} | {str(seat): seat for seat in range(seats)}
    if text.strip().lower() not in choices:
        raise UserError(f"This game has no seat '{shorten(text)}'. Choose: {', '.join(choices)}.")
    return choices[text.strip().lower()]
