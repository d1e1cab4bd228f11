"""Write a run's tables into a file that is small enough to ship, without their rarest patterns."""

import argparse
from dataclasses import replace
from pathlib import Path

import numpy as np

from alphazero.network.weights import Weights
from alphazero.training.learning.tables import SQUARES
from alphazero.training.run_folder import RunFolder

HEADER_BYTES = 100_000  # Room for the file's facts.


def thinned(run: Path, megabytes: float) -> Weights:
    """It keeps the rows that have met the most gradient."""
    folder = RunFolder(run)
    _, state = folder.load_state() or (None, {})
    if SQUARES not in state:
        raise SystemExit(f"{run} holds no run of tables.")
    weights = Weights.load(folder.weights)
    rows, keys = weights.arrays["rows"], weights.arrays["keys"]
    other_bytes = sum(each.nbytes for each in weights.arrays.values()) - rows.nbytes - keys.nbytes
    room = (megabytes * 1e6 - other_bytes - HEADER_BYTES) // (rows[0].nbytes + keys.itemsize)
    if room < 1:
        raise SystemExit(f"{megabytes} MB leave no room for a row.")
    gradient = state[SQUARES][: len(keys)].sum(1)
    kept = np.sort(np.argsort(-gradient)[: int(room)])
    print(f"It keeps {len(kept):,} of {len(keys):,} rows.")
    return replace(weights, arrays=weights.arrays | {"rows": rows[kept], "keys": keys[kept]})


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("run", type=Path, help="The run's folder.")
    parser.add_argument("file", type=Path)
    parser.add_argument("--megabytes", type=float, default=15)
    options = parser.parse_args()
    thinned(options.run, options.megabytes).save(options.file)
