"""Training on Ray, always in a network namespace of its own, and the pool on an uneven cluster."""

import os
import re
import subprocess
import sys
from concurrent.futures import Future
from pathlib import Path
from types import SimpleNamespace

import pytest
from tools import missing

from alphazero import UserError, paths
from alphazero.rules.game import Recipe
from alphazero.training.selfplay.games import Harvest
from alphazero.training.settings.schema import Settings
from alphazero.training.workers import pool as pool_module
from alphazero.training.workers.cluster import WorkerLostError
from alphazero.training.workers.pool import Pool
from alphazero.training.workers.worker import Job

TESTS = Path(__file__).resolve().parent
ISOLATED = ["sh", str(paths.PACKAGE.parent / "scripts/isolated.sh")]
HANG_SECONDS = 600


@pytest.fixture
def isolated(tmp_path):
    if sys.platform != "linux":
        pytest.skip("Ray is tested only in a network namespace, which needs Linux.")
    attempt = subprocess.run([*ISOLATED, "true"], capture_output=True, text=True)
    if attempt.returncode:
        missing(f"Cannot make a network namespace: {attempt.stderr.strip()}")

    def run(*arguments, **environment):
        return subprocess.run(
            [*ISOLATED, sys.executable, *arguments],
            cwd=tmp_path,
            env=os.environ | environment,
            capture_output=True,
            text=True,
            timeout=HANG_SECONDS,
        )

    return run


@pytest.mark.slow
@pytest.mark.parametrize(
    "trial", ["dead_addresses", "interrupted_local_run", "changing_cluster", "local_run_of_tables"]
)
def test_on_real_ray(isolated, trial):
    result = isolated(str(TESTS / "ray_trials.py"), trial)
    assert result.returncode == 0, result.stdout + result.stderr


@pytest.mark.slow
def test_ray_is_imported_only_for_the_flag_and_its_absence_is_explained(isolated, tmp_path):
    (tmp_path / "ray.py").write_text("open('imported', 'w').close()\nraise ImportError")
    train = ["-m", "alphazero", "train", "--game", "tictactoe", "--workers", "1"]
    train += ["--iterations", "1", "--set", "selfplay.positions=64", "--set", "arena.share=0"]

    result = isolated(*train, "--run-dir", "plain", PYTHONPATH=str(tmp_path))
    assert result.returncode == 0, result.stderr
    assert not (tmp_path / "imported").exists()

    result = isolated(*train, "--ray", "local", PYTHONPATH=str(tmp_path))
    assert (tmp_path / "imported").exists()
    assert result.returncode == 2 and "Traceback" not in result.stderr
    assert re.search(r"pip install .*\[ray\]", result.stderr)


@pytest.mark.parametrize("name", ["ray_constants.ENABLE_RAY_CLUSTER", "node.Node.start_api_server"])
def test_ray_is_not_started_once_it_renames_what_keeps_it_off_the_network(monkeypatch, name):
    from alphazero.training.workers.ray_connection import connect

    monkeypatch.setattr("ray.init", lambda *_, **__: pytest.fail("Ray was started."))
    monkeypatch.delattr(f"ray._private.{name}")
    with pytest.raises(UserError, match=f"has no ray._private.{name}"):
        connect("local")


class HeldWorker:
    """Answers only when it is told to."""

    def __init__(self):
        self.calls, self.ready = [], True

    def call(self, method, *arguments):
        self.calls.append((method, Future()))
        return self.calls[-1][1]

    def answer(self, result=None):
        calls, self.calls = self.calls, []
        for method, future in calls:
            future.set_result(Harvest() if method == "play" else result)

    def die(self):
        for _, future in self.calls:
            future.set_exception(WorkerLostError("its node is gone"))

    def is_ready(self):
        return self.ready

    def kill(self):
        pass


class HeldCluster:
    def __init__(self, room):
        self.room, self.workers = room, []
        self.pool = Pool(self, Job(Recipe("tictactoe"), Settings()), 1)
        self.pool.publish("network")

    def capacity(self):
        return self.room

    def start_worker(self, job, seed):
        self.workers.append(HeldWorker())
        return self.workers[-1]

    def share(self, network):
        return network

    def maintain(self):
        pass


@pytest.fixture
def clock(monkeypatch):
    clock = SimpleNamespace(now=0.0, monotonic=lambda: clock.now, sleep=lambda _: None)
    monkeypatch.setattr(pool_module, "time", clock)
    return clock


def test_stuck_workers_do_not_hold_up_self_play():
    cluster = HeldCluster(5)
    cluster.pool.wanted = 4
    for _ in range(3):
        cluster.pool.poll()
        cluster.workers[-1].answer()
    assert len(cluster.pool.harvests) == 4


@pytest.mark.parametrize(
    ("wanted", "patience"), [(0, pool_module.IDLE_PATIENCE), (100, pool_module.BUSY_PATIENCE)]
)
def test_a_slow_workers_rating_is_done_by_another_and_counts_once(clock, wanted, patience):
    cluster, results = HeldCluster(2), []
    pool, (slow, quick) = cluster.pool, cluster.workers
    pool.wanted = wanted
    pool.submit("match", (), results.append)
    for clock.now in (0, patience - 0.5, patience + 0.5, patience + 0.6):
        assert results == []
        quick.answer("quick")
        pool.poll()
    assert results == ["quick"]
    slow.answer("slow")
    pool.poll()
    assert results == ["quick"]


def test_losing_a_large_node_is_survived_and_its_rating_is_done_elsewhere():
    cluster, results = HeldCluster(65), []
    cluster.pool.wanted = 1
    cluster.pool.submit("match", (), results.append)
    cluster.pool.poll()
    cluster.room = 1
    for worker in cluster.workers[:-1]:
        worker.die()
    cluster.pool.poll()
    cluster.workers[-1].answer("survivor")
    cluster.pool.poll()
    assert results == ["survivor"] and cluster.pool.size == 1


def test_a_pool_with_no_placed_worker_says_once_that_it_waits(clock, caplog):
    cluster = HeldCluster(1)
    cluster.workers[0].ready = False
    clock.now = pool_module.SILENT_WAIT_SECONDS + 1
    cluster.pool.poll()
    cluster.pool.poll()
    assert cluster.pool.size == 0 and caplog.text.count("Waiting for a worker") == 1
