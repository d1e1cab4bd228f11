"""Records on the page, by real clicks: Load, Review, Back and Save."""

import io
import re

import chess.pgn
import pytest
from clicks import cell, click_cells, drag, load, moves, save, says, wait_for_turn
from playwright.sync_api import expect
from sample_games import COUNTERS
from sample_records import DEAD_STONE, RETI, walls_sgf
from sgfmill import sgf


def read_pgn(text):
    return chess.pgn.read_game(io.StringIO(text))


@pytest.mark.slow
def test_go_is_counted_corrected_played_on_and_saved(visit):
    page = visit("go", opponents=["human"], moves=DEAD_STONE.removesuffix(" pass pass"))
    click_cells(page, "pass")
    says(page, "notice", "Black passes.")
    click_cells(page, "pass")
    says(page, "status", "Black wins: B+1.5")
    says(page, "notice", "Black has 45 points. White has 43.5")
    expect(page.locator("#board .dead")).to_have_count(1)
    expect(page.locator("#board .territory")).to_have_count(81 - 18)
    assert sgf.Sgf_game.from_string(save(page)).root.get("RE") == "B+1.5"
    cell(page, "a1").click()
    says(page, "status", "White wins: W+35.5")
    corrected = save(page)
    page.click("#resume")
    says(page, "status", "White to move")
    click_cells(page, "b1")
    assert moves(page)[-3:] == ["a1", "pass", "b1"]
    load(page, corrected)
    says(page, "notice", "White has 44.5")
    expect(page.locator("#board .dead")).to_have_count(0)
    cell(page, "a1").click()
    says(page, "notice", "Counted here, it is B+1.5")
    says(page, "status", "White wins: W+35.5")


@pytest.mark.slow
def test_every_move_of_an_unusual_sgf_can_be_stepped_through(visit):
    page = visit("connect4", opponents=["random"])
    for ending, count in [
        (";B[];W[];B[]", 21),
        (";B[];W[ai];B[];W[];B[ah];W[];B[bi];W[];B[]", 27),
        (";B[aa];B[bb];W[];B[]", 22),
    ]:
        load(page, walls_sgf(ending), f"Loaded {count} moves.")
        says(page, "status", "Black wins: B+1.5")
        page.click("#first")
        for _ in range(count):
            page.keyboard.press("ArrowRight")
        says(page, "progress", f"move {count} of {count}")
    page.locator("#turns [data-place='19']").click()
    says(page, "status", "Black to move")
    expect(page.locator(".piece")).to_have_count(19)


def test_a_pgn_is_shown_and_saved_whole_with_its_side_lines(visit):
    page = visit("connect4", opponents=["random"])
    load(page, RETI, "Loaded 11 moves.")
    says(page, "status", "White wins: 1-0")
    says(page, "seats", "Tartakower")
    says(page, "facts", "Vienna")
    page.get_by_role("button", name="e5 has a comment").click()
    says(page, "comment", "Too early.")
    page.get_by_role("button", name="(Nxe4)").click()
    page.click("#forward")
    says(page, "comment", "Even.")
    drag(page, "d8", "d5")
    says(page, "turns", "Qd5")
    expected = read_pgn(RETI)
    list(expected.mainline())[8].variations[1].end().add_variation(chess.Move.from_uci("d8d5"))
    assert str(read_pgn(save(page))) == str(expected)
    page.click("#return")
    page.click("#last")
    says(page, "status", "White wins: 1-0")


@pytest.mark.slow
def test_an_agent_moves_in_a_record_only_when_it_is_asked_to(visit):
    page = visit("chess", opponents=["random"])
    load(page, '[White "A"]\n[Result "*"]\n\n1. e4 e5 2. Nf3 *')
    page.click("#back")
    says(page, "status", "White to move")
    drag(page, "d2", "d4")
    says(page, "status", "Black to move")
    page.click("#resume")
    wait_for_turn(page, 3)
    page.click("#return")
    page.click("#last")
    says(page, "status", "Black to move")
    game = read_pgn(save(page))
    assert [node.san() for node in game.mainline()] == ["e4", "e5", "Nf3"]
    assert game.next().next().variations[1].end().ply() == 4


