"""Let a player move first at Connect Four against a perfect defender, and count its wins.

The defender is the BitBully solver (`pip install bitbully`; under the AGPL, so no dependency of the
project). It takes any win or draw that it is offered. While it is lost, it picks at random among
the moves that hold out within a few moves of the longest, so that the games differ.
"""

import argparse

import bitbully
import numpy as np

from alphazero.players.registry import make_agent, parse_player
from alphazero.rules.loading import load_game
from alphazero.rules.position import Position

SLACK = 2  # In the solver's units: moves of the winner.


def defence(solver: bitbully.BitBully, position: Position, rng: np.random.Generator) -> int:
    scores = solver.score_all_moves(bitbully.Board([move for _, move in position.history]))
    best = max(scores.values())
    floor = best - SLACK if best < 0 else best
    return int(rng.choice([move for move, score in scores.items() if score >= floor]))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--player", default="az")
    parser.add_argument("--games", type=int, default=100)
    options = parser.parse_args()
    game, rng, solver = load_game("connect4"), np.random.default_rng(0), bitbully.BitBully()
    player = make_agent(game, parse_player(options.player), rng)

    playing, finished = [Position.start(game)] * options.games, []
    while playing:
        if playing[0].to_move == 0:
            moves = player.choose(playing)
        else:
            moves = [defence(solver, position, rng) for position in playing]
        following = [position.play(move) for position, move in zip(playing, moves, strict=True)]
        finished += [position for position in following if position.over]
        playing = [position for position in following if not position.over]

    results = [position.returns[0] for position in finished]
    distinct = len({position.history for position in finished})
    print(f"{results.count(1)} wins, {results.count(0)} draws, {results.count(-1)} losses")
    print(f"{distinct} distinct games")


if __name__ == "__main__":
    main()
