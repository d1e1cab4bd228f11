"""The wheel, installed outside the checkout, and the scripts that it carries."""

import os
import subprocess
import sys
import zipfile
from importlib.util import find_spec
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parent.parent
TOOLS = [
    "kill_test", "largest_tiles", "make_exam", "measure_growth", "measure_ray", "perfect_defender",
    "plot_regret", "queen_mates", "random_puzzles", "sweep",
]  # fmt: skip


def test_in_the_checkout_the_measuring_scripts_are_also_modules():
    for name in TOOLS:
        assert find_spec(f"alphazero.bench.tools.{name}").origin == str(ROOT / f"scripts/{name}.py")


@pytest.mark.slow
def test_the_wheel_adds_one_name_and_trains_and_plays(tmp_path):
    build = [sys.executable, "-m", "build", "--wheel", "--no-isolation", "--outdir", tmp_path, ROOT]
    subprocess.run(build, check=True, capture_output=True)
    (wheel,) = tmp_path.glob("*.whl")
    with zipfile.ZipFile(wheel) as archive:
        archive.extractall(tmp_path / "site")
    names = [path.name for path in (tmp_path / "site").iterdir() if path.suffix != ".dist-info"]
    assert names == ["alphazero"]

    def run(*arguments, typed="", module="alphazero"):
        environment = os.environ | {"PYTHONPATH": str(tmp_path / "site")}
        command = [sys.executable, "-m", module, *arguments]
        done = subprocess.run(
            command, input=typed, cwd=tmp_path, env=environment, capture_output=True, text=True
        )
        assert done.returncode == 0, done.stderr
        return done.stdout + done.stderr

    tools = {path.name for path in (tmp_path / "site/alphazero/bench/tools").iterdir()}
    assert tools == {"__init__.py", "isolated.sh", *(f"{name}.py" for name in TOOLS)}
    assert "usage" in run("--help", module="alphazero.bench.tools.measure_growth")
    assert "bundled" in run("games", "--json")
    assert "shipped weights" in run("play", "--game", "tictactoe", typed="5\nquit\n")
    small = ["--set", "selfplay.positions=2048", "--set", "arena.share=0", "--workers", "1"]
    run("train", "--game", "tictactoe", "--iterations", "1", *small)
    assert "your own run" in run("play", "--game", "tictactoe", typed="5\nquit\n")
