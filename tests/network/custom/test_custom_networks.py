"""A module of the user's own: training it, and what its weights can do alone."""

import os
import shutil
import subprocess
import sys
from dataclasses import replace

import models
import numpy as np
import onnx
import onnxruntime
import pytest
import torch
from runs import TINY, Saved, check_run, contents, logged_steps, same_weights, train

import alphazero
from alphazero import UserError
from alphazero.network.backends import choice
from alphazero.network.checkpoints import weights_for
from alphazero.network.weights import Weights
from alphazero.training.settings import defaults

WEIGHTS = "weights.safetensors"
LEARNING = {"selfplay.positions": 512, "selfplay.parallel_games": 64, "search.simulations": 16}


@pytest.fixture(scope="module")
def original(tmp_path_factory):
    """A run of four iterations, whose model file is gone."""
    folder = tmp_path_factory.mktemp("custom")
    model = models.write(folder, models.CONVOLVING)
    train(folder / "run", {"arena.share": 0.1}, iterations=4, model=f"{model}:WIDTH=24")
    os.remove(model)
    return folder / "run"


@pytest.mark.slow
def test_the_weights_play_and_export_without_the_file_or_torch(original, tmp_path):
    script = f"""
import sys, alphazero
alphazero.analyze("tictactoe", player='az:sims=20,checkpoint="{original}"')
alphazero.export("tictactoe", "{tmp_path}/net.onnx", checkpoint="{original}")
assert "torch" not in sys.modules
"""
    subprocess.run([sys.executable, "-c", script], check=True)
    module = alphazero.load_network(
        "tictactoe", original, model=models.write(tmp_path, models.CONVOLVING) + ":width=24"
    )
    inputs = alphazero.load_replay("tictactoe", original)["inputs"]
    exported = onnxruntime.InferenceSession(tmp_path / "net.onnx").run(
        None, {"observation": inputs}
    )
    for found, expected in zip(exported, module(torch.from_numpy(inputs)), strict=True):
        np.testing.assert_allclose(found, expected.detach(), atol=1e-4)
    assert str(original.parent).encode() not in (tmp_path / "net.onnx").read_bytes()
    assert Saved.newest(original).progress.checkpoints


def test_int8_agrees(original):
    weights = Weights.load(original / WEIGHTS)
    inputs = alphazero.load_replay("tictactoe", original)["inputs"]
    packed = choice.pack_checked(weights, ["onnx-int8"], inputs)
    assert packed.backend == "onnx-int8" and b"QLinearConv" in packed.model


def test_a_resume_keeps_batch_norm_s_statistics(original, tmp_path):
    run, model = (
        shutil.copytree(original, tmp_path / "run"),
        models.write(tmp_path, models.CONVOLVING),
    )
    before = Saved.newest(run)
    (run / WEIGHTS).write_bytes(b"")
    train(run, model=f"{model}:width=24")  # It writes them again, from the state alone.
    assert same_weights(run / WEIGHTS, original / WEIGHTS)
    arrays = Weights.load(run / WEIGHTS).arrays
    assert arrays["trunk.1.num_batches_tracked"] == before.steps > 4
    assert np.abs(arrays["trunk.1.running_mean"]).max() > 0.01


