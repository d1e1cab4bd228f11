"""The page's main flow in Firefox."""

import time

import pytest
from firefox import firefox
from sample_records import RETI
from web_pages import PATIENCE, web_server


def cell(name):
    return f'.hit[aria-label^="{name},"]'


def saved(page, path):
    page.click("#save")
    deadline = time.monotonic() + PATIENCE
    while not (path.exists() and path.stat().st_size) and time.monotonic() < deadline:
        time.sleep(0.05)
    return path.read_text("utf-8")


@pytest.mark.slow
def test_play_review_back_save_and_load(empty_home):
    (empty_home / "reti.pgn").write_text(RETI, "utf-8")
    opening = {"opponents": ["uct:sims=60,lookahead=2"], "moves": "1 2 1 2 1 2"}
    with web_server("connect4", **opening) as server, firefox(server, empty_home) as page:
        page.click(cell("row 1 column 7"))
        page.says("#status", "Yellow wins")
        page.click("#review")
        page.wait("mistakes.children.length && progress.textContent == 'move 8 of 8'")
        page.click('#mistakes [data-place="6"]')
        page.says("#status", "Red to move")
        page.click(cell("row 1 column 1"))
        page.says("#status", "You win")
        page.click("#return")
        page.says("#status", "Red to move")
        assert "# variation: 1 2 1 2 1 2 1\n" in saved(page, empty_home / "connect4.txt")
        page.choose_file("#file", empty_home / "reti.pgn")
        page.says("#status", "White wins: 1-0")
        page.click("#first")
        page.says("#status", "White to move")
        page.click(cell("d2"), cell("d4"))
        page.says("#turns", "d4(e4)")
        record = saved(page, empty_home / "chess.pgn")
        assert "Réti" in record and "1. e4 ( 1. d4 ) 1... c6" in record
