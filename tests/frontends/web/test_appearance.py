import numpy as np
import pytest
from sample_games import COUNTERS, load_source

from alphazero import UserError, load_game, paths
from alphazero.frontends.web.appearance import picture_of
from alphazero.frontends.web.layout import Spot
from alphazero.rules.loading import builtin_games
from alphazero.rules.notation import position_after
from alphazero.rules.position import Position


def played(game, moves, seed=0):
    rng = np.random.default_rng(seed)
    position = Position.start(game).settle_chance(rng)
    for _ in range(moves):
        if not position.over:
            position = position.play(rng.choice(position.legal_moves())).settle_chance(rng)
    return position


def without_appearance(folder, name, more=""):
    source = (paths.GAMES / f"{name}.py").read_text("utf-8")
    return load_source(folder, f"{source}\ndel appearance\n{more}")


@pytest.mark.parametrize("name", builtin_games())
def test_every_built_in_game_has_a_look_of_its_own(name):
    game = load_game(name)
    first, later = (picture_of(played(game, moves), 0) for moves in (0, 1))
    assert not later.text and (later.cells or later.bars or later.cards)
    assert len(later.names) == len(later.colours) == game.seats
    assert later != first or name in ("kuhn", "gridworld")  # A check, or a step into a wall.


@pytest.mark.parametrize(
    ("name", "board", "more"),
    [
        ("connect4", "drop", ""),
        ("connect4", "drop", "planes = observe\nobserve = lambda *a: planes(*a)[:, ::-1]"),
        ("go", "grid", ""),
        ("othello", "grid", ""),
        ("tictactoe", "grid", "planes = observe\nobserve = lambda *a: np.subtract(*planes(*a))"),
        ("tictactoe", "grid", "planes = observe\nobserve = lambda *a: planes(*a)[::-1]"),
    ],
)
def test_the_pieces_are_found_in_the_observation(tmp_path, name, board, more):
    found = picture_of(played(without_appearance(tmp_path, name, more), 5), 1)
    assert found.cells == picture_of(played(load_game(name), 5), 1).cells
    assert found.board == board and found.text


def test_pieces_that_move_are_found_too(tmp_path):
    game = without_appearance(tmp_path, "breakthrough")
    picture = picture_of(position_after(game, "a2a3"), 0)
    assert picture.board == "checkers" and [row[0] for row in picture.cells] == [
        2,
        2,
        0,
        0,
        0,
        1,
        0,
        1,
    ]
    assert ("".join(picture.columns), "".join(picture.rows)) == ("abcdefgh", "87654321")


@pytest.mark.parametrize(
    ("name", "moves", "cells"),
    [
        ("connect4", "1 2 2 3 3 4 3 4 4 7 4", {(5, 0), (4, 1), (3, 2), (2, 3)}),
        ("tictactoe", "3 1 5 2 7", {(0, 2), (1, 1), (2, 0)}),
        ("gomoku:size=5,line=3", "a1 a5 c1 b5 b1", {(4, 0), (4, 1), (4, 2)}),
        ("breakthrough:size=5", "a2a3 e4e3 a3b4 d4d3 b4a5", {(0, 0)}),
    ],
)
def test_the_winning_line_is_marked_once_it_is_there(name, moves, cells):
    game = load_game(name)
    assert set(picture_of(position_after(game, moves), 0).winning) == cells
    assert picture_of(position_after(game, moves.rpartition(" ")[0]), 0).winning == []


def test_directions_are_never_taken_for_cells(tmp_path):
    (tmp_path / "map.txt").write_text("S.\n.+")
    game = load_game(f"gridworld:map={tmp_path / 'map.txt'}")
    assert picture_of(Position.start(game), 0).spots(game) == [Spot()] * 4


@pytest.mark.parametrize(
    ("look", "complaint"),
    [
        ("{'board': 'round'}", "board"),
        ("{'cell': []}", "unknown field `cell`"),
        ("{'cells': [[0], [0, 1]]}", "one length"),
        ("{'names': ['A']}", "each of the 2 seats"),
        ("{'colours': ['red', 'url(/x)']}", "colours"),
        ("{'winning': [(0, 0)]}", "`winning` needs `cells`"),
        ("{'cells': [[0]], 'walls': [{'from': (0, 0), 'to': (0, 2)}]}", r"\(0, 2\), which is out"),
        ("{'cells': [[0]], 'edges': [{'from': (0, 0), 'to': (0, 1)}]}", r"\(0, 1\), which is out"),
        ("{'cells': [[0]], 'moves': {'up': [(0, 0)]}}", "'up' is not one of its MOVES"),
        ("None", "Expected `object`"),
    ],
)
def test_a_wrong_appearance_is_named(tmp_path, look, complaint):
    game = load_source(tmp_path, f"{COUNTERS}appearance = lambda state, seat: {look}")
    with pytest.raises(UserError, match=f"appearance of mine is wrong.*{complaint}"):
        picture_of(Position.start(game), 0)
