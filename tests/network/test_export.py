"""Exported networks, run by ONNX Runtime."""

import json
import re

import numpy as np
import onnx
import onnxruntime
import pytest
import torch

import alphazero
from alphazero import paths
from alphazero.network.backends.pytorch import network_of
from alphazero.network.weights import Weights
from alphazero.rules.notation import position_after


def exported(cli, game, checkpoint):
    outcome = cli("export", "--game", game, "--checkpoint", checkpoint, "--output", "a, é.onnx")
    assert outcome.status == 0, outcome.err
    onnx.checker.check_model("a, é.onnx", full_check=True)
    session = onnxruntime.InferenceSession("a, é.onnx")
    stored = session.get_modelmeta().custom_metadata_map
    return session, {key: json.loads(text) for key, text in stored.items()}


@pytest.mark.parametrize("game", ["connect4", "go:size=5", "pig:players=3"])
def test_outputs_match_pytorch_at_any_batch_size(cli, tmp_path, random_weights, game):
    checkpoint = random_weights(game, tmp_path / "w.safetensors")
    session, metadata = exported(cli, game, checkpoint)
    network = network_of(Weights.load(checkpoint))
    for batch in (1, 37):
        inputs = np.random.default_rng(0).random((batch, *metadata["observation"]["shape"]), "f4")
        logits, values = session.run(["policy_logits", "value"], {"observation": inputs})
        with torch.no_grad():
            expected_logits, expected_values, _ = network(torch.from_numpy(inputs))
        np.testing.assert_allclose(logits, expected_logits, rtol=0, atol=1e-4)
        np.testing.assert_allclose(values, expected_values.tanh(), rtol=0, atol=1e-4)


def test_the_metadata_is_enough_to_reproduce_the_bare_player(cli, tmp_path, random_weights):
    game, moves = "pig:players=3", "roll 1 roll 5"
    checkpoint = random_weights(game, tmp_path / "w.safetensors")
    session, metadata = exported(cli, game, checkpoint)
    layout, position = metadata["observation"], position_after(alphazero.load_game(game), moves)
    inputs = np.zeros((1, *layout["shape"]), np.float32)
    inputs[0, : layout["game_planes"]].flat = position.observe(1)
    inputs[0, layout["turn_planes"][1]] = 1
    logits, values = session.run(None, {"observation": inputs})

    report = alphazero.analyze(game, moves, player=f"az:sims=0,checkpoint={checkpoint}")
    assert (metadata["format_version"], metadata["game"], report["to_move"]) == (1, game, 1)
    assert metadata["move_names"][logits.argmax()] == report["best"]
    by_seat = np.roll(values[0], 1) * metadata["value"]["scale"]
    assert by_seat == pytest.approx(report["value"], abs=1e-4)


def test_the_manuals_code_gives_the_networks_view_of_the_board_as_it_stands(cli, random_weights):
    """The search shows the network one of the two mirror images, and the same one for both."""
    random_weights("connect4", paths.PRETRAINED / "connect4.safetensors")
    assert "Wrote connect4.onnx" in cli("export").out
    manual = (paths.PACKAGE.parent / "docs/export.md").read_text("utf-8")
    code, values, searched = re.search(r"```python\n(.*?)```", manual, re.DOTALL)[1], [], []
    assert "alphazero" not in code
    for played in ("44536", "44352"):
        exec(code.replace('"44536"', repr(played)), names := {})
        found = alphazero.evaluate("connect4", [played])
        assert names["best"] == str(found["policy"].argmax() + 1)
        assert names["value"] == pytest.approx(found["value"][0, 0], abs=1e-4)
        values.append(pytest.approx(names["value"], abs=1e-4))
        searched.append(alphazero.analyze("connect4", played, player="az:sims=0")["value"][1])
    assert searched[0] == searched[1] and values.count(searched[0]) == 1


def test_the_checkpoint_is_never_overwritten(cli, tmp_path, random_weights):
    checkpoint = random_weights("connect4", tmp_path / "w.safetensors")
    assert cli("export", "--checkpoint", checkpoint, "--output", checkpoint).status == 2
    assert Weights.load(checkpoint).game == "connect4"
