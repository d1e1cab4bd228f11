"""No move that nobody meant, and no game lost by one click."""

import pytest
from clicks import cell, click_cells, moves, save, says, wait_for_turn
from playwright.sync_api import expect


@pytest.mark.parametrize(("game", "middle"), [("connect4", "4"), ("go:size=7", "d4")])
def test_tab_and_enter_only_show_the_cursor(visit, game, middle):
    page = visit(game, opponents=["human"])
    page.focus("#theme")
    page.keyboard.press("Tab")
    page.keyboard.press("Enter")
    says(page, "message", "arrow keys")
    expect(page.locator("#board .ghost")).to_have_count(1)
    assert moves(page) == []
    page.keyboard.press("Enter")
    wait_for_turn(page, 0)
    assert moves(page) == [middle]


@pytest.mark.parametrize(
    ("game", "target", "played"),
    [("connect4", ".hit[data-cell='3']", "4"), ("pig", "#buttons button", "roll")],
)
def test_a_double_click_is_one_move(visit, game, target, played):
    page = visit(game, opponents=["human"])
    page.locator(target).first.click()
    wait_for_turn(page, 0)
    page.mouse.down(click_count=2)  # After the answer, so that nothing else can stop it.
    page.mouse.up(click_count=2)
    assert save(page).partition("#")[0].count(played) == 1


def test_a_finished_game_outlasts_undo_and_play_again(visit):
    page = visit("tictactoe", opponents=["human"], moves="1 4 2 5")
    before = page.locator("#undo").bounding_box()
    cell(page, "row 1 column 3").click()
    says(page, "status", "X wins")
    assert page.locator("#undo").bounding_box() == before
    page.click("#undo")
    says(page, "status", "X to move")
    assert save(page).startswith("1 4 2 5 3  # finished")
    page.click("#last")
    page.click("#again")
    says(page, "progress", "move 4 of 4")
    page.click("#previous")
    says(page, "status", "X wins")


def test_back_to_the_game_lands_at_its_end(visit):
    page = visit("gomoku", opponents=["random"])
    click_cells(page, "a1")
    game = moves(page)
    page.click("#back")
    says(page, "status", "White to move")
    cell(page, "b2" if game[1] != "b2" else "c2").click()
    page.click("#return")
    expect(page.locator("#return")).to_be_hidden()  # The side line has the same status.
    says(page, "status", "Your move")
    says(page, "progress", "move 2 of 2")
    assert moves(page) == game
