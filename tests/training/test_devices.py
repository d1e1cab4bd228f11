"""Choosing devices. PyTorch's `lazy` one computes for real, and has no fused steps."""

import logging
import re
from types import SimpleNamespace

import numpy as np
import pytest
import runs
import torch
import torch._lazy.ts_backend

from alphazero import UserError, load_game
from alphazero.network.backends.typical_inputs import random_inputs
from alphazero.network.kind import kind_of
from alphazero.network.residual import kind as residual
from alphazero.network.shape import Shape
from alphazero.training import device_trial, devices
from alphazero.training.backend_chooser import BackendChooser
from alphazero.training.device_trial import Trial, Verdict, practice_batch
from alphazero.training.devices import STAND_IN, DeviceChooser
from alphazero.training.learning import trainer
from alphazero.training.learning.learner import Learner
from alphazero.training.planning import Planner
from alphazero.training.request import RunFlags, make_request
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


def request_for(game, settings):
    return make_request(game, None, settings, "unused", RunFlags(), None)


def place(settings=None, kind=None):
    chosen = configuration.combine([SMALL, settings or {}])
    return DeviceChooser(request_for(GAME, {})).place(chosen, kind or kind_of(SHAPE))


@pytest.mark.slow
def test_whole_steps_and_a_resume_on_another_device_match_the_cpu():
    torch._lazy.ts_backend.init()
    here, there, resumed = map(new_learner, ("cpu", "lazy", "lazy"))
    batch = practice_batch(SHAPE, random_inputs(GAME, SHAPE), 16)
    batch["ownership"] = batch["observation"]
    assert there.step(batch, 0) == pytest.approx(here.step(batch, 0), rel=1e-4)
    resumed.restore(there.state())
    assert resumed.step(batch, 0) == pytest.approx(here.step(batch, 0), rel=1e-4)
    resumed.require_sound(batch)
    for name, array in here.weights("").arrays.items():
        np.testing.assert_allclose(resumed.weights("").arrays[name], array, atol=2e-4)


@pytest.fixture
def has_gpu(monkeypatch, caplog):
    """A machine whose GPU is the CPU under another name."""
    caplog.set_level(logging.INFO, "alphazero")
    monkeypatch.setattr(devices, "gpu_counts", lambda: {STAND_IN: 1})
    monkeypatch.setattr(devices.nvidia, "has_driver", lambda: True)


@pytest.fixture
def speedups(has_gpu, monkeypatch):
    """The trials find these in turn, for learning and for self-play."""
    found = []
    monkeypatch.setattr(Trial, "__init__", lambda *_: None)
    monkeypatch.setattr(Trial, "verdicts", lambda *_: tuple(map(Verdict, found.pop(0))))
    return found


@pytest.mark.parametrize(
    ("step", "batch", "expected"),
    [(0.5, 0.1, (STAND_IN, STAND_IN)), (3, 0.1, ("cpu", STAND_IN)), (0.5, 9, (STAND_IN, "cpu"))],
)
def test_auto_times_learning_and_self_play_apart(has_gpu, monkeypatch, step, batch, expected):
    """Where the CPU needs a second for a step, and one for 256 positions on each of 16 cores."""
    seconds, quickest = iter([1, step, 1, batch]), device_trial._quickest
    monkeypatch.setattr(device_trial, "_quickest", lambda work: quickest(work) * 0 + next(seconds))
    monkeypatch.setattr(device_trial, "available_cores", lambda: 16)
    monkeypatch.setattr(device_trial, "TURNS", 2)
    assert place({"selfplay.parallel_games": 256}) == expected


def test_auto_leaves_a_gpu_that_fails(has_gpu, monkeypatch, caplog):
    monkeypatch.setattr(devices, "gpu_counts", lambda: {"meta": 1})
    assert place() == ("cpu", "cpu") and caplog.text.count("a trial on meta failed with") == 2


def test_auto_leaves_a_gpu_that_learns_something_else(has_gpu, monkeypatch, caplog):
    def with_wrong_gradients(_, device):
        learner = new_learner(device)
        for parameter in learner.network.parameters() if device != "cpu" else ():
            parameter.register_hook(torch.neg)
        return learner

    monkeypatch.setattr(Trial, "_learner", with_wrong_gradients)
    monkeypatch.setattr(device_trial, "TIMING_SECONDS", np.inf)
    assert place().learning == "cpu" and "other losses" in caplog.text


def test_auto_leaves_a_gpu_whose_outputs_stray(has_gpu, monkeypatch, caplog):
    wrong = "alphazero.network.backends.pytorch.TorchEvaluator.start"
    monkeypatch.setattr(wrong, lambda self, parts: lambda: self.on_device(*parts).numpy() + 0.5)
    assert place().selfplay == "cpu" and "other outputs" in caplog.text


@pytest.mark.parametrize(
    ("settings", "expected"),
    [
        ({"run.gpu_workers": 0}, (STAND_IN, "cpu")),
        ({"network.backend": "winograd"}, (STAND_IN, "cpu")),
        ({"network.backend": "torch-float16"}, (STAND_IN, STAND_IN)),
        ({"run.workers": 1, "run.iterations": 1}, ("cpu", "cpu")),
    ],
)
def test_the_settings_overrule_the_trial(speedups, settings, expected):
    speedups.append((5, 0.5 if "torch-float16" in settings.values() else 5))
    assert place(settings) == expected


@pytest.mark.parametrize("device", ["auto", STAND_IN])
def test_a_kind_of_network_for_the_cpu_alone_stays_there(speedups, device):
    kind = SimpleNamespace(backends=lambda: ["its own"])
    assert place({"run.device": device}, kind) == ("cpu", "cpu")


