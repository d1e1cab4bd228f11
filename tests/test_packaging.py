"""The wheel, installed outside the checkout."""

import os
import subprocess
import sys
import zipfile
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent


def test_the_wheel_adds_one_name_and_trains_and_plays(tmp_path):
    build = [sys.executable, "-m", "build", "--wheel", "--no-isolation", "--outdir", tmp_path, ROOT]
    subprocess.run(build, check=True, capture_output=True)
    (wheel,) = tmp_path.glob("*.whl")
    with zipfile.ZipFile(wheel) as archive:
        archive.extractall(tmp_path / "site")
    names = [path.name for path in (tmp_path / "site").iterdir() if path.suffix != ".dist-info"]
    assert names == ["alphazero"]

    def run(*arguments, typed=""):
        environment = os.environ | {"PYTHONPATH": str(tmp_path / "site")}
        command = [sys.executable, "-m", "alphazero", *arguments]
        done = subprocess.run(
            command, input=typed, cwd=tmp_path, env=environment, capture_output=True, text=True
        )
        assert done.returncode == 0, done.stderr
        return done.stdout + done.stderr

    assert "bundled" in run("games", "--json")
    assert "shipped weights" in run("play", "--game", "tictactoe", typed="5\nquit\n")
    small = ["--set", "selfplay.positions=2048", "--set", "arena.share=0", "--workers", "1"]
    run("train", "--game", "tictactoe", "--iterations", "1", *small)
    assert "your own run" in run("play", "--game", "tictactoe", typed="5\nquit\n")
