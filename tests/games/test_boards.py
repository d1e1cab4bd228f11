"""The board games' rules, on positions and counts with known answers."""

from functools import cache

import numpy as np
import pytest

from alphazero import UserError, load_game
from alphazero.rules.notation import position_after
from alphazero.rules.position import Position

load = cache(load_game)
KO = "b3 c3 a2 d2 b1 c1 e5 b2 c2"  # Black has just taken b2.


def after(game, moves):
    return position_after(load(game), moves)


def legal_names(position):
    return {position.game.move_names[move] for move in position.legal_moves()}


def test_a_full_connect_four_board_is_worth_exactly_zero():
    position = after("connect4", "656173566152215676422337377473141445425321")
    assert position.ended
    assert position.returns.tolist() == [0, 0]


def test_connect_four_knows_every_line_and_no_other():
    rules = load("connect4").definition
    cells = {(column, row) for column in range(7) for row in range(6)}
    lines = {
        sum(1 << (column + i * right) * 7 + row + i * up for i in range(4))
        for column, row in cells
        for right, up in ((0, 1), (1, 0), (1, 1), (1, -1))
        if (column + 3 * right, row + 3 * up) in cells
    }
    assert len(lines) == 69
    assert all(rules["has_four"](line) for line in lines)
    # Cells at even steps when the columns are laid end to end: the lines that could wrap.
    for step in (1, 5, 6, 7):
        for first in range(42 - 3 * step):
            discs = sum(1 << cell + cell // 6 for cell in range(first, first + 4 * step, step))
            assert rules["has_four"](discs) == (discs in lines)


def test_tic_tac_toe_counted_in_full():
    games_from = {}

    def count(position):
        key = position.state.tobytes()
        if key not in games_from:
            moves = [] if position.ended else position.legal_moves()
            games_from[key] = sum(count(position.play(move)) for move in moves) or 1
        return games_from[key]

    assert count(after("tictactoe", "")) == 255_168
    assert len(games_from) == 5_478


@pytest.mark.parametrize(("size", "line"), [(9, 5), (6, 4)])
def test_gomoku_lines_win_along_edges_and_into_corners_but_never_wrap(size, line):
    game = load(f"gomoku:size={size},line={line}")
    for step, right in ((1, 1), (size, 0), (size + 1, 1), (size - 1, -1)):
        for first in range(size * size - (line - 1) * step):
            cells = [first + index * step for index in range(line)]
            straight = 0 <= first % size + (line - 1) * right < size
            for last in cells:
                state = game.initial_state.copy()
                state[[cell for cell in cells if cell != last]] = 1
                end = Position(game, state, np.zeros(2), np.zeros(2)).play(last)
                assert end.ended == straight
                assert end.returns.tolist() == ([1, -1] if straight else [0, 0])


def test_gomoku_overlines_win_and_full_boards_draw():
    assert after("gomoku", "a1 a9 b1 c9 c1 e9 e1 g9 f1 i9 d1").returns.tolist() == [1, -1]
    full = after("gomoku:size=3,line=3", "b2 a3 c3 a1 a2 c2 b3 b1 c1")
    assert full.ended
    assert full.returns.tolist() == [0, 0]


def test_othello_move_sequences():
    positions, counts = [after("othello", "")], []
    for _ in range(6):
        positions = [each.play(move) for each in positions for move in each.legal_moves()]
        counts.append(len(positions))
    assert counts == [4, 12, 56, 244, 1_396, 8_200]


def test_othello_starts_in_the_standard_way():
    assert legal_names(after("othello", "")) == {"d3", "c4", "f5", "e6"}
    assert legal_names(after("othello:size=6", "")) == {"c2", "b3", "e4", "d5"}


def test_small_othello_is_a_win_for_the_second_player():
    def first_player_loses(position):
        if position.ended:
            return position.returns[0] < 0
        results = (first_player_loses(position.play(move)) for move in position.legal_moves())
        return any(results) if position.to_move else all(results)

    assert first_player_loses(after("othello:size=4", ""))


@pytest.mark.parametrize("game", ["othello:size=7", "gomoku:size=4", "go:size=4", "go:size=20"])
def test_impossible_boards_are_refused(game):
    with pytest.raises(UserError, match="size"):
        load_game(game)


def test_go_names_its_moves_as_gtp_does():
    names = load("go:size=19").move_names
    assert (names[0], names[8], names[-2], names[-1]) == ("a19", "j19", "t1", "pass")


def test_go_forbids_retaking_a_ko_until_the_board_has_changed():
    assert "b2" not in legal_names(after("go:size=5", KO))
    assert "b2" in legal_names(after("go:size=5", KO + " a5 e4"))


def test_go_forbids_suicide_of_one_stone_or_many():
    assert "a1" not in legal_names(after("go:size=5", "a2 pass b1"))
    assert "a1" not in legal_names(after("go:size=5", "a2 b1 b2 pass c1"))


@pytest.mark.parametrize(("komi", "result"), [(4.5, 1), (5, 0), (7.5, -1)])
def test_go_scores_by_area(komi, result):
    end = after(f"go:size=5,komi={komi}", "c1 d1 c2 d2 c3 d3 c4 d4 c5 d5 pass pass")
    assert end.ended
    assert end.game.definition["score"](end.state) == 15 - 10 - komi
    assert end.returns.tolist() == [result, -result]


def test_go_points_that_both_colours_reach_are_neutral():
    position = after("go:size=5,komi=0", "a1 e5 b1")
    assert position.game.definition["score"](position.state) == 1


def test_go_is_scored_at_its_step_limit_and_can_be_played_on():
    position, rng = after("go:size=5", ""), np.random.default_rng(0)
    while not position.ended:
        position = position.play(rng.choice(position.legal_moves()[:-1] or [25]))
    assert position.steps == 50
    assert abs(position.returns[0]) == 1
    move = position.legal_moves()[0]
    assert position.play(move).observe(position.to_move)[0].flat[move] == 1


def test_go_lets_one_colour_move_twice():
    position = after("go:size=5", "a1 pass pass")
    rules, state = position.game.definition, position.state.copy()
    state[rules["TURN"]] = state[rules["PASSES"]] = 0
    position = Position(position.game, state, np.zeros(2), np.zeros(2)).play(0)
    assert not position.ended
    assert position.observe(0)[0].sum() == 2


def test_go_observation_shows_liberties_illegal_points_and_a_pass():
    position = after("go:size=5", KO)
    names = np.array(position.game.move_names[:-1])
    marked = [" ".join(names[plane.ravel() > 0]) for plane in position.observe(1)]
    assert marked == ["c3 d2 c1", "e5 b3 a2 c2 b1", "c2 c1", "e5 c3 b1", "b3 a2 d2", "b2 a1", ""]
    assert position.play(25).observe(0)[6].all()


def test_go_rollouts_play_anywhere_but_in_their_own_eyes():
    def choices(position):
        seeds = np.random.default_rng(0).integers(2**31, size=300).tolist()
        choose = position.game.definition["random_move"]
        return {position.game.move_names[choose(position.state, seed)] for seed in seeds}

    true_eye, false_eye = after("go:size=5", "a2 e5 b1 e4"), after("go:size=5", "a2 b2 b1 e4")
    assert choices(true_eye) == legal_names(true_eye) - {"a1", "pass"}
    assert choices(false_eye) == legal_names(false_eye) - {"pass"}
    stones = [name for name in true_eye.game.move_names if name not in ("a1", "e5", "pass")]
    assert choices(after("go:size=5", " pass ".join(stones) + " pass")) == {"pass"}


@pytest.mark.parametrize("name", ["othello", "othello:size=6", "gomoku:size=6", "go:size=5"])
def test_a_mirrored_game_is_seen_mirrored(name):
    game, rng = load(name), np.random.default_rng(0)
    start = Position.start(game)
    seen = start.observe(0).ravel()
    tables = [
        pair for pair in zip(*game.symmetries, strict=True) if np.array_equal(seen[pair[0]], seen)
    ]
    assert len(tables) == (4 if game.family == "othello" else 8)
    for cells, moves in tables:
        position = mirrored = start
        while not position.over:
            move = rng.choice(position.legal_moves())
            position, mirrored = position.play(move), mirrored.play(np.argmax(moves == move))
            assert np.array_equal(mirrored.observe(0).ravel(), position.observe(0).ravel()[cells])
        assert mirrored.returns.tolist() == position.returns.tolist()
