"""The learner and the network on a GPU, against the CPU."""

import numpy as np
import pytest
import runs
import torch
from gpu_models import fussy_weights, run_out_of_memory

from alphazero import UserError, load_game
from alphazero.network.backends.choice import disagreement, pack
from alphazero.network.backends.cuda_graphs import Recorder
from alphazero.network.backends.pytorch import TorchEvaluator
from alphazero.network.backends.typical_inputs import random_inputs
from alphazero.network.shape import Shape
from alphazero.training.backend_chooser import BackendChooser
from alphazero.training.device_trial import Trial, practice_batch
from alphazero.training.learning.learner import DivergedError, Learner
from alphazero.training.learning.queued_steps import queued_steps
from alphazero.training.run_folder import RunFolder
from alphazero.training.settings import configuration

GAME = load_game("connect4")
SHAPE = Shape.for_game(GAME, 1, 16)
EXACT = {"learner.ownership_weight": 1, "learner.bfloat16": False, "learner.winograd": False}
SETTINGS = configuration.combine([EXACT])


def new_learner(device, layer=None, seed=0):
    settings = configuration.combine([EXACT, layer or {}]).learner
    return Learner(SHAPE, settings, device, seed, symmetries=GAME.symmetries)


def batches(count):
    """Ownership is labelled in all rows, in some, and in none."""
    positions = random_inputs(GAME, SHAPE)
    for index in range(count):
        batch = practice_batch(SHAPE, positions[8 * index :], 16)
        batch["ownership"] = batch["observation"].copy()
        batch["ownership"][: 8 * (index % 3)] = np.nan
        yield batch


def test_queued_steps_are_the_cpus_steps(gpu):
    here, there = new_learner("cpu"), new_learner(gpu)
    expected = [here.step(batch, index / 7) for index, batch in enumerate(batches(7))]
    losses = queued_steps(there, batches(20), lambda index: index / 7, lambda: there.steps < 7)
    assert losses == [pytest.approx(each, rel=0.01) for each in expected]
    assert there.tying and "ownership" in losses[1] and "ownership" not in losses[2]
    for name, array in here.weights("").arrays.items():
        np.testing.assert_allclose(there.weights("").arrays[name], array, atol=3e-3)


def test_a_queued_step_reads_no_number_back():
    """PyTorch's `meta` device holds no numbers, so it refuses to hand one over."""
    learner = new_learner("meta")
    for batch in batches(3):
        names, numbers = learner.queue_step(learner.stage(batch), 0)
        assert numbers.shape == (len(names) + 1,)
    with pytest.raises(NotImplementedError, match="meta tensor"):
        learner.step(batch, 0)


def test_gradients_are_tied_as_on_the_cpu(gpu):
    shared = []
    for learner in map(new_learner, ("cpu", gpu)):
        rng, parameters = np.random.default_rng(0), list(learner.network.parameters())
        for each in parameters:
            each.grad = torch.empty_like(each).copy_(torch.tensor(rng.normal(size=each.shape)))
        learner.tying.share_gradients()
        assert all(each.grad.stride() == each.stride() for each in parameters)
        shared.append(torch.cat([each.grad.flatten().cpu() for each in parameters]))
    assert shared[0].std() < 0.9
    torch.testing.assert_close(*shared)


def test_a_queued_step_that_diverges_is_noticed(gpu):
    first, *others = batches(3)
    first["value"][0] = np.nan
    with pytest.raises(DivergedError):
        queued_steps(new_learner(gpu), [first, *others], lambda _: 0, lambda: True)


def test_self_play_on_a_gpu_needs_no_back_end_of_the_cpu(gpu, monkeypatch):
    weights, inputs = new_learner("cpu").weights(GAME.name), random_inputs(GAME, SHAPE)
    expected = pack(weights).evaluator()(inputs)
    monkeypatch.delattr("alphazero.network.backends.choice.new_session")
    chooser = BackendChooser(GAME, SETTINGS, weights, gpu)
    network = chooser.pack(weights)
    assert (network.backend, network.device, network.for_cpu) == ("torch-float16", gpu, None)
    assert disagreement(network.evaluator()(inputs), expected, SHAPE.moves) < 0.01
    weights.arrays["stem.weight"] *= 1e6  # Too large for float16.
    assert chooser.pack(weights).backend == "torch-float32"