@pytest.mark.slow
def test_a_saved_list_keeps_its_game_its_players_and_its_loser(visit):
    page = visit("tictactoe", opponents=["random"])
    lost = "1 4 2 5 3  # finished; returns: 1 -1; game: tictactoe; players: Plain search | human\n"
    page.click("#new")
    page.select_option("#game", "connect4")
    page.click("#begin")
    says(page, "title", "Connect Four")
    load(page, lost)
    says(page, "title", "Tic-tac-toe")
    says(page, "status", "X wins")
    expect(page.locator("#board .winning")).to_have_count(3)
    assert save(page) == lost


@pytest.mark.slow
def test_one_own_games_list_is_not_taken_for_anothers(visit, tmp_path):
    for name in ("mine", "other"):
        (tmp_path / f"{name}.py").write_text(COUNTERS)
    page = visit(tmp_path / "mine.py", opponents=["human"])
    page.locator("#buttons button").first.click()
    wait_for_turn(page, 0)
    record = save(page)
    page = visit(tmp_path / "other.py", opponents=["human"])
    load(page, record, "This is a record of mine, and the game is other.")


@pytest.mark.slow
def test_files_that_are_short_or_many_or_no_record_get_a_note(visit):
    page = visit("connect4", opponents=["human"], moves="44")
    load(page, b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", "That file is no record.")
    assert moves(page) == ["4", "4"]
    load(page, "1. e4 e5 2. Nf3 Nc6", "Loaded 2 moves.")
    says(page, "title", "Chess")
    load(page, RETI[: RETI.index("Bd2") + 2], "may be cut short")
    six = "".join(f'[White "W{n}"]\n\n1. {file}4 *\n\n' for n, file in enumerate("abcdef"))
    load(page, six, "several games")
    drag(page, "h7", "h5")
    says(page, "turns", "h5")
    page.select_option("#games", index=4)
    says(page, "seats", "W4")
    assert moves(page) == ["e4"]
    assert save(page) == six.replace("a4", "a4 h5")


def test_a_records_words_stay_text(visit):
    page, markup = visit("connect4", opponents=["human"]), "<img/src=x/onerror=alert(1)>"
    game = f'[White "{markup}"]\n[Event "{markup}"]\n\n1. e4 {{{markup}}} *\n\n'
    load(page, game * 2)
    for part in ("seats", "facts", "comment", "games"):
        says(page, part, markup)
    assert page.locator("img").count() == 1  # The icon.


@pytest.mark.slow
def test_a_review_blames_the_move_that_allowed_the_mate(visit, monkeypatch):
    monkeypatch.undo()  # For the shipped weights.
    page = visit("chess")
    page.set_viewport_size({"width": 390, "height": 844})
    load(page, RETI)
    page.click("#review")
    says(page, "reviewer", "Reviewer: Shipped weights")
    expect(page.locator("#progress")).to_have_text("move 11 of 11")
    assert "Qd8" not in page.inner_text("#mistakes")
    page.locator("#mistakes button", has_text=re.compile(r"^8…Nxe4\?")).click()
    expect(page.locator("#board .mark.mistake")).to_be_in_viewport()


@pytest.mark.slow
def test_a_search_that_is_too_thin_gives_no_verdict(visit):
    page = visit("go", opponents=["uct:sims=100"])
    load(page, "(;SZ[9];B[aa];W[ee];B[ai];W[cc])")
    page.click("#review")
    says(page, "reviewer", "no verdict on 4 of the 4 moves")
    says(page, "verdict", "Too little search to tell")
    expect(page.locator("#progress")).to_have_text("move 4 of 4")
    expect(page.locator("#mistakes li")).to_have_count(0)


@pytest.mark.slow
def test_a_review_of_go_blames_no_closing_pass(visit, monkeypatch):
    monkeypatch.undo()  # For the shipped weights.
    page = visit("go:size=7", opponents=["az:sims=150"])
    walls = "".join(f";B[d{row}];W[e{row}]" for row in "dcebfag")
    load(page, f"(;SZ[7]KM[0.5]{walls};B[];W[ag];B[];W[])")
    says(page, "status", "Black wins: B+6.5")
    page.click("#review")
    says(page, "reviewer", "simulations")
    expect(page.locator("#progress")).to_have_text(re.compile("move 18 of 18( · no clear.*)?$"))
    assert "pass" not in page.inner_text("#mistakes")
