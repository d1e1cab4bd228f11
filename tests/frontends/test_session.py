import numpy as np
import pytest

from alphazero import UserError, load_game
from alphazero.frontends.session import GameSession
from alphazero.records.tree import retrace
from alphazero.rules.notation import position_after, read_line
from alphazero.rules.position import Position


def test_each_place_is_the_position_that_was_there():
    rng = np.random.default_rng(0)
    session = GameSession.at_position(Position.start(load_game("2048")).settle_chance(rng), rng)
    seen = [session.position]
    for _ in range(12):
        session.play(session.position.legal_moves()[0])
        seen.append(session.position)
    for line in (session, GameSession.at_position(session.last, rng)):
        assert len(line.turns) == 12
        for place, position in enumerate(seen):
            line.go_to(place)
            assert line.position.history == position.history
            assert np.array_equal(line.position.state, position.state)
            assert line.position.returns == position.returns


def test_undo_takes_back_a_persons_move_and_its_replies_but_not_the_start():
    session = GameSession.at_position(position_after(load_game("connect4"), "44"), None)
    session.play(0, by_person=True)
    session.play(1)
    kept = session.copy()
    session.undo()
    assert session.last.move_names() == ["4", "4"]
    assert kept.last.move_names() == ["4", "4", "1", "2"]
    with pytest.raises(UserError, match="no move of yours"):
        session.undo()


def test_a_line_from_a_set_up_position_is_retraced_in_a_copy_of_the_game():
    end = read_line(load_game("chess"), "7k/P7/8/8/8/8/8/K7 w - - 0 1 moves a7a8q h8h7")
    copy = load_game("chess")
    first, middle, last = retrace(end, copy)
    assert last.game is copy and np.array_equal(last.state, end.state)
    assert first.origin == end.origin and not first.history
    assert len(list(retrace(end, copy, known=middle))) == 2
    assert len(list(retrace(end, copy, known=Position.start(copy)))) == 3
