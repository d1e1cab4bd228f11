"""Each game in its own words and with its own looks."""

import pytest
from clicks import cell, drag, middle, moves, save, says, wait_for_turn
from playwright.sync_api import expect
from sample_games import COUNTERS

pytestmark = pytest.mark.slow
# A turn has two parts: a step of the pawn, and then a wall.
FENCES = """\
import numpy as np
MOVES = ["a1", "b1", "a2", "b2", "across", "along"]
def start():
    return np.zeros(5, np.int64)
def to_move(state):
    return state[0] // 2 % 2
def legal_moves(state, legal):
    legal[:4], legal[4:] = state[0] % 2 == 0, (state[0] % 2 == 1) & (state[3:] == 0)
def play(state, move, rewards):
    if move < 4:
        state[1 + to_move(state)] = move
    else:
        state[move - 1] = 1
    state[0] += 1
    return state[0] == 4
def observe(state, seat):
    return state / 4
def appearance(state, seat):
    cells = np.zeros(4, int)
    cells[state[1:3]] = 1, 2
    walls = [{"from": (1, 0), "to": (1, 2)}, {"from": (0, 1), "to": (2, 1)}]
    for n in np.flatnonzero(state[3:] == 0):
        walls[n]["move"] = MOVES[4 + n]
    return {"cells": cells.reshape(2, 2), "walls": walls, "edges": [{"from": (0, 0), "to": (1, 1)}]}
"""


def test_castling_by_the_rook_and_numbered_moves(visit):
    page = visit("chess", opponents=["human"], start="r3k2r/8/8/8/8/8/8/R3K2R b KQkq - 0 20")
    drag(page, "e8", "a8")
    wait_for_turn(page, 0)
    cell(page, "e1").click()
    cell(page, "h1").click()
    wait_for_turn(page, 1)
    assert moves(page) == ["O-O-O", "O-O"]
    numbers = [each.get_attribute("data-number") for each in page.locator("#turns li").all()]
    assert numbers == ["20…", "21."]


def test_a_forced_pass_is_announced(visit):
    page = visit("othello", opponents=["human"], moves="d3 c3 b3 b2 f5 a3 a1 c1")
    says(page, "notice", "Black must pass.")
    page.get_by_role("button", name="pass").click()
    says(page, "notice", "Black passes.")


@pytest.mark.parametrize("board", ["grid", "dots", "points"])
def test_walls_are_clicked_and_a_turn_of_two_parts_is_one_move(visit, tmp_path, board):
    (tmp_path / "fences.py").write_text(
        FENCES.replace('{"cells"', f'{{"board": {board!r}, "cells"')
    )
    page = visit(tmp_path / "fences.py", opponents=["human"])
    expect(page.locator("#board .segment.edge")).to_have_count(1)
    cell(page, "b2").click()
    wait_for_turn(page, 0)
    expect(page.locator("#buttons button")).to_have_count(0)
    page.mouse.click(*middle(page.locator(".slot[aria-label=along] .target")))
    expect(page.locator("#board .segment.wall")).to_have_count(1)
    says(page, "progress", "move 1 of 1")
    page.click("#undo")
    says(page, "progress", "move 0 of 0")
    page.fill("#typed", "b1 across")
    page.keyboard.press("Enter")
    wait_for_turn(page, 1)
    assert moves(page) == ["b1", "across"]


def test_poker_has_a_showdown_and_a_folded_hand_is_shown_on_request(visit):
    page = visit("kuhn", opponents=["random"], moves="K Q check bet")
    says(page, "notice", "Player 2")
    page.get_by_role("button", name="call").click()
    says(page, "status", "You win 2")
    assert page.locator(".face").all_inner_texts() == ["Q", "K"]
    page = visit("kuhn", opponents=["random"], moves="K Q check bet")
    page.click("#save")
    says(page, "message", "hidden cards")
    page.get_by_role("button", name="fold").click()
    says(page, "status", "Player 2 wins 1")
    expect(page.locator(".face.down")).to_have_count(1)
    page.click("#reveal")
    expect(page.locator(".face")).to_have_text(["Q", "K"])
    assert save(page).startswith("K Q check bet fold")


def test_a_game_alone_ends_with_a_score_and_no_winner(visit):
    page = visit("gridworld", moves="right right up right")
    says(page, "status", "Gridworld is over. You scored -")
    expect(page.locator("#seats .winner")).to_have_count(0)


@pytest.mark.parametrize("game", ["kuhn", "pig", "go"])
def test_a_phone_held_sideways_shows_the_whole_game(visit, game):
    page = visit(game, opponents=["random"])
    page.set_viewport_size({"width": 844, "height": 390})
    shown = page.locator("#board .frame" if game == "go" else "#tabletop")
    for part in (shown, page.locator("#buttons button").last, page.locator("#status")):
        expect(part).to_be_in_viewport(ratio=1)
    assert shown.evaluate("each => each.scrollHeight <= each.clientHeight")
    assert game != "go" or shown.bounding_box()["height"] > 350


def test_the_replay_fits_an_upright_phone(visit, context):
    page = visit("connect4", opponents=["uct:sims=30"])
    with context.expect_page() as opened:
        page.click("#replay")
    with opened.value as replay:
        replay.set_viewport_size({"width": 320, "height": 700})
        says(replay, "game", "connect4")
        expect(replay.locator("#backup")).to_be_in_viewport(ratio=1)
        for _ in range(6):
            replay.click("#forward")
            assert replay.evaluate("story.scrollHeight <= story.clientHeight")


def test_another_game_keeps_the_side_and_the_level(visit):
    page = visit("connect4")
    page.click("#new")
    page.get_by_role("button", name="Yellow").click()
    page.get_by_label("Level for Red").select_option("2")
    page.select_option("#game", "tictactoe")
    expect(page.get_by_label("Player for O")).to_have_value("person")
    expect(page.get_by_label("Level for X")).to_have_value("2")


def test_an_edit_to_the_games_file_is_noted_and_used_by_the_next_game(visit, tmp_path):
    (tmp_path / "mine.py").write_text(COUNTERS)
    page = visit(tmp_path / "mine.py", opponents=["human"])
    (tmp_path / "mine.py").write_text(f"{COUNTERS}MOVES = ['one', 'two']\n")
    page.locator("#buttons button").first.click()
    says(page, "warning", "file has changed")
    page.click("#new")
    page.click("#begin")
    expect(page.locator("#buttons button")).to_have_text(["one", "two"])
    expect(page.locator("#warning")).to_be_hidden()
