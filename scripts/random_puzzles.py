"""Print sliding puzzles for `solve --positions`. Each that can be solved is equally likely."""

import argparse
from itertools import combinations

import numpy as np


def random_puzzle(size: int, rng: np.random.Generator) -> list[int]:
    """A move swaps two cells and takes the gap one step, so those two parities always agree."""
    while True:
        tiles = (rng.permutation(size * size) + 1).tolist()  # The last number is the gap.
        row, column = divmod(tiles.index(size * size), size)
        inversions = sum(first > second for first, second in combinations(tiles, 2))
        if inversions and (inversions + row + column) % 2 == 0:
            return [tile % (size * size) for tile in tiles]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--size", type=int, default=4, choices=range(2, 7))
    parser.add_argument("--count", type=int, default=100)
    parser.add_argument("--seed", type=int, default=0)
    options = parser.parse_args()
    rng = np.random.default_rng(options.seed)
    for _ in range(options.count):
        print(*random_puzzle(options.size, rng), sep=" " * (options.size > 3))


if __name__ == "__main__":
    main()
