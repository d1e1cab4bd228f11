"""Workers whose leaves go to one evaluator, as real processes."""

import signal
import time
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import closing
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import psutil
import pytest
import runs
from gpu_models import ROOM, fussy_weights

from alphazero import UserError, load_game
from alphazero.network.backends.choice import pack
from alphazero.network.backends.typical_inputs import random_inputs
from alphazero.network.residual.model import Network
from alphazero.network.shape import Shape
from alphazero.network.weights import Weights
from alphazero.training.settings import configuration
from alphazero.training.workers import processes
from alphazero.training.workers.batching import service
from alphazero.training.workers.batching.channel import REQUEST, Channel
from alphazero.training.workers.batching.client import Link, working_seconds
from alphazero.training.workers.cluster import WorkerLostError
from alphazero.training.workers.pool import Pool
from alphazero.training.workers.processes import LocalCluster
from alphazero.training.workers.worker import Job, Worker

GAME = load_game("tictactoe")
SHAPE = Shape.for_game(GAME, 1, 8)
JOB = Job(GAME.recipe, configuration.combine([runs.TINY]), uses_gpu=True)


def new_network(device):
    arrays = {name: 10 * each for name, each in Network(SHAPE).arrays().items()}
    return pack(Weights(GAME.name, SHAPE, arrays, scale=1.0), "torch-float32", device=device)


@pytest.fixture(scope="module")
def cluster(gpu):
    with closing(LocalCluster()) as cluster:
        yield cluster


def harvest(pool, tasks):
    """Of so many tasks. With one worker, no other is begun."""
    pool.wanted = tasks
    for _ in range(6000):
        pool.poll(0.05)
        if len(pool.harvests) >= tasks:
            pool.wanted = 0
            return pool.take()
    pytest.fail("The workers delivered nothing.")


def kill(handle):
    psutil.Process(handle._process.pid).kill()


@pytest.mark.slow
def test_the_games_are_a_workers_own_also_when_either_side_dies(cluster, gpu, caplog):
    first, second = new_network(gpu), new_network(gpu)
    alone = Worker(JOB, (0, 1, 1))
    with closing(Pool(cluster, JOB, 1)) as pool:

        def plays_as_alone(news):
            got = harvest(pool, 3)
            expected = got.merge([alone.play(each, 4) for each in (news, None, None)])
            assert got.counts["evaluations"] == expected.counts["evaluations"] > 0
            assert got.samples.keys() == expected.samples.keys() >= {"policy", "value"}
            for name, column in expected.samples.items():
                np.testing.assert_array_equal(got.samples[name], column)

        pool.publish(first)
        plays_as_alone(first)
        pool.publish(second)
        kill(cluster.evaluator.process)
        plays_as_alone(second)
        assert "evaluator was lost" in caplog.text and "worker was lost" not in caplog.text
        assert list(cluster.evaluator._networks.values()) == [second]

        evaluator, pool.wanted = cluster.evaluator.process, 100
        pool.poll()
        kill(pool._members[0].handle)
        pool.take()
        assert harvest(pool, 20).counts["games"] > 0
        assert "worker was lost" in caplog.text and cluster.evaluator.process is evaluator


@pytest.mark.slow
def test_joined_batches_give_each_asker_the_outputs_of_its_own_network(cluster, gpu):
    networks, positions = [new_network(gpu), new_network(gpu)], random_inputs(GAME, SHAPE)
    served = [cluster.share(each) for each in networks]
    expected = [pack(each.weights).evaluator()(positions) for each in networks]
    scale = np.abs(expected).max()
    assert np.abs(expected[0] - expected[1]).max() > scale / 10

    def ask(asker):
        link, rng = Link(), np.random.default_rng(asker)
        for count in [*rng.integers(1, 200, 30), 700, 9000 * (asker == 0) + 1]:
            rows = rng.integers(len(positions), size=count)
            outputs = link.evaluate(served[asker % 2], positions[rows])[:, : SHAPE.moves]
            wanted = expected[asker % 2][rows, : SHAPE.moves]
            np.testing.assert_allclose(outputs, wanted, atol=scale / 200)

    def batches():
        return cluster.evaluator.process.call("update", {}, cluster.evaluator._sent).result()[0]

    before = batches()
    with ThreadPoolExecutor(8) as askers:
        list(askers.map(ask, range(8)))
    assert 0 < batches() - before < 8 * 32

    waited = working_seconds() - time.process_time()
    served[0].evaluator()(positions)
    assert working_seconds() - time.process_time() > waited + 1e-5


