"""Devices other than the CPU. PyTorch's `lazy` one computes for real, and has no fused steps."""

import logging
from types import SimpleNamespace

import numpy as np
import pytest
import torch
import torch._lazy.ts_backend

from alphazero import UserError, load_game
from alphazero.network.backends.typical_inputs import random_inputs
from alphazero.network.shape import Shape
from alphazero.training import devices
from alphazero.training.backend_chooser import BackendChooser
from alphazero.training.learning.learner import Learner
from alphazero.training.settings import configuration, memory
from alphazero.training.workers.pool import Pool
from alphazero.training.workers.worker import Job

GAME = load_game("tictactoe")
SHAPE = Shape.for_game(GAME, 1, 8)
SMALL = {"learner.batch": 16, "selfplay.parallel_games": 16, "learner.ownership_weight": 1}
SMALL |= {"learner.bfloat16": False}  # Only some CPUs would use it.
SETTINGS = configuration.combine([SMALL])


def new_learner(device):
    return Learner(SHAPE, SETTINGS.learner, device, 0)


@pytest.mark.slow
def test_whole_steps_and_a_resume_on_another_device_match_the_cpu():
    torch._lazy.ts_backend.init()
    here, there, resumed = map(new_learner, ("cpu", "lazy", "lazy"))
    batch = devices._practice_batch(here, random_inputs(GAME, SHAPE))
    batch["ownership"] = batch["observation"]
    assert there.step(batch, 0) == pytest.approx(here.step(batch, 0), rel=1e-4)
    resumed.restore(there.state())
    assert resumed.step(batch, 0) == pytest.approx(here.step(batch, 0), rel=1e-4)
    resumed.require_sound(batch)
    for name, array in here.weights("").arrays.items():
        np.testing.assert_allclose(resumed.weights("").arrays[name], array, atol=2e-4)


@pytest.fixture
def choose(monkeypatch, caplog):
    """`auto` on a machine whose GPU is the CPU under another name, and takes the given times."""
    caplog.set_level(logging.INFO, "alphazero")
    monkeypatch.setattr(devices, "gpu_counts", lambda: {"cpu:0": 1})

    def run(step=0.5, batch=0.5, learners=new_learner, settings=SETTINGS):
        seconds, quickest = iter([1, step, batch]), devices._quickest
        monkeypatch.setattr(devices, "_quickest", lambda work: quickest(work) * 0 + next(seconds))
        monkeypatch.setattr(devices.choice, "measure_speeds", lambda _, inputs: {"": len(inputs)})
        return devices.choose_device(GAME, settings, learners), caplog.text

    return run


def test_auto_takes_a_gpu_that_agrees_and_is_quicker(choose):
    assert choose()[0] == "cpu:0"


@pytest.mark.parametrize(
    ("times", "reason"),
    [({"step": 3}, "a gradient step takes 3.0 times"), ({"batch": 2}, "self-play takes 2.0 times")],
)
def test_auto_leaves_a_slow_gpu(choose, times, reason):
    device, said = choose(**times)
    assert device == "cpu" and reason in said


def test_auto_leaves_a_gpu_that_fails(choose):
    device, said = choose(learners=lambda name: new_learner("cpu" if name == "cpu" else "meta"))
    assert device == "cpu" and "failed with" in said


def test_auto_leaves_a_gpu_that_learns_something_else(choose):
    def with_wrong_gradients(device):
        learner = new_learner(device)
        for parameter in learner.network.parameters() if device != "cpu" else ():
            parameter.register_hook(torch.neg)
        return learner

    device, said = choose(learners=with_wrong_gradients)
    assert device == "cpu" and "other losses" in said


def test_auto_leaves_a_gpu_whose_outputs_stray(choose, monkeypatch):
    monkeypatch.setattr(torch.Tensor, "tanh", lambda values: values + 0.5)
    device, said = choose()
    assert device == "cpu" and "other outputs" in said


def test_a_named_device_gets_no_trial_but_must_exist(monkeypatch):
    monkeypatch.setattr(devices, "gpu_counts", lambda: {"cuda": 2, "mps": 0})
    named = configuration.combine([{"run.device": "CUDA:1"}])
    assert devices.choose_device(GAME, named, None) == "cuda:1"
    with pytest.raises(UserError, match="'cuda:2' is not available"):
        devices.require_device("cuda:2")


@pytest.mark.parametrize(("gigabytes", "expected"), [(64, 4), (8, 2)])
def test_few_workers_hold_the_gpu(monkeypatch, gigabytes, expected):
    monkeypatch.setattr(memory, "memory_bytes", lambda: gigabytes * 10**9)
    jobs = []
    cluster = SimpleNamespace(capacity=lambda: 64, start_worker=lambda job, _: jobs.append(job))
    Pool(cluster, Job(GAME.recipe, SETTINGS), 0)
    assert len(jobs) == 64 and sum(job.uses_gpu for job in jobs) == expected


def test_the_other_workers_get_a_network_for_their_cpu(monkeypatch):
    weights = new_learner("cpu").weights(GAME.name)
    settings = configuration.combine([{"run.workers": 1, "run.iterations": 1}])
    network, inputs = (
        BackendChooser(GAME, settings, weights, "cpu:0").pack(weights),
        random_inputs(GAME, SHAPE),
    )
    on_gpu = network.evaluator()(inputs)
    monkeypatch.delattr("alphazero.network.backends.pytorch.TorchEvaluator")
    assert network.device == "cpu:0"
    np.testing.assert_allclose(network.evaluator(may_use_gpu=False)(inputs), on_gpu, atol=0.05)
