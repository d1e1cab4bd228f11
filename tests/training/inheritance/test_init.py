"""Runs that start from weights."""

import shutil

import numpy as np
import pytest
import torch
from runs import Saved, contents, train

import alphazero
from alphazero import UserError, load_game, paths
from alphazero.network.backends import choice
from alphazero.network.backends.typical_inputs import random_inputs
from alphazero.network.kind import kind_of
from alphazero.network.residual.model import Network
from alphazero.network.shape import Shape
from alphazero.network.weights import Weights
from alphazero.training.inheritance.distillation import GROWING_STEPS, inherit, teacher_for
from alphazero.training.learning.learner import Learner
from alphazero.training.reporting.callback import Callback
from alphazero.training.settings import configuration

SHIPPED = paths.PRETRAINED / "tictactoe.safetensors"


def copied(source, shape, fresh):
    return kind_of(shape).copied(source.shape, source.arrays, fresh)


def error(checkpoint):
    player = f'az:sims=0,checkpoint="{checkpoint}"'
    return alphazero.run_exam("tictactoe", player=player)["mean_error_percent"]


@pytest.mark.parametrize(
    "name", ["connect4", "tictactoe", "othello:size=6", "pig", "breakthrough:size=5"]
)
def test_a_deeper_and_wider_copy_computes_the_same(name, random_weights, tmp_path):
    game, old = load_game(name), Weights.load(random_weights(name, tmp_path / "w"))
    shape, inputs = Shape.for_game(game, 3, 20, pooled=True), random_inputs(game, old.shape)
    arrays, is_whole = copied(old, shape, Network(shape).arrays())
    before, after = (choice.pack(w).evaluator()(inputs) for w in (old, Weights("", shape, arrays)))
    assert is_whole
    np.testing.assert_allclose(after, before, atol=1e-4)
    assert not copied(Weights("", shape, arrays), old.shape, old.arrays)[1]


def test_only_heads_that_treat_cells_alike_go_to_another_board():
    small, large = (load_game(f"breakthrough:size={size}") for size in (5, 6))
    for by_cells in (True, False):
        old, new = (Shape.for_game(game, 1, 8, by_cells) for game in (small, large))
        source = Weights(small.name, old, Network(old).arrays())
        arrays, is_whole = copied(source, new, Network(new).arrays())
        assert is_whole == by_cells == (teacher_for(source, new) is not None)
        assert np.array_equal(arrays["stem.weight"], source.arrays["stem.weight"])


@pytest.mark.slow
def test_a_run_starts_as_strong_as_its_weights_and_says_where_they_came_from(tmp_path):
    grown = {"network.blocks": 3, "network.filters": 48}
    weights = Weights.load(train(tmp_path, grown, iterations=2, init="shipped")["weights"])
    assert error(tmp_path) < 1
    assert weights.training["origin"]["weights"] == "shipped"
    assert weights.commands[:-1] == Weights.load(SHIPPED).commands
    assert "--init shipped" in weights.commands[-1]

    assert train(tmp_path, grown, iterations=3, init="shipped")["iterations"] == 3
    before = contents(tmp_path)
    with pytest.raises(UserError, match="began from shipped, so --init cannot apply"):
        train(tmp_path, grown, iterations=4, init=SHIPPED)
    assert contents(tmp_path) == before


@pytest.mark.parametrize(("growth", "kept"), [(True, 0.5), (False, 1)])
def test_a_deeper_network_that_may_grow_keeps_half_of_each_weight(growth, kept):
    game, old = load_game("tictactoe"), Weights.load(SHIPPED)
    settings = configuration.combine([{"network.growth": growth}])
    shape = Shape.for_game(game, old.shape.blocks + 1, old.shape.filters)
    learner = Learner(shape, settings.learner, "cpu", 0)
    fresh, left = learner.network.arrays(), inherit(old, learner, game, settings)
    for name, array in old.arrays.items():
        expected = kept * array + (1 - kept) * fresh[name]
        np.testing.assert_allclose(learner.network.arrays()[name], expected, atol=1e-6)
    assert (left and left.steps) == (GROWING_STEPS if growth else None)


@pytest.mark.slow
def test_a_network_that_has_grown_from_weights_learns_them_again(tmp_path, caplog):
    caplog.set_level("INFO")
    settings = {"network.blocks": 3, "network.filters": 32, "network.growth": True}
    settings["selfplay.random_opening"] = 7
    train(tmp_path, settings, iterations=100, init=SHIPPED, callback=lambda each: each.stop())
    assert "The network grows to 3 blocks" in caplog.text and error(tmp_path) < 8


