"""What a seat has been told of a line of play."""

from collections.abc import Iterator

from alphazero.rules.position import Position


def announcements(end: Position, seat: int, since: int = 0) -> Iterator[tuple[int, str]]:
    """The mover or CHANCE, and the text, for each step from `since` on that `seat` is told of."""
    position = (end.origin and Position.set_up(end.game, end.origin)) or Position.start(end.game)
    for place, (mover, move) in enumerate(end.history):
        if place >= since and (text := position.announce(move, seat)):
            yield mover, text
        position = position.play(move)