def test_a_module_that_fails_in_float16_plays_in_float32(gpu):
    game = load_game("tictactoe")
    weights = fussy_weights(game)
    network = BackendChooser(game, SETTINGS, weights, gpu).pack(weights)
    assert (network.backend, network.device) == ("torch-float32", gpu)


@pytest.mark.slow
def test_a_learner_out_of_memory_leaves_a_run_that_resumes(gpu, tmp_path, monkeypatch):
    def fail_from_now_on(_iteration):
        monkeypatch.setattr(Learner, "queue_step", lambda *_: run_out_of_memory(gpu))

    with pytest.raises(UserError, match=r"GPU ran out of memory in learning.*learner.batch"):
        runs.train(tmp_path, device=gpu, iterations=2, callback=fail_from_now_on)
    assert RunFolder(tmp_path).load_state()[0].iteration == 1
    monkeypatch.undo()
    assert runs.train(tmp_path, device="cpu", iterations=2)["finished"]


@pytest.mark.cuda
def test_a_step_never_waits_for_the_gpu():
    learner = new_learner("cuda", {"learner.batch": 16})
    learner.step(next(batches(1)), 0)
    torch.cuda.set_sync_debug_mode("error")
    try:
        for batch in batches(6):
            learner.queue_step(learner.stage(batch), 0)
    finally:
        torch.cuda.set_sync_debug_mode("default")
    assert learner.steps == 7 and learner.recorded


@pytest.mark.cuda
@pytest.mark.parametrize("optimizer", ["muon", "adamw"])
def test_recorded_steps_are_ordinary_steps(optimizer):
    """The batch that a learner expects is the only one that it records."""
    recording, plain = learners = [
        new_learner("cuda", {"learner.batch": size, "learner.optimizer": optimizer})
        for size in (16, 17)
    ]
    for _ in range(2):  # The second time, after a restore.
        losses = [queued_steps(x, batches(12), lambda n: n / 12, lambda: True) for x in learners]
        assert (len(recording.recorded), len(plain.recorded)) == (2, 0)
        assert losses[0] == [pytest.approx(each, rel=0.01) for each in losses[1]]
        for name, array in plain.weights("").arrays.items():
            np.testing.assert_allclose(recording.weights("").arrays[name], array, atol=2e-3)
        recording.restore(plain.state())


@pytest.mark.cuda
def test_recorded_batches_are_ordinary_batches():
    positions, recorder = random_inputs(GAME, SHAPE), Recorder("cuda")
    for _ in range(2):  # The recorder outlives its networks.
        weights = [new_learner("cpu", seed=seed).weights("") for seed in (0, 1)]
        recording = [TorchEvaluator(each, "cuda", "float32", recorder) for each in weights]
        asked = [(n % 2, positions[n : n + (10, 10, 30, 30)[n % 4]]) for n in range(16)]
        waits = [recording[which].start([rows]) for which, rows in asked]
        assert [len(each._recorded) for each in recording] == [2, 2]
        for (which, rows), wait in zip(asked, waits, strict=True):
            expected = TorchEvaluator(weights[which], "cuda", "float32")(rows)
            np.testing.assert_allclose(wait(), expected, atol=1e-6)


@pytest.mark.cuda
def test_the_trial_finds_no_fault_in_cuda():
    trial = Trial(GAME, configuration.combine([]), new_learner("cpu").kind)
    assert [verdict.objection for verdict in trial.verdicts("cuda")] == ["", ""]


@pytest.mark.cuda
def test_a_seeded_run_repeats(tmp_path):
    settings = {"network.filters": 16, "network.backend": "auto"}
    first, second = (
        runs.train(tmp_path / name, settings, device="cuda", iterations=3) for name in "ab"
    )
    assert runs.same_weights(first["weights"], second["weights"])
