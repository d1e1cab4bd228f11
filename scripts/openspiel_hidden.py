"""Train each of OpenSpiel's games with hidden information or simultaneous moves for an iteration.

Usage: python scripts/openspiel_hidden.py [GAME...]
"""

import sys
import tempfile
import time

import open_spiel.python.games  # noqa: F401  Importing registers the games that are in Python.
import pyspiel

import alphazero

SMALL = {"selfplay.positions": 64, "selfplay.parallel_games": 4, "mirror.batch": 64}


def hidden_games() -> list[str]:
    return sorted(
        kind.short_name
        for kind in pyspiel.registered_games()
        if kind.information != kind.Information.PERFECT_INFORMATION
        or kind.dynamics == kind.Dynamics.SIMULTANEOUS
    )


def trains(name: str) -> bool:
    started, settings = time.perf_counter(), SMALL | {"arena.share": 0}
    with tempfile.TemporaryDirectory() as folder:
        try:
            run = alphazero.train(
                f"openspiel:{name}", run_dir=folder, iterations=1, workers=1, settings=settings
            )
        except alphazero.UserError as error:
            print(f"{name}: refused. {' '.join(str(error).split())}", flush=True)
            return False
    if not run["finished"]:
        raise KeyboardInterrupt
    print(f"{name}: trained, in {time.perf_counter() - started:.0f} seconds.", flush=True)
    return True


if __name__ == "__main__":
    names = sys.argv[1:] or hidden_games()
    print(f"{sum(map(trains, names))} of {len(names)} games trained.")