@pytest.mark.parametrize(
    ("model", "message"),
    [
        (None, "name its file again with --model"),
        (
            ":width=8",
            r"does not fit the run.*'policy.weight' is \[9, 72\] in the module, and \[9, 216",
        ),
    ],
)
def test_a_run_is_resumed_only_by_a_module_that_fits(original, tmp_path, model, message):
    before = contents(original)
    with pytest.raises(UserError, match=message):
        train(
            original,
            iterations=9,
            model=model and models.write(tmp_path, models.CONVOLVING) + model,
        )
    assert contents(original) == before


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("LazyLinear(seats)", "LazyLinear(4)", r"values \[3, 2\].*returned \[3, 9\] and \[3, 4\]"),
        ("policy(x),", "policy(x).softmax(1),", "must be logits, and this one is probabilities"),
        ("policy(x),", "policy(x).log_softmax(1).exp(),", "must be logits"),
        ("policy(x),", "policy(x) if self.training else self.policy(x).softmax(1),", "be logits"),
        ("policy(x),", "policy(x).sigmoid(),", "must be logits"),
        ("self.policy(x), self", "self", r"must return logits.*returned \[3, 2\]"),
        (".tanh()", "", "End the value head with tanh"),
        (".tanh()", ".tanh().detach()", "values depend on no parameter"),
        (".tanh()", ".tanh() * float('nan')", "values are not finite"),
        ("Conv2d(inputs[0]", "Conv2d(7", r"my_net.py, line 13, while running.*RuntimeError"),
        ("super().__init__()", "1 / 0", "line 6, while making the module: ZeroDivisionError"),
        ("def network(", "def netwerk(", "does not define network"),
        ("def network(", "def network((", "line 16.*SyntaxError"),
        ("width=16", "width", "missing a required argument: 'width'"),
        ("return Net(inputs, moves, seats, width)", "return Net", "must return a torch.nn.Module"),
    ],
)
def test_a_faulty_module_is_refused_before_anything_is_written(tmp_path, old, new, message):
    model = models.write(tmp_path, models.CONVOLVING.replace(old, new))
    with pytest.raises(UserError, match=message):
        train(tmp_path / "run", iterations=1, model=model)
    assert not (tmp_path / "run").exists()


@pytest.mark.slow
def test_a_module_that_cannot_be_exported_trains_and_plays_with_its_file(tmp_path, caplog):
    model, run = models.write(tmp_path, models.BRANCHING), tmp_path / "run"
    train(run, {"network.backend": "auto"}, iterations=2, model=model)
    assert "data-dependent" in caplog.text and "three times the memory" in caplog.text
    assert check_run(run, None).steps > 0
    with pytest.raises(UserError, match=r"model=FILE\.py"):
        alphazero.analyze("tictactoe", player=f"az:checkpoint={run}")
    with pytest.raises(UserError, match="could not export"):
        alphazero.export("tictactoe", tmp_path / "net.onnx", checkpoint=run)
    report = alphazero.analyze("tictactoe", player=f"az:sims=9,checkpoint={run},model={model}")
    assert report["simulations"] == 9


def reading_a_file(graph):
    tensor = graph.graph.initializer.add(name="outside", data_type=1, dims=[1], data_location=1)
    tensor.external_data.add(key="location", value="notes.txt")


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (reading_a_file, "refers to another file"),
        (lambda graph: setattr(graph.graph.node[0], "domain", "com.example"), "not ONNX's own"),
        (lambda graph: graph.graph.node.pop(), "cannot run its graph"),
    ],
)
def test_a_graph_that_is_unsound_or_reaches_outside_is_refused(original, tmp_path, spoil, message):
    weights = Weights.load(original / WEIGHTS)
    spoil(graph := onnx.ModelProto.FromString(weights.graph))
    replace(weights, graph=graph.SerializeToString()).save(tmp_path / "w")
    with pytest.raises(UserError, match=message):
        weights_for(alphazero.load_game("tictactoe"), tmp_path / "w")


@pytest.mark.slow
def test_the_manual_s_code_runs_and_its_transformer_learns(empty_home, monkeypatch):
    model, names = models.write(empty_home, models.TRANSFORMER, "transformer.py"), {}
    monkeypatch.syspath_prepend(empty_home)
    monkeypatch.setattr(
        defaults, "preset", lambda _: TINY | LEARNING | {"selfplay.random_opening": 7}
    )
    exec(models.SCRIPT, names)
    run = names["run"]
    assert (run["iterations"], run["finished"]) == (3, False)
    assert logged_steps(empty_home / run["run_dir"], "mine/weight_norm") == [1, 2, 3]
    assert 0 < names["loss"] < 1 and names["found"]["policy"][1, 4] == 0

    alphazero.train("tictactoe", model=model, iterations=25)
    error = alphazero.run_exam("tictactoe", player="az:sims=0")["mean_error_percent"]
    assert error < 14  # Random moves err on 42%.
