"""Signals, dying workers and failing disks, against trainers in processes of their own."""

import json
import os
import shutil
import signal
import subprocess
import sys
from functools import partial

import psutil
import pytest
from runs import Command, Saved, check_run, contents, kill_repeatedly, start_trainer, train
from tools import missing

import alphazero
from alphazero import UserError, paths

if sys.platform != "linux":
    pytest.skip("These faults are made with Linux's calls.", allow_module_level=True)

import resource

cap_memory = partial(resource.setrlimit, resource.RLIMIT_AS, (4_000_000 * 1024,) * 2)

# Tic-tac-toe, but for what `fault` does in a worker. The trainer's own check of it passes.
FAULTY_GAME = """
import ctypes
import sys
from pathlib import Path

sound_observe = observe

def observe(state, seat):
    if sys.argv[0].endswith("processes.py") and state[PLAYED] > 3:
        {fault}
    return sound_observe(state, seat)
"""


def faulty_game(folder, fault):
    path = folder / "faulty.py"
    path.write_text((paths.GAMES / "tictactoe.py").read_text() + FAULTY_GAME.format(fault=fault))
    return path


def workers_of(trainer):
    return psutil.Process(trainer.process.pid).children()


@pytest.mark.slow
def test_nothing_is_lost_to_sigkill_or_sigterm(tmp_path):
    saved, tally = kill_repeatedly(tmp_path, kills=4, seed=0)
    assert tally["in a save"] == 2 and saved.progress.sessions > 1


@pytest.mark.slow
def test_a_run_under_4_gb_is_read_guarded_and_robbed_of_a_worker_until_ctrl_c(tmp_path):
    trainer = start_trainer(tmp_path, prepare=cap_memory)
    trainer.wait_until(lambda: trainer.iterations)
    with pytest.raises(UserError, match="Another trainer is using"):
        train(tmp_path)
    players = [f"az:checkpoint={tmp_path},sims=0", "random"]
    for _ in range(3):
        assert alphazero.run_arena("tictactoe", players, games=2)["games"] == 2

    (worker,) = workers_of(trainer)
    worker.kill()
    trainer.wait_until(lambda: "A worker was lost" in trainer.output)
    # What the lost worker had delivered lasts for two iterations at most.
    enough = len(trainer.iterations) + 3
    trainer.wait_until(lambda: len(trainer.iterations) >= enough)

    trainer.send(signal.SIGINT)
    assert trainer.finish() == 0
    assert "Stopped and saved" in trainer.output and "Traceback" not in trainer.output
    saved = check_run(tmp_path, None, trainer.iterations)
    assert saved.progress.iteration == trainer.iterations[-1] and not saved.progress.finished


def test_a_search_and_a_refusal_work_under_4_gb(tmp_path):
    search = ["analyze", "--game", "tictactoe", "--player", "uct:sims=2000", "--json"]
    analysis = Command(search, cap_memory)
    assert analysis.finish() == 0
    assert json.loads(analysis.output.splitlines()[-1])["simulations"] == 2000
    refused = start_trainer(tmp_path, {"selfplay.positions": 10**7}, prepare=cap_memory)
    assert refused.finish() == 2 and "selfplay.positions x learner.reuse" in refused.output


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
@pytest.mark.parametrize("moment", ["before the workers", "as they start"])
def test_a_signal_during_start_up_stops_it_quietly(tmp_path, number, moment):
    trainer = start_trainer(tmp_path)
    trainer.wait_until(lambda: "a new run" in trainer.output)
    if moment == "as they start":
        trainer.wait_until(lambda: workers_of(trainer))
    trainer.send(number)
    assert trainer.finish() in (0, 128 + number, -number)
    assert "Traceback" not in trainer.output
    assert check_run(tmp_path, None) or "The weights are in" not in trainer.output


@pytest.mark.slow
def test_a_game_that_raises_in_a_worker_shows_its_own_traceback(tmp_path):
    game = faulty_game(tmp_path, 'raise KeyError("no such square")')
    trainer = start_trainer(tmp_path / "run", game=game)
    assert trainer.finish() == 2
    for part in (f'File "{game}"', "in observe", "KeyError: 'no such square'"):
        assert part in trainer.output


@pytest.mark.slow
def test_a_worker_that_is_stuck_in_native_code_dies_with_its_trainer(tmp_path):
    stuck = tmp_path / "stuck"
    game = faulty_game(tmp_path, f"Path({str(stuck)!r}).touch(); ctypes.PyDLL(None).sleep(1000)")
    trainer = start_trainer(tmp_path / "run", game=game)
    trainer.wait_until(stuck.exists)
    trainer.send(signal.SIGKILL)
    assert trainer.finish() == -signal.SIGKILL


@pytest.mark.slow
def test_the_last_good_state_survives_a_full_disk_and_a_read_only_one(tmp_path):
    trainer = start_trainer(tmp_path)
    trainer.wait_until(lambda: trainer.iterations)
    size = (tmp_path / "weights.safetensors").stat().st_size
    # Room for the weights, so that it is the larger state file that breaks off.
    resource.prlimit(trainer.process.pid, resource.RLIMIT_FSIZE, (2 * size, 2 * size))
    assert trainer.finish() == 2
    assert "Cannot write" in trainer.output and "has space" in trainer.output
    assert "Traceback" not in trainer.output and not any(tmp_path.rglob("*.partial"))
    check_run(tmp_path, None, trainer.iterations)

    before = contents(tmp_path)
    result = train_read_only(tmp_path)
    assert result.returncode == 2 and "Make it writable" in result.stderr
    assert contents(tmp_path) == before and Saved.newest(tmp_path).progress.iteration > 0


def train_read_only(folder):
    command = [sys.executable, "-m", "alphazero", "train", "--game=tictactoe", "--run-dir", folder]
    if os.geteuid():
        subprocess.run(["chmod", "-R", "a-w", folder], check=True)
        try:
            return subprocess.run(command, capture_output=True, text=True)
        finally:
            subprocess.run(["chmod", "-R", "u+w", folder], check=True)
    # Permissions do not hold root back, but a mount does. Only this command sees it.
    mounted = ["unshare", "-rm", "sh", "-c", 'mount --bind -o ro "$0" "$0" && exec "$@"', folder]
    if not shutil.which("unshare") or subprocess.run([*mounted, "true"]).returncode:
        missing("Root cannot make a read-only mount here.")
    return subprocess.run([*mounted, *command], capture_output=True, text=True)
