"""Whatever a seat cannot see, changing it changes nothing that the seat is shown."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from web_pages import web_server

from alphazero import load_game
from alphazero.frontends.search_page.page import search_page
from alphazero.players.registry import parse_player
from alphazero.rules.notation import position_after

pytestmark = pytest.mark.usefixtures("empty_home")
# Seat 0 stakes some coins, one by one, and seals the bid. Seat 1 then guesses how many.
SEALED = """\
import numpy as np
MOVES, HIDDEN = ["coin", "seal", "0", "1", "2", "3"], True
def start():
    return np.zeros(2, np.int64)
def to_move(state):
    return state[1]
def legal_moves(state, legal):
    legal[0], legal[1], legal[2:] = not state[1] and state[0] < 3, not state[1], state[1]
def play(state, move, rewards):
    if move < 2:
        state[move] += 1
        return False
    rewards[1] = 1 if move - 2 == state[0] else -1
    rewards[0] = -rewards[1]
    return True
def observe(state, seat):
    return np.array([state[0] * (seat == 0), state[1]])
def draw(state, seat, last_move):
    return f"coins: {state[0] if seat == 0 else '?'}, last move: {last_move}"
"""
ANNOUNCE = """\
def announce(state, move, seat):
    if seat == to_move(state) or move > 1:
        return f"says {MOVES[move]}"
    return "seals a bid" if move == 1 else None
"""


def on_the_page(moves):
    with web_server("sealed.py", opponents=["random"], moves=moves) as server:
        tab, views = server.tab(), []
        for by in (1, -1, -1, 1):
            tab.do("step", by=by)
            views.append(dict(tab.view))
        return views


@pytest.mark.parametrize(("rule", "told"), [("", "moves"), (ANNOUNCE, "seals a bid")])
def test_a_sealed_bid_and_its_length_stay_secret(cli, empty_home, rule, told):
    (empty_home / "sealed.py").write_text(SEALED + rule)
    flags = ("play", "--game", "sealed.py", "--opponent", "random", "--seat", 1)

    def shown(moves):
        return on_the_page(moves), cli(*flags, "--moves", moves, typed="help\n").out

    page, terminal = shown("seal")
    assert f"Player 1 {told}." == page[0]["status"]["notice"] and f"The agent {told}." in terminal

    @settings(max_examples=3, derandomize=True, deadline=None, database=None)
    @given(st.integers(1, 3))
    def check(coins):
        assert shown("coin " * coins + "seal") == (page, terminal)

    check()
    assert len({cli(*flags, "--seed", seed, typed="help\n").out for seed in range(6)}) == 1


def test_a_finished_hand_is_shown_in_full_only_on_request(cli, empty_home):
    (empty_home / "sealed.py").write_text(SEALED + ANNOUNCE)
    flags = ("play", "--game", "sealed.py", "--opponent", "random", "--seat", 1)
    plain, full = (cli(*flags, "--moves", "coin seal", typed=x).out for x in ("1\n", "1\nshow\n"))
    assert "You win!" in plain and "coins: 1" not in plain and "plays coin" not in plain
    assert "Seat 0 plays coin seal." in full and "As seat 0 saw it:\ncoins: 1" in full


@pytest.mark.slow
def test_a_search_replay_is_the_same_whatever_the_other_card():
    game, spec = load_game("kuhn"), parse_player("uct:sims=40")
    jack, king, other = (
        search_page(game, spec, position_after(game, f"{deal} bet"), 0)[0]
        for deal in ("J Q", "K Q", "Q K")
    )
    assert jack == king != other