@pytest.mark.slow
def test_a_loss_that_turns_nan_in_distilling_is_explained(tmp_path):
    with pytest.raises(UserError, match="The loss turned NaN"):
        train(tmp_path, {"network.filters": 16, "learner.rate": 1e30}, iterations=99, init=SHIPPED)


@pytest.mark.slow
def test_a_module_that_the_user_has_trained_is_handed_back(tmp_path):
    module = alphazero.load_network("tictactoe", SHIPPED).train()
    inputs = torch.from_numpy(alphazero.evaluate("tictactoe", [""], checkpoint=SHIPPED)["inputs"])
    optimizer = torch.optim.Adam(module.parameters(), 0.003)
    for _ in range(30):  # It learns to open on an edge.
        optimizer.zero_grad()
        torch.nn.functional.cross_entropy(module(inputs)[0], torch.tensor([1])).backward()
        optimizer.step()
    shape = Weights.load(SHIPPED).shape
    sizes = {"network.blocks": shape.blocks, "network.filters": shape.filters}
    train(tmp_path, sizes, iterations=1, init=module)
    before, after = (
        alphazero.evaluate("tictactoe", [""], checkpoint=x) for x in (SHIPPED, tmp_path)
    )
    assert before["policy"][0, 1] < 0.3 and after["policy"][0, 1] > 0.9


@pytest.mark.slow
def test_a_smaller_network_learns_by_distillation(tmp_path):
    """The run is stopped after its first iteration, which alone leaves errors near 40%."""
    settings = {"network.filters": 16, "selfplay.random_opening": 7}
    train(tmp_path, settings, iterations=100, init=SHIPPED, callback=lambda each: each.stop())
    assert error(tmp_path) < 8


@pytest.mark.slow
def test_a_run_that_is_stopped_while_it_distils_resumes(tmp_path, monkeypatch, caplog):
    def stop_after_some_rounds(listener, fraction):
        listener.asks_to_stop = next(rounds, None) is None

    caplog.set_level("INFO")
    run, source, rounds = tmp_path / "run", shutil.copy(SHIPPED, tmp_path), iter(range(3))
    settings = {"network.filters": 16, "selfplay.random_opening": 7}
    with monkeypatch.context() as patch:
        patch.setattr(Callback, "on_progress", stop_after_some_rounds)
        train(run, settings, iterations=100, init=source, callback=print)
    stopped = Saved.newest(run)
    assert stopped.progress.iteration == 0 < stopped.steps

    (tmp_path / SHIPPED.name).unlink()
    alphazero.train("tictactoe", run_dir=run, callback=lambda each: each.stop())
    assert f"Distilling goes on after {stopped.steps} steps" in caplog.text
    assert error(run) < 8 and not (run / "teacher.safetensors").exists()


def test_go_starts_from_a_smaller_board_with_its_network(tmp_path):
    settings = {"arena.share": 0, "selfplay.parallel_games": 2, "selfplay.positions": 8}
    settings |= {
        "search.simulations": 2,
        "network.backend": "onnx-float32",
        "learner.winograd": False,
    }
    run = alphazero.train(
        "go:size=5",
        run_dir=tmp_path,
        init="shipped:go:size=7",
        iterations=1,
        workers=1,
        settings=settings,
    )
    old, new = Weights.load(paths.PRETRAINED / "go-size7.safetensors"), Weights.load(run["weights"])
    assert new.shape.height == 5
    for name, array in old.arrays.items():
        np.testing.assert_allclose(new.arrays[name], array, atol=0.01)


@pytest.mark.parametrize(
    ("game", "init", "message"),
    [
        ("tictactoe", "shipped:connect4", "weights for connect4, not tictactoe"),
        ("pig", "shipped:pig:players=3", "3 seats.*must be the same"),
        ("tictactoe", "shipped:go:size=6", "No weights are shipped for go:size=6"),
        ("tictactoe", "shipped:my_game.py", "write a built-in game"),
        ("tictactoe", "nowhere", "nowhere does not exist"),
    ],
)
def test_weights_that_cannot_be_used_leave_no_folder(tmp_path, game, init, message):
    with pytest.raises(UserError, match=message):
        train(tmp_path / "run", game=game, iterations=1, init=init)
    assert not (tmp_path / "run").exists()
