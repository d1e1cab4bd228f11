import re

import pytest

import alphazero
from alphazero.answers.comparing.curves import Curves
from alphazero.frontends.reports.comparison import comparison_page
from alphazero.frontends.reports.study import study_page

NASTY = "<img/src=x>$_{$&amp;棋"


@pytest.fixture(scope="module")
def pages():
    result = alphazero.study("tictactoe", player="random", games=20)
    [variant] = result["variants"]
    variant |= {"game": NASTY, "player": NASTY, "unused_moves": [NASTY]}
    variant["openings"][0]["moves"] = [NASTY]
    rating = {"name": NASTY, "elo": 0, "elo_low": -9, "elo_high": 9, "verdict": "reference"}
    facts = {"game": NASTY, "settings": {"run.minutes": 1}, "player": "az", "games": 1}
    curves = Curves(NASTY, 0, {1: {"time/minutes": 0.5, "loss/value": 0.3}})
    runs = [{"elo": 0, "network": kind} for kind in ("tables", "residual")]
    compared = comparison_page(facts | {"variants": [rating | {"runs": runs}]}, [curves])
    return study_page(result), compared


def test_users_text_is_escaped_and_nothing_is_fetched(pages):
    for page in pages:
        assert "<img" not in page and "<script" not in page and page.count("<svg") >= 2
        assert not re.search(r"""(href|src)=["'][^#]""", page)


def test_a_comparison_of_unlike_networks_says_so(pages):
    assert "different kinds of network (residual, tables)" in pages[1]


def brightness(colour):
    return sum(map(int, re.findall(r"\d+", colour)[:3])) / 765


@pytest.mark.slow
@pytest.mark.parametrize("scheme", ["light", "dark"])
def test_in_a_browser_the_text_is_whole_and_stands_out(browser, pages, scheme):
    tab = browser.new_page(color_scheme=scheme, viewport={"width": 380, "height": 700})
    for page in pages:
        tab.set_content(page)
        assert (
            NASTY in tab.inner_text("h1") and NASTY in tab.locator("svg text").all_text_contents()
        )
        paper = brightness(tab.evaluate("getComputedStyle(document.body).backgroundColor"))
        ink = brightness(tab.evaluate("getComputedStyle(document.querySelector('svg text')).fill"))
        assert (paper > 0.5) == (scheme == "light") and abs(paper - ink) > 0.6
        assert tab.evaluate("document.documentElement.scrollWidth") <= 380
    tab.close()