@pytest.mark.slow
def test_an_evaluator_out_of_memory_gives_advice(gpu):
    weights, rows = fussy_weights(GAME), 2 * ROOM
    with closing(LocalCluster()) as cluster:
        served = cluster.share(pack(weights, "torch-float32", device=gpu))
        served.evaluator()(random_inputs(GAME, weights.shape))
        shapes = (rows, *weights.shape.inputs), (rows, served.outputs)
        channel = Channel.offer(served.address.connect(), *shapes)
        channel.connection.send_bytes(REQUEST.pack(served.number, rows))
        with pytest.raises(UserError, match=r"^The GPU ran out of memory in self-play.*is saved"):
            for _ in range(6000):
                cluster.maintain()
                time.sleep(0.05)


@pytest.mark.slow
def test_a_run_is_rated_and_leaves_nothing_behind_however_it_ends(gpu, tmp_path):
    def shared_memory():
        return {*Path("/dev/shm").glob("*alphazero*"), *Path("/dev/shm").glob("psm_*")}

    def sockets():
        return {x for x in Path("/proc/net/unix").read_text().split() if x.startswith("@alphazero")}

    settings = {"run.device": gpu, "network.backend": "torch-float32", "arena.share": 0.1}
    memory, children = shared_memory(), psutil.Process().children()
    result = runs.train(tmp_path, settings, iterations=2)
    assert result["scalars"]["arena/checkpoint"] == 2
    assert psutil.Process().children() == children

    trainer = runs.start_trainer(tmp_path, settings | {"run.minutes": 600})
    trainer.wait_until(lambda: trainer.iterations)
    helpers = psutil.Process(trainer.process.pid).children()
    own = {x.laddr for each in helpers for x in each.net_connections("unix") if x.laddr}
    own = {name for name in own if not name.startswith("@cuda-uvmfd-")}  # The driver's.
    assert len(helpers) == 2 and own and own <= sockets()
    trainer.send(signal.SIGKILL)
    trainer.finish()  # It fails if one of them lives on.
    assert trainer.iterations[0] == 3 and not own & sockets() and shared_memory() <= memory


def test_an_evaluator_that_keeps_dying_ends_the_run():
    def doomed(*_):
        started.append(lost := Future())
        lost.set_exception(WorkerLostError("status -9"))
        return SimpleNamespace(call=lambda *_: lost, is_ready=lost.result, kill=lambda: None)

    started = []
    evaluator = service.EvaluatorService(doomed)
    with pytest.raises(UserError, match=r"keeps dying \(status -9\).*run.gpu_workers=0"):
        for _ in range(10):
            evaluator.maintain()
    assert len(started) == 4


@pytest.mark.parametrize(("cores", "gigabytes", "workers"), [(16, 64, 30), (16, 12, 20), (1, 8, 1)])
def test_with_a_gpu_a_core_has_two_workers_if_they_fit(monkeypatch, cores, gigabytes, workers):
    monkeypatch.setattr(processes, "available_cores", lambda: cores)
    monkeypatch.setattr(processes, "memory_bytes", lambda: gigabytes * 1e9)
    cluster = LocalCluster()
    assert cluster.capacity() == cores
    cluster.evaluator = object()
    assert cluster.capacity() == workers
