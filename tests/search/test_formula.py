"""A user's selection formula."""

import numpy as np
import pytest

from alphazero import analyze, load_game
from alphazero.errors import UserError
from alphazero.players.registry import parse_player
from alphazero.rules.faults import watchdog
from alphazero.rules.position import Position
from alphazero.rules.sources.user_code import UserCode
from alphazero.search.options import FORMULA
from alphazero.training.ideas import Ideas
from alphazero.training.selfplay.games import SelfPlay
from alphazero.training.settings import configuration
from tests.support.tiny_games import random_evaluator, tree_game, turn

PUCT = "return value + 1.5 * prior * math.sqrt(parent_visits) / (1 + visits)"


@pytest.fixture(scope="module")
def formula(tmp_path_factory):
    """Writes a file whose line 3 is the first of `lines`."""
    folder, names = tmp_path_factory.mktemp("formulas"), {}

    def write(*lines):
        path = folder / names.setdefault(lines, f"Rule{len(names)}.py")
        path.write_text("\n    ".join([f"import math\ndef {FORMULA}:", *lines]))
        return path

    return write


def searched(game, description):
    rng = np.random.default_rng(0)
    evaluator = random_evaluator(game) if description.startswith("az") else None
    player = parse_player(description).make(game, rng, evaluator)
    return player.analyze(Position.start(game).settle_chance(rng))


@pytest.mark.parametrize(
    ("name", "player"),
    [
        ("connect4", "az:sims=600"),  # With proofs, and batches under virtual loss.
        ("connect4", "az:sims=64,gumbel=4"),
        ("pig", "az:sims=300"),
        ("kuhn", "uct:sims=300"),
    ],
)
def test_a_formula_that_restates_puct_visits_the_same_moves(formula, caplog, name, player):
    game = load_game(name)
    ours = searched(game, f"{player},policy=puct,c=1.5")
    assert searched(game, f"{player},policy={formula(PUCT)}") == ours
    assert searched(game, f"{player},policy=puct,c=0.3") != ours
    assert "slowly" not in caplog.text


def test_self_play_selects_by_the_formula(formula):
    def policies(ideas, c):
        game, layer = load_game("tictactoe"), {"selfplay.parallel_games": 4, "search.c": c}
        settings, rng = configuration.combine([layer]), np.random.default_rng(0)
        selfplay = SelfPlay(game, settings, random_evaluator(game), rng, ideas)
        return selfplay.play(20).samples["policy"].tolist()

    theirs = policies(Ideas(UserCode.read(formula(PUCT), FORMULA)), 0.1)
    assert policies(Ideas(), 0.1) != theirs == policies(Ideas(), 1.5)


def test_a_formula_that_cannot_be_compiled_runs_as_python_and_may_be_infinite(formula, caplog):
    path = formula('return float(eval("-math.inf")) if visits else math.inf')
    moves = analyze(game="connect4", player=f"uct:sims=7,policy={path}")["moves"]
    assert [each["visits"] for each in moves] == [1] * 7
    assert "runs slowly as Python" in caplog.text and "line 3" in caplog.text


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("return value + 1 / visits", r"line 3, while calling score\(.*visits=0.*ZeroDivision"),
        ("return 1 / (5 - visits)", r"line 3, while calling score\(.* visits=5.*ZeroDivision"),
        ("return math.nan if visits == 5 else 1.0", r"line 2: score\(.* visits=5.* returned nan"),
        ("while visits == 5: pass", r"line 2: score\(.* returned None"),
        ("while visits == 5: value += 1\n    return 1.0", "line 3, .*score did not return"),
    ],
)
def test_a_fault_is_laid_at_the_formula_and_not_at_the_game(formula, monkeypatch, line, message):
    monkeypatch.setattr(watchdog, "PATIENCE_SECONDS", 0.3)
    game = tree_game(turn(0, (1, -1), (0, 0)))
    with pytest.raises(UserError, match=rf"^\S*Rule\d+\.py, {message}"):
        searched(game, f"uct:sims=50,policy={formula(line)}")


@pytest.mark.parametrize(
    ("source", "keys", "message"),
    [
        ("def other(): pass", "", "does not define score"),
        ("def score(value, prior): return value", "", "cannot call score"),
        (f"def {FORMULA}: return value", ",c=2", "'c' has no effect"),
        (f"def {FORMULA}: return value", ":c=2", "takes no options"),
    ],
)
def test_a_file_that_does_not_fit_is_refused(tmp_path, source, keys, message):
    (tmp_path / "rule.py").write_text(source)
    with pytest.raises(UserError, match=message):
        analyze(game="tictactoe", player=f"uct:policy={tmp_path / 'rule.py'}{keys}")
