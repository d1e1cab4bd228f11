"""The page in a real browser, by clicks and keys."""

import re

import pytest
import tutorial
from clicks import RESULT, cell, drag, middle, moves, play_out, wait_for_turn
from playwright.sync_api import expect
from sample_games import COUNTERS

from alphazero import limits

MARKUP = "<img/src=x/onerror=alert(1)>"


def test_a_game_of_connect_four_with_hint_undo_reload_and_replay(visit, context):
    page = visit("connect4", opponents=["uct:sims=30"])
    page.click("#hint")
    expect(page.locator("#thinker")).to_contain_text("30 simulations")
    expect(page.locator("#board .mark.best")).to_have_count(1)
    with context.expect_page() as opened:
        page.click("#replay")
    with opened.value as replay:
        expect(replay.locator("#game")).to_contain_text("connect4")
    cell(page, "row 3 column 4").click()
    wait_for_turn(page, 1)
    expect(cell(page, "row 6 column 4")).to_have_attribute("aria-label", re.compile("Red"))
    before = moves(page)
    page.reload()
    wait_for_turn(page, 1)
    assert moves(page) == before and len(before) == 2
    page.click("#undo")
    expect(page.locator(".piece")).to_have_count(0)
    play_out(page, ".hit.playable")
    assert page.locator(".piece").count() == len(moves(page)) >= 7


def test_a_review_finds_the_missed_win_and_another_line_can_be_tried(visit):
    page = visit("connect4", opponents=["uct:sims=60,lookahead=2"], moves="1 2 1 2 1 2 7 2")
    expect(page.locator("#status")).to_have_text("Yellow wins")
    page.click("#review")
    expect(page.locator("#progress")).to_have_text("move 8 of 8")
    mistake = page.locator("#mistakes button", has_text=re.compile(r"^77\?better was1"))
    mistake.click()
    expect(page.locator("#board .mark.mistake")).to_have_count(1)
    expect(page.locator("#verdict")).to_have_text("With best play, Red wins")
    assert page.locator("#graph .mistake").count() >= 1
    cell(page, "row 1 column 1").click()
    expect(page.locator("#status")).to_have_text("You win")
    # Both at once, so that the page cannot have heard how long the game's own line is.
    page.evaluate("for (const id of ['return', 'last']) document.getElementById(id).click()")
    expect(page.locator("#status")).to_have_text("Yellow wins")
    page.keyboard.press("Home")
    expect(page.locator(".piece")).to_have_count(0)
    page.keyboard.press("End")
    expect(page.locator("#status")).to_have_text("Yellow wins")


def test_a_game_of_go_is_played_saved_and_loaded(visit, tmp_path):
    page = visit("go:size=7", opponents=["human"])
    for played, name in enumerate(["a2", "a1", "b1"]):
        cell(page, name).click()
        wait_for_turn(page, played)
    expect(page.locator(".piece")).to_have_count(2)  # One was captured.
    cell(page, "a1").click()
    expect(page.locator("#message")).to_have_text("There is no legal move there.")
    play_out(page, "#buttons button")
    expect(page.locator("#status")).to_have_text("Black wins: B+41.5")
    with page.expect_download() as download:
        page.click("#save")
    record = download.value.path().read_text().replace(";B[", f";C[{MARKUP}]B[")
    page.click("#again")
    expect(page.locator(".piece")).to_have_count(0)
    for text, message in [
        ("x" * (limits.WEB_RECORD_BYTES + 1), "too large"),
        (f"(;SZ[7];B[{MARKUP}])", "cannot be loaded. Move 1 of the SGF, B[<img"),
        (record, "Loaded 5 moves"),
    ]:
        (tmp_path / "game.sgf").write_text(text)
        page.set_input_files("#file", tmp_path / "game.sgf")
        expect(page.locator("#message")).to_contain_text(message)
        assert page.locator("img").count() == 1  # The icon.
    expect(page.locator("#status")).to_have_text("Black wins: B+41.5")


