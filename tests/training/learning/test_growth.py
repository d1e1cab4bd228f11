import pytest
from runs import check_run, train
from tiny_games import builtin

from alphazero.errors import UserError
from alphazero.network.backends import choice
from alphazero.network.kind import kind_of
from alphazero.network.residual import kind as residual
from alphazero.network.shape import Shape
from alphazero.network.weights import Weights
from alphazero.training.learning import trainer
from alphazero.training.learning.learner import Learner
from alphazero.training.settings import configuration, memory
from alphazero.training.settings.defaults import Defaults
from alphazero.training.settings.schema import LearnerSettings

GAME = "othello:size=4"
CATCH_UP_STEPS = 30
GROWING = {"network.blocks": 1, "network.filters": 16, "network.growth": True}


def test_a_network_grows_by_the_positions_played_but_not_without_end():
    shape = Shape.for_game(builtin(GAME), 3, 32)
    assert kind_of(shape).grown(200_000) == shape
    sizes = []
    for _ in range(8):
        shape = kind_of(shape).grown(10**9)
        sizes.append((shape.blocks, shape.filters))
    assert sizes[:3] == [(3, 48), (4, 64), (5, 80)] and sizes[-2:] == [(8, 128)] * 2


@pytest.fixture
def early_growth(monkeypatch):
    monkeypatch.setattr(residual, "POSITIONS_PER_CUBED_FILTER", 0)
    monkeypatch.setattr(trainer, "CATCH_UP_STEPS", CATCH_UP_STEPS)


@pytest.mark.parametrize("name", [GAME, "connect4", "breakthrough:size=5"])
@pytest.mark.parametrize("tied", [True, False])
def test_an_enlarged_learner_keeps_half_of_its_weights_and_its_tying(name, tied):
    game, settings = builtin(name), LearnerSettings()
    shapes = [Shape.for_game(game, 1 + size, 16 * size, pooled=True) for size in (1, 2)]
    small = Learner(shapes[0], settings, "cpu", 0, symmetries=game.symmetries)
    if not tied:
        small.inherit(Learner(shapes[0], settings, "cpu", 0).weights(""))
    large = small.enlarged(shapes[1])
    before, after = small.network.arrays(), large.network.arrays()
    old, new = before["block1a.weight"].ravel(), after["block1a.weight"][:16, :16].ravel()
    assert old @ new / (old @ old) == pytest.approx(0.5, abs=0.1)
    assert after["block2b.weight"].any() and bool(large.tying) == tied


def test_a_larger_network_catches_up_before_it_plays(tmp_path, early_growth):
    weights = Weights.load(train(tmp_path, GROWING, GAME, iterations=1)["weights"])
    assert weights.shape.filters == 32 and check_run(tmp_path, None).steps > CATCH_UP_STEPS


def test_a_run_that_stops_before_then_keeps_the_smaller(tmp_path, early_growth, monkeypatch):
    def is_catching_up(self):
        return self.learner.shape.filters == 32 and self.learner.steps > 3

    monkeypatch.setattr(trainer.Trainer, "_must_stop", is_catching_up)
    assert Weights.load(train(tmp_path, GROWING, GAME, iterations=1)["weights"]).shape.filters == 16


@pytest.mark.slow
def test_nothing_grows_late_in_a_run(tmp_path, early_growth):
    train(tmp_path, GROWING | {"network.growth": False}, GAME, iterations=1)
    assert Weights.load(train(tmp_path, GROWING, GAME, iterations=2)["weights"]).shape.filters == 16


def test_a_network_does_not_outgrow_the_memory(tmp_path, early_growth, monkeypatch):
    monkeypatch.setattr(memory, "_step_bytes", lambda shape, _: 1e18 * (shape.filters > 16))
    assert Weights.load(train(tmp_path, GROWING, GAME, iterations=1)["weights"]).shape.filters == 16


def test_a_size_that_is_given_stays_unless_growth_is_asked_for():
    def grows(*layers):
        return Defaults(builtin(GAME)).settings(*layers).network.growth

    assert grows() and grows(GROWING) and grows({"network.blocks": 2}, {"network.growth": True})
    assert not grows({"network.filters": 32}) and not grows(GROWING, {"network.blocks": 2})


@pytest.mark.slow
def test_a_run_grows_and_resumes_with_the_same_settings(tmp_path, early_growth):
    def size(settings, iterations):
        shape = Weights.load(
            train(tmp_path, settings, GAME, iterations=iterations)["weights"]
        ).shape
        return shape.blocks, shape.filters

    assert size(GROWING, 2) == (2, 32) == size(GROWING, 3)
    assert size(GROWING | {"network.growth": False}, 6) == (2, 32)
    with pytest.raises(UserError, match="filters = 16, and that cannot change"):
        size(GROWING | {"network.filters": 64}, 7)


@pytest.mark.slow
def test_back_ends_and_memory_follow_the_grown_size(tmp_path, early_growth, monkeypatch):
    def rank(weights, *_):
        timed.append(weights.shape.filters)
        return ["onnx-float32"]

    timed = []
    monkeypatch.setattr(choice, "ranked", rank)
    train(tmp_path, GROWING, GAME, iterations=1)
    assert timed == [16, 32]
    monkeypatch.setattr(memory, "_step_bytes", lambda shape, _: 1e18 * (shape.filters > 16))
    with pytest.raises(UserError, match="GB of memory"):
        train(tmp_path, GROWING, GAME, iterations=2)


def test_the_paper_s_method_keeps_its_network_and_searches_every_move_in_full():
    settings = Defaults(builtin("othello")).settings(configuration.read_config("paper"))
    assert not settings.network.growth and settings.search.decided_share == 1


@pytest.mark.parametrize(
    ("name", "layer", "blocks"),
    [
        ("othello", {}, 2),
        ("othello", {"network.blocks": 4, "network.growth": True}, 4),
        ("othello", {"network.growth": False}, 3),
        ("othello", {"network.filters": 64}, 3),
        ("othello", configuration.read_config("paper"), 3),
        ("breakthrough", {}, 3),
        (GAME, {}, 3),
    ],
)
def test_only_a_growing_network_for_many_moves_starts_small(name, layer, blocks):
    assert Defaults(builtin(name)).settings(layer).network.blocks == blocks
