"""Targets from a user's file or object."""

import numpy as np
import pytest
from runs import contents, same_weights, train

import alphazero
from alphazero import Target, UserError, load_game, paths
from alphazero.network.shape import Shape
from alphazero.rules.sources.user_code import UserCode
from alphazero.training.ideas import Ideas
from alphazero.training.learning.learner import Learner
from alphazero.training.selfplay.games import SelfPlay
from alphazero.training.settings import configuration
from alphazero.training.targets import users

STONES = """
import numpy as np
from torch import nn
import alphazero

class Stones(alphazero.Target):
    def label(self, games):
        return games.column("observation").sum(1)

    def head(self, shape):
        return nn.Sequential(nn.Flatten(), nn.LazyLinear(1))

    def loss(self, prediction, label):
        return (prediction - label).square().mean()
"""
LABEL, LOSS = 'games.column("observation").sum(1)', "(prediction - label).square().mean()"


def write(folder, source=STONES):
    (folder / "mine.py").write_text(source)
    return str(folder / "mine.py")


def learn(*targets, name="tictactoe", steps=1):
    """Self-play and gradient steps in this process. Returns the learner and its losses."""
    game, codes = load_game(name), tuple(UserCode.read(each, "") for each in targets)
    settings = configuration.combine([{"selfplay.parallel_games": 8, "search.simulations": 2}])
    outputs, rng = np.zeros((1, game.num_moves + game.seats), np.float32), np.random.default_rng(0)
    games = SelfPlay(game, settings, lambda x: outputs.repeat(len(x), 0), rng, Ideas(None, codes))
    samples, shape = games.play(20).samples, Shape.for_game(game, 1, 16)
    learner = Learner(shape, settings.learner, "cpu", 0, users_targets=codes)
    return learner, [learner.step(samples, 0) for _ in range(steps)]


@pytest.mark.slow
def test_a_further_target_is_learned_at_its_weight(tmp_path):
    _, losses = learn(write(tmp_path) + ":weight=3", steps=60)
    first, last = losses[0], losses[-1]
    assert first["total"] == pytest.approx(
        first["policy"] + 2 * first["value"] + 3 * first["stones"]
    )
    assert last["stones"] < first["stones"] / 10


def test_only_a_head_of_the_user_s_takes_the_learner_off_its_kernels(tmp_path):
    class Value(Target):
        def loss(self, prediction, label):
            return (prediction - 1).square().mean()

    learner, (losses,) = learn(Value, name="othello:size=4")
    assert learner.compiled and losses["value"] == pytest.approx(1, abs=0.1)
    learner, (losses,) = learn(write(tmp_path), name="othello:size=4")
    assert not learner.compiled and losses["stones"] > 0


@pytest.mark.slow
def test_replacements_reach_the_workers_and_restating_ours_changes_nothing(tmp_path):
    class Same(Target):
        name = "policy"

        def label(self, games):
            return games.column("policy")

    class Halved(Target):
        name = "value"

        def label(self, games):
            return super().label(games) / 2

    runs = {"ours": [], "same": [Same], "halved": [Halved()]}
    for name, targets in runs.items():
        train(tmp_path / name, iterations=1, targets=targets)
    assert same_weights(*(tmp_path / name / "weights.safetensors" for name in ("ours", "same")))
    ours, halved = (alphazero.load_replay("tictactoe", tmp_path / x) for x in ("ours", "halved"))
    assert ours["value"].any() and np.array_equal(halved["value"], ours["value"] / 2)
    with pytest.raises(UserError, match=r"trains with Halved.*name that again"):
        train(tmp_path / "halved", iterations=2)


@pytest.mark.slow
def test_a_resume_needs_no_file_but_never_runs_a_stranger_s_source(tmp_path, monkeypatch):
    run = tmp_path / "run"
    train(run, iterations=1, targets=[write(tmp_path)])
    (tmp_path / "mine.py").unlink()
    assert "loss/stones" in train(run, iterations=2)["scalars"]
    replay = alphazero.load_replay("tictactoe", run)
    assert np.array_equal(replay["stones"][:, 0], replay["inputs"][:, :-2].sum((1, 2, 3)))

    before = contents(run)
    with monkeypatch.context() as patch, pytest.raises(UserError, match="again with --target"):
        patch.setattr(paths, "compile_cache", lambda: tmp_path / "another machine")
        train(run, iterations=3)
    assert contents(run) == before

    wider = STONES.replace(LABEL, "np.ones((len(games.rows), 2))").replace("Linear(1)", "Linear(2)")
    assert "loss/stones" in train(run, iterations=3, targets=[write(tmp_path, wider)])["scalars"]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("import alphazero", "import nowhere", "mine.py, line 4, while loading the file"),
        ("(alphazero.Target)", "", "does not define a subclass of alphazero.Target"),
        ("def loss", "def los", "'stones' must define loss"),
        ("Stones", "Total", "needs another `name`"),
        ("Stones", "Stem", "needs another `name`"),
        ("Stones", "Value", "takes no `head`"),
        ("Target):", "Target):\n    weight = -1", "has the weight -1"),
        ("Target):", "Target):\n    turns_with = 'cells'", "1 numbers, which are not the cells"),
        (LABEL, "1 / 0", "mine.py, line 8, while making labels: ZeroDivisionError"),
        (LABEL, "exit()", "line 8, while making labels: SystemExit"),
        (LABEL, "games.lengths", "a row for each of games.rows"),
        (LABEL, "games.steps * np.nan", "label that is NaN"),
        (".sum(1)", "[:, :9]", "must say how its labels turn"),
        ("LazyLinear(1)", "Linear(5, 1)", "while making the head: RuntimeError"),
        ("return nn.Seq", "nn.Seq", "must return a torch.nn.Module"),
        (LOSS, "prediction.oops", "line 14, while computing the loss"),
        (LOSS, "(prediction - label).square()", "must return one number"),
        (LOSS, "label.mean()", "a tensor made from `prediction`"),
        (LOSS, "(prediction - 99).log().mean()", "loss that is NaN"),
    ],
)
def test_a_fault_is_named(tmp_path, old, new, message):
    with pytest.raises(UserError, match=message):
        learn(write(tmp_path, STONES.replace(old, new)))


def test_an_endless_label_is_stopped(tmp_path, monkeypatch):
    monkeypatch.setattr(users, "PATIENCE_SECONDS", 0.3)
    with pytest.raises(UserError, match=r"label did not return.*mine.py, line 8"):
        learn(write(tmp_path, STONES.replace(f"return {LABEL}", "while True: pass")))


def test_two_targets_of_one_name_leave_no_folder(tmp_path):
    with pytest.raises(UserError, match="Two targets are named 'stones'"):
        train(tmp_path / "run", iterations=1, targets=[write(tmp_path)] * 2)
    assert not (tmp_path / "run").exists()


@pytest.mark.slow
def test_a_fault_in_a_worker_ends_the_command_with_its_line(tmp_path, cli):
    target = write(tmp_path, STONES.replace(LABEL, "1 / 0"))
    flags = "--iterations=1", "--workers=1", f"--run-dir={tmp_path / 'run'}"
    outcome = cli("train", "--game=tictactoe", "--target", target, *flags)
    assert outcome.status == 2 and "line 8" in outcome.err and "Traceback" not in outcome.err
