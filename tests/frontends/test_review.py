import pytest
from tiny_games import builtin

from alphazero.frontends.review.material import MATE, material_after
from alphazero.frontends.review.review import Review
from alphazero.frontends.session import GameSession
from alphazero.players.player import Analysis, MoveReport
from alphazero.rules.notation import parse_move, position_after, read_line


def mistakes(moves, value_of):
    """By a reviewer that sees one move ahead, and takes `value_of` for the first seat's value."""

    def search(position, simulations):
        sign, reports = 1 - 2 * position.to_move, []
        for move in position.legal_moves():
            after = position.play(move)
            value = after.returns[0] if after.over else value_of(after.move_names(), simulations)
            reports.append(MoveReport(move, 50, sign * value, 0))
        best = max(reports, key=lambda each: each.value)
        value = [sign * best.value, -sign * best.value]
        return Analysis(position.to_move, best.move, value, simulations or 100, reports)

    review = Review(GameSession.at_position(position_after(builtin("connect4"), moves), None))
    while (findings := review.findings(lambda seat: True)).questions:
        review.inquiry(findings.questions[0], "")(search)()
    return [(each.place + 1, each.better + 1) for each in findings.mistakes]


def test_the_blame_is_carried_back_past_moves_that_were_already_lost():
    # After the fifth move Red has an open three, so no sixth move is to blame.
    assert [number for number, _ in mistakes("4 4 3 3 2 1 5", lambda *_: 0)] == [4]


def test_a_suspect_that_a_deeper_search_clears_is_not_named():
    def mirage(lasts):
        return lambda names, simulations: -0.8 * (names[0] == "7" and (lasts or not simulations))

    assert mistakes("7 4", mirage(lasts=True)) == [(1, 1)]
    assert mistakes("7", mirage(lasts=False)) == []


@pytest.mark.slow
@pytest.mark.parametrize(
    ("line", "move", "pawns"),
    [
        ("e4 d5", "Bc4", -3),
        ("e4 e5 Nf3", "Nc6", 0),
        ("q3k3/8/8/3N4/8/8/P7/4K3 w - -", "Nc7+", 4),  # The fork wins the queen.
        ("f3 e5", "g4", -MATE),
    ],
)
def test_material_is_counted_after_the_tactics(line, move, pawns):
    position = read_line(builtin("chess"), line)
    assert material_after(position, parse_move(position, move)) == pawns
