"""A game as a worker gets it: by its recipe, in a process that does not share our directory."""

import json
import os
import pickle
import subprocess
import sys

from alphazero import paths

SCRIPT = """
import pickle, sys
from alphazero.rules.loading import load_recipe
from alphazero.rules.position import Position
print(Position.start(load_recipe(pickle.load(sys.stdin.buffer))).observe(0).ravel().tolist())
"""


def first_view_in_another_process(game):
    done = subprocess.run(
        [sys.executable, "-P", "-c", SCRIPT],
        input=pickle.dumps(game.recipe),
        capture_output=True,
        cwd=paths.PACKAGE,
        env=os.environ | {"PYTHONPATH": str(paths.PACKAGE.parent)},
    )
    assert done.returncode == 0, done.stderr.decode()
    return json.loads(done.stdout)
