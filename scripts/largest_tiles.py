"""Let players play 2048, and count how often each reaches each tile."""

import argparse

import numpy as np

from alphazero.arena.matches import Table, play_out
from alphazero.players.registry import make_agent, parse_player
from alphazero.rules.loading import load_game
from alphazero.rules.position import Position

CELLS = 16  # The first entries of the state: each tile's power of two.


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("players", nargs="+")
    parser.add_argument("--games", type=int, default=100)
    options = parser.parse_args()
    game = load_game("2048")
    for name in options.players:
        rng = np.random.default_rng(0)
        starts = [Position.start(game).settle_chance(rng) for _ in range(options.games)]
        tables = [Table(start, np.zeros(1, int), rng) for start in starts]
        play_out(tables, [make_agent(game, parse_player(name), rng)])
        ends = [table.position for table in tables]
        tiles = np.array([2 ** int(end.state[:CELLS].max()) for end in ends])
        reached = ", ".join(f"{tile} in {(tiles >= tile).sum()}" for tile in np.unique(tiles))
        score = np.mean([end.returns[0] for end in ends])
        print(f"{name}: a mean score of {score:,.0f}. It reached {reached}.")


if __name__ == "__main__":
    main()