@pytest.mark.slow
def test_a_network_that_grows_gets_another_trial(speedups, tmp_path, monkeypatch, caplog):
    speedups += [(0.5, 0.5), (3, 0.5), (0.1, 3)]  # What is on the GPU stays there.
    monkeypatch.setattr(residual, "POSITIONS_PER_CUBED_FILTER", 1e-9)
    monkeypatch.setattr(residual, "MOST_GROWN_FILTERS", 40)
    monkeypatch.setattr(trainer, "CATCH_UP_STEPS", 2)
    settings = {"network.growth": True, "network.backend": "torch-float32"}
    settings |= {"run.minutes": 600, "run.iterations": 8}
    assert runs.train(tmp_path, settings)["finished"]
    events = ["Learning stays", "Learning uses cpu:0", "Self-play uses cpu:0", "float32 (cpu:0)"]
    assert sorted(events, key=caplog.text.index) == events and not speedups


@pytest.mark.parametrize(
    ("game", "settings", "found", "expected"),
    [
        ("connect4", {}, (9, 9), (4, 64, True, 1024, 32768)),
        ("connect4", {}, (9, 1.5), (3, 32, True, 128, 4096)),
        ("connect4", {"run.device": STAND_IN}, None, (4, 64, True, 1024, 32768)),
        ("connect4", {"run.device": "cpu"}, None, (3, 32, True, 128, 4096)),
        ("connect4", {"network.filters": 16, "learner.batch": 64}, (9, 9), (4, 16, False, 64)),
        ("tictactoe", {"network.blocks": 1, "network.filters": 8}, None, (1, 8, False)),
    ],
)
def test_a_new_run_takes_a_gpus_sizes_if_they_pay(speedups, game, settings, found, expected):
    speedups += [found] if found else []
    request = request_for(load_game(game), settings | {"network.kind": "residual"})
    chosen, progress = DeviceChooser(request).sized(Planner(request).new_run)
    sizes = (progress.shape.blocks, progress.shape.filters, chosen.network.growth)
    sizes += (chosen.learner.batch, chosen.selfplay.positions)
    assert sizes[: len(expected)] == expected and not speedups


def test_a_named_device_gets_no_trial_but_must_exist(monkeypatch):
    monkeypatch.setattr(devices, "gpu_counts", lambda: {"cuda": 2, "mps": 0})
    monkeypatch.setattr(devices, "_failure_on", lambda _: "")
    assert place({"run.device": "CUDA:1"}) == ("cuda:1", "cuda:1")
    with pytest.raises(UserError, match="'cuda:2' is not available"):
        devices.require_device("cuda:2")


@pytest.mark.parametrize(
    ("answer", "cuda", "count", "advice"),
    [
        ("RTX 4070, 580.95, 8.9", None, 0, r"CPU alone.*RTX 4070.*install torch==[\d.]+\+cu130 --"),
        ("RTX 4070, 560.35, 8.9", "13.0", 0, r"CUDA 13.0.*driver 560.*pip install.*/whl/cu126$"),
        ("GTX 1080, 580.95, 6.1", "13.0", 1, r"GTX 1080.*needs the build cu126"),
        ("RTX 5070, 575.64, 12.0", "13.0", 0, r"install version 580 or later"),
        ("RTX 4070, 580.95, 8.9", "13.0", 1, r"suits the RTX 4070, but it fails with 'no kernel'"),
        ("!Driver/library version mismatch", "13.0", 0, r"version mismatch'. Restart"),
    ],
)
def test_a_gpu_that_pytorch_cannot_use_gets_one_line(
    driver,
    monkeypatch,
    caplog,
    answer,
    cuda,
    count,
    advice,
):
    driver(answer)
    monkeypatch.setattr(torch.version, "cuda", cuda)
    monkeypatch.setattr(devices, "gpu_counts", lambda: {"cuda": count, "mps": 0})
    monkeypatch.setattr(devices, "_failure_on", lambda _: "no kernel")
    assert place() == ("cpu", "cpu")
    (line,) = caplog.messages
    assert re.search(f"^The GPU is not used, since .*{advice}", line)
    with pytest.raises(UserError, match=advice):
        devices.require_device("cuda")


def test_nothing_is_said_of_a_gpu_that_is_absent_or_hidden(driver, monkeypatch, caplog):
    monkeypatch.setattr(devices, "gpu_counts", lambda: {"cuda": 0, "mps": 0})
    assert place() == ("cpu", "cpu")
    driver("RTX 4070, 580.95, 8.9")
    monkeypatch.setenv("CUDA_VISIBLE_DEVICES", "")
    assert place() == ("cpu", "cpu") and not caplog.messages


@pytest.mark.parametrize(("gigabytes", "expected"), [(64, 4), (8, 2)])
def test_few_remote_workers_hold_a_gpu(monkeypatch, gigabytes, expected):
    monkeypatch.setattr(memory, "memory_bytes", lambda: gigabytes * 10**9)
    jobs = []
    cluster = SimpleNamespace(capacity=lambda: 64, start_worker=lambda job, _: jobs.append(job))
    Pool(cluster, Job(GAME.recipe, SETTINGS), 0)
    assert len(jobs) == 64 and sum(job.uses_gpu for job in jobs) == expected


def test_the_other_remote_workers_get_a_network_for_their_cpu(monkeypatch):
    weights, inputs = new_learner("cpu").weights(GAME.name), random_inputs(GAME, SHAPE)
    network = BackendChooser(GAME, SETTINGS, weights, STAND_IN, remote=True).pack(weights)
    on_gpu = network.evaluator()(inputs)
    monkeypatch.delattr("alphazero.network.backends.pytorch.TorchEvaluator")
    assert network.device == STAND_IN
    np.testing.assert_allclose(network.evaluator(may_use_gpu=False)(inputs), on_gpu, atol=0.05)
