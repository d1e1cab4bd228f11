"""Give a player king and queen against king, from random places, and count its mates."""

import argparse
import re
from contextlib import closing

import numpy as np

from alphazero.arena.matches import Table, play_batch
from alphazero.errors import UserError
from alphazero.players.registry import make_agent, parse_player
from alphazero.rules.game import Game
from alphazero.rules.loading import load_game
from alphazero.rules.position import Position


def random_ending(game: Game, seat: int, rng: np.random.Generator) -> Position:
    """The seat has the queen, and the move."""
    while True:
        ranks = rng.permutation([*("KQk", "kqK")[seat], *"." * 61]).reshape(8, 8)
        board = "/".join("".join(rank) for rank in ranks)
        board = re.sub(r"\.+", lambda gap: str(len(gap[0])), board)
        try:
            position = Position.set_up(game, f"{board} {'wb'[seat]} - -")
        except UserError:  # The lone king is in check.
            continue
        if position and not position.over:
            return position


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--player", default="az:sims=800,network=residual")
    parser.add_argument("--defender", default="uci:command=stockfish,nodes=10000")
    parser.add_argument("--games", type=int, default=40)
    options = parser.parse_args()
    game, rng = load_game("chess"), np.random.default_rng(0)
    seats = [index % 2 for index in range(options.games)]
    tables = [Table(random_ending(game, seat, rng), np.arange(2) ^ seat, rng) for seat in seats]
    with (
        closing(make_agent(game, parse_player(options.player), rng)) as player,
        closing(make_agent(game, parse_player(options.defender), rng)) as defender,
    ):
        results = play_batch([[table] for table in tables], [player, defender])
    print(f"{sum(result.score == 1 for result in results)} mates in {len(results)} games")


if __name__ == "__main__":
    main()
