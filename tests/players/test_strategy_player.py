"""`az` in a game with hidden information: what a seat cannot see changes nothing for that seat."""

from collections import Counter

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from alphazero import load_game
from alphazero.players.registry import parse_player
from alphazero.rules.announcements import announcements
from alphazero.rules.notation import read_line
from alphazero.rules.position import Position

# For a seat, the place in the history of a step that it does not see, counted from either end.
SECRETS = {
    "kuhn": lambda seat: 1 - seat,
    "leduc": lambda seat: 1 - seat,
    "liars_dice:dice=2": lambda seat: 3 - 2 * seat,
    "goofspiel": lambda seat: -1 if seat else None,
    "openspiel:leduc_poker": lambda seat: 1 - seat,
}


def player_of(game, weights):
    return parse_player(f'az:checkpoint="{weights}"').make(game, np.random.default_rng(0))


def with_step_changed(position, place, move):
    """None unless all the later steps stay legal."""
    moves, twin = [each for _, each in position.history], Position.start(position.game)
    moves[place] = move
    for each in moves:
        if twin.over or each not in twin.legal_moves():
            return None
        twin = twin.play(each)
    return twin


@pytest.mark.parametrize("name", SECRETS)
def test_a_secret_changes_neither_the_strategy_nor_what_is_shown(name, random_weights, tmp_path):
    game, compared = load_game(name), []
    player = player_of(game, random_weights(game, tmp_path / "w.safetensors"))

    def all_that_it_gets(position, seat):
        analysis = player.analyze(position)
        look = position.ask("appearance", position.state, seat) if game.builtin else None
        told = list(announcements(position, seat))
        return analysis.strategy, analysis.value, position.draw(seat), look, told

    @given(st.integers(0, 2**32), st.integers(0, 6))
    @settings(max_examples=25, deadline=None, derandomize=True, database=None)
    def holds(seed, moves):
        rng = np.random.default_rng(seed)
        position = Position.start(game).settle_chance(rng)
        for _ in range(moves):
            after = position.play(rng.choice(position.legal_moves())).settle_chance(rng)
            position = position if after.over else after
        seat = position.to_move
        if (place := SECRETS[name](seat)) is not None:
            for move in set(range(6)) - {position.history[place][1]}:
                if twin := with_step_changed(position, place, move):
                    compared.append(twin)
                    assert all_that_it_gets(twin, seat) == all_that_it_gets(position, seat)

    holds()
    assert len(compared) > 10


def test_moves_are_drawn_with_the_probabilities_that_are_reported(random_weights, tmp_path):
    game = load_game("leduc")
    player = player_of(game, random_weights(game, tmp_path / "w.safetensors"))
    position = read_line(game, "K Q bet")
    strategy, drawn = player.analyze(position).strategy, Counter(player.choose([position] * 2000))
    assert {move: count / 2000 for move, count in drawn.items()} == pytest.approx(
        strategy, abs=0.04
    )
    assert strategy != player.analyze(read_line(game, "K J bet")).strategy