def test_a_game_of_chess_with_drags_and_a_promotion(visit):
    page = visit("chess", opponents=["human"])
    opening = "e2e4 f7f5 e4f5 g7g6 f5g6 g8f6 g6h7 f6g8 h7g8n"
    line = f"{opening} h8g8 d1h5 g8g6 h5g6".split()
    for played, name in enumerate(line):
        origin, target = middle(cell(page, name[:2])), middle(cell(page, name[2:4]))
        if played % 2:
            page.mouse.click(*origin)
            page.mouse.click(*target)
        else:
            drag(page, name[:2], name[2:4])
        if name[4:]:
            expect(page.locator("#choice button")).to_have_count(4)
            page.get_by_label("white knight, hxg8=N").click()
        wait_for_turn(page, played)
    assert " ".join(moves(page)) == "e4 f5 exf5 g6 fxg6 Nf6 gxh7 Ng8 hxg8=N Rxg8 Qh5+ Rg6 Qxg6#"
    expect(page.locator("#progress")).to_have_text("move 7 of 7")
    expect(page.locator("#board .danger")).to_have_count(1)
    expect(page.locator("#status")).to_have_text("White wins")


def test_a_game_of_pig_and_then_two_agents(visit):
    page = visit("pig:target=10", opponents=["random"])
    play_out(page, "#buttons button")
    assert page.locator(".die").count() >= 1
    page.click("#new")
    page.select_option("#game", "tictactoe")
    page.get_by_label("Player for O").select_option("random")
    page.get_by_role("button", name="Watch").click()
    page.click("#begin")
    expect(page.locator("#title")).to_have_text("Tic-tac-toe")
    expect(page.locator("#status")).to_have_text(RESULT)
    assert len(moves(page)) >= 5


def test_a_game_of_the_tutorials_hex_on_a_phone(visit, tmp_path):
    page = visit(tutorial.write_game(tmp_path), opponents=["random"])
    page.set_viewport_size({"width": 360, "height": 700})
    page.keyboard.press("Tab")
    cell(page, "a1").focus()
    for key in ("ArrowDown", "ArrowRight", "Enter"):
        page.keyboard.press(key)
    wait_for_turn(page, 1)
    assert moves(page)[0] == "b2"
    play_out(page, ".hit.playable")
    assert page.evaluate("document.documentElement.scrollWidth") == 360


def test_a_click_shows_before_the_answer_and_a_refused_one_is_taken_back(visit, tmp_path):
    (tmp_path / "mine.py").write_text(
        f"{COUNTERS}import pathlib, time\n"
        "appearance = lambda *_: {'cells': [[0, 0]]}\n"
        "def play(*_):\n"
        "    while not pathlib.Path('seen').exists():\n"
        "        time.sleep(0.01)\n"
        "    raise ValueError('broken')"
    )
    (tmp_path / "seen").touch()  # Loading tries the rules.
    page = visit(tmp_path / "mine.py", opponents=["human"])
    (tmp_path / "seen").unlink()
    try:
        cell(page, "row 1 column 2").click()
        expect(page.locator(".piece")).to_have_count(1)
    finally:
        (tmp_path / "seen").touch()
    expect(page.locator("#message")).to_contain_text("ValueError: broken")
    expect(page.locator(".piece")).to_have_count(0)


def test_tiles_move_by_the_arrow_keys(visit):
    page = visit("2048", moves="2@a1 2@d1")
    page.keyboard.press("ArrowRight")
    expect(cell(page, "row 1 column 4")).to_have_attribute("aria-label", "row 1 column 4, 4")
    expect(page.locator("#seats output")).to_have_text("4")


@pytest.mark.parametrize(
    "look", ["", "'cells': [[TEXT]]", "'board': 'cards', 'cards': [[TEXT]] * 2"]
)
def test_a_games_words_stay_text(visit, tmp_path, look):
    (tmp_path / "mine.py").write_text(
        f"{COUNTERS}TEXT = {MARKUP!r}\nMOVES = [TEXT, 'b', 'c']\ndraw = lambda *_: TEXT\n"
        f"appearance = lambda *_: {{'names': [TEXT] * 2, 'note': TEXT, {look}}}"
    )
    page = visit(tmp_path / "mine.py", opponents=["human"])
    page.locator("#buttons button", has_text=MARKUP).click()
    for part in ("turns", "status", "seats", "surface", "note"):
        expect(page.locator(f"#{part}")).to_contain_text(MARKUP)
    page.click("#new")
    expect(page.locator("#sides")).to_contain_text(MARKUP)
    assert page.locator("img").count() == 1  # The icon.
