"""What a person can do about the count: correct the dead stones, or play on."""

from alphazero.errors import UserError
from alphazero.frontends.go.counting import Count, count, toggled
from alphazero.frontends.session import GameSession
from alphazero.records.go_board import board_of, is_go


def is_counted(session: GameSession) -> bool:
    return is_go(session.game) and session.position.over and session.at_end


def can_play_on(session: GameSession) -> bool:
    return is_counted(session) and session.last.last_move == session.game.definition["PASS"]


def play_on(session: GameSession) -> None:
    """Take back the last pass, or both if only the one before was a person's."""
    *_, first, second = [None, *session.turns]
    assert second is not None
    has_reply = bool(first and first.node.by_person and not second.node.by_person)
    session.take_back(len(session.turns) - 1 - has_reply)


def correct(session: GameSession, cell: int) -> None:
    """Call the group on `cell` alive if it was dead, and dead if it was alive."""
    if not is_counted(session):
        raise UserError("Stones are marked only at the end of a game of Go.")
    if not board_of(session.last)[cell : cell + 1].any():
        raise UserError("There is no stone there. Choose a group to mark as dead or alive.")
    dead = toggled(session.last, session.count().dead, cell)
    session.counts[session.node] = count(session.last, dead)


def in_words(counted: Count) -> str:
    black, white = counted.points
    return f"Black has {black:g} points. White has {white:g}, with a komi of {counted.komi:g}."
