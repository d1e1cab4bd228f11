"""Leduc poker, Liar's Dice and Goofspiel, against OpenSpiel's rules."""

import numpy as np
import pyspiel
import pytest

from alphazero import load_game
from alphazero.rules.position import Position

LEDUC_ACTIONS = [1, 2, 1, 2, 0]  # OpenSpiel has fold, call and raise.


def our_games(name):
    game, rng = load_game(name), np.random.default_rng(0)
    for _ in range(100):
        position = Position.start(game).settle_chance(rng)
        while not position.over:
            position = position.play(rng.choice(position.legal_moves())).settle_chance(rng)
        yield position


def test_leduc_pays_as_openspiels():
    for end in our_games("leduc"):
        state = pyspiel.load_game("leduc_poker").new_initial_state()
        for seat, move in end.history:
            assert state.current_player() == seat
            cards = [card for card in state.legal_actions() if card // 2 == move]
            state.apply_action(cards[0] if seat < 0 else LEDUC_ACTIONS[move])
        assert state.is_terminal()
        assert state.returns() == end.returns.tolist()


@pytest.mark.parametrize("dice", [1, 2])
def test_liars_dice_pays_as_openspiels(dice):
    for end in our_games(f"liars_dice:dice={dice}"):
        state = pyspiel.load_game(f"liars_dice(numdice={dice})").new_initial_state()
        for seat, move in end.history:
            assert state.current_player() == seat
            state.apply_action(move)
        assert state.returns() == end.returns.tolist()


def test_goofspiel_pays_as_openspiels():
    for end in our_games("goofspiel"):
        state = pyspiel.load_game("goofspiel(num_cards=5)").new_initial_state()
        for prize, *bids in np.array(end.history)[:, 1].reshape(5, 3).tolist()[:4]:
            state.apply_action(prize)  # OpenSpiel plays the last round by itself.
            state.apply_actions(bids)
        assert state.returns() == end.returns.tolist()
