"""Play phantom tic-tac-toe against OpenSpiel's information-set search, from both seats in turn.

OpenSpiel cannot resample this game, so its search draws from a list of the boards that fit what its
seat has seen. Each is weighted by how likely an opponent who moves at random is to lead to it.
"""

import argparse
import random
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np
import pyspiel
from open_spiel.python.algorithms import ismcts, mcts

from alphazero.players.player import Player
from alphazero.players.registry import make_agent, parse_player
from alphazero.rules.loading import load_game
from alphazero.rules.position import Position

NAME, SIMULATIONS, EXPLORATION = "phantom_ttt", 1000, 1.4
World = tuple[Any, float]  # A state and its weight.


def at_next_turn(worlds: Iterable[World], seat: int) -> Iterator[World]:
    for state, weight in worlds:
        if state.current_player() == seat:
            yield state, weight
        elif moves := state.legal_actions():
            yield from at_next_turn([(state.child(x), weight / len(moves)) for x in moves], seat)


def fitting(worlds: Iterable[World], seat: int, seen: str) -> list[World]:
    """Worlds that differ only in the order of the other seat's moves are merged."""
    merged: dict[tuple[str, str], World] = {}
    for state, weight in at_next_turn(worlds, seat):
        if state.information_state_string(seat) == seen:
            key = str(state), state.observation_string(1 - seat)
            first, so_far = merged.get(key, (state, 0.0))
            merged[key] = first, so_far + weight
    return list(merged.values())


def play(start: Position, player: Player, search: Any, seat: int) -> float:
    """The player's return, when the search sits in `seat`."""
    position, state = start, pyspiel.load_game(NAME).new_initial_state()
    worlds, rng = [(state.clone(), 1.0)], random.Random(search.random_number())
    search.set_resampler(lambda *_: rng.choices(*zip(*worlds, strict=True))[0].clone())
    while not position.over:
        if position.to_move == seat:
            worlds = fitting(worlds, seat, state.information_state_string(seat))
            move = int(search.step(state))
            worlds = [(each.child(move), weight) for each, weight in worlds]
        else:
            (move,) = player.choose([position])
        position, state = position.play(move), state.child(move)
    return float(position.returns[1 - seat])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--player", default="az")
    parser.add_argument("--games", type=int, default=400)
    options = parser.parse_args()
    game, rules = load_game(f"openspiel:{NAME}"), pyspiel.load_game(NAME)
    player = make_agent(game, parse_player(options.player), np.random.default_rng(0))
    rng = np.random.RandomState(0)
    rollouts = mcts.RandomRolloutEvaluator(1, rng)
    search = ismcts.ISMCTSBot(rules, rollouts, EXPLORATION, SIMULATIONS, random_state=rng)
    start = Position.start(game)
    returns = [play(start, player, search, x % 2) for x in range(options.games)]
    for name, own in (("First", returns[1::2]), ("Second", returns[::2]), ("In all", returns)):
        print(f"{name}: {own.count(1)} wins, {own.count(0)} draws, {own.count(-1)} losses")
    print(f"A score of {(np.mean(returns) + 1) / 2:.1%}")


if __name__ == "__main__":
    main()
