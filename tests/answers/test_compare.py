import csv
import io
import json
import runpy
import sys
from itertools import combinations
from pathlib import Path

import numpy as np
import pytest
from runs import TINY, contents
from tiny_games import builtin

import alphazero
from alphazero import UserError
from alphazero.answers.comparing import comparison, spread
from alphazero.answers.comparing.curves import Curves, as_csv
from alphazero.answers.comparing.ledger import Ledger
from alphazero.answers.comparing.variants import plan_variants
from alphazero.answers.stages import Stages
from alphazero.arena.elo import Score, expected_score
from alphazero.training.planning import Planner

SWEEP = Path(__file__).parents[2] / "scripts" / "sweep.py"


def share_called_different(lead, spreads, seeds, games, trials=300):
    rng, called = np.random.default_rng(0), 0
    names = [[f"{variant}{seed}" for seed in range(seeds)] for variant in "ab"]
    for _ in range(trials):
        strengths = rng.normal([0, lead], spreads, (seeds, 2)).T.ravel()
        runs = zip(names[0] + names[1], strengths, strict=True)
        scores = [
            Score(one, other, rng.binomial(games, expected_score(high - low)), games)
            for (one, high), (other, low) in combinations(runs, 2)
        ]
        called += spread.verdict(spread.leads(names, scores)[1].rating) != "unclear"
    return called / trials


@pytest.mark.parametrize(
    ("spreads", "seeds", "games"),
    [(120, 3, 80), (120, 2, 2000), (0, 3, 20), (40, 5, 40), ((10, 150), 3, 200), (120, 1, 400)],
)
def test_equal_settings_are_called_different_at_most_one_time_in_ten(spreads, seeds, games):
    assert share_called_different(0, spreads, seeds, games) <= 0.1


def test_a_real_difference_is_found():
    assert share_called_different(200, 40, 3, 80, trials=100) > 0.9


def test_each_variant_has_its_own_folder_settings_and_seeds(tmp_path):
    given = ["default", "", "search.c = 1, learner.rate=0.002", {"run.iterations": 3}]
    game = alphazero.load_game("tictactoe")
    variants = plan_variants(game, given, {"run.minutes": 1}, 2, tmp_path)
    names = ["default", "default (2)", "search.c=1 learner.rate=0.002", "run.iterations=3"]
    assert [each.name for each in variants] == names
    assert len({run.folder for each in variants for run in each.runs.values()}) == 8
    assert variants[2].runs[1].layers == [
        {"run.minutes": 1, "search.c": 1, "learner.rate": 0.002, "run.seed": 1}
    ]
    assert variants[3].runs[0].layers == [{"run.iterations": 3, "run.seed": 0}]


@pytest.mark.parametrize(
    ("other", "kinds"),
    [
        ("search.c=1", ["residual", "residual"]),
        ("tables.rate=0.05", ["tables", "tables"]),
        ("network.kind=tables", ["residual", "tables"]),
    ],
)
def test_variants_differ_in_their_kind_of_network_only_if_they_name_it(tmp_path, other, kinds):
    variants = plan_variants(builtin("tictactoe"), ["", other], {"run.iterations": 1}, 1, tmp_path)
    assert [Planner(each.runs[0]).new_run()[1].shape.kind for each in variants] == kinds


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ([], "needs variants"),
        (["default", "search.cc=1"], "Variant 'search.cc=1': Unknown setting"),
        (["default", "search.c"], "Cannot read the variant"),
        (["default", "search.c=1 search.c=2"], "each setting once"),
        (["default", "run.seed=3"], "gives each run its seed"),
        (["default", "model=missing.py"], "missing.py"),
        (["default", "--player=uct"], "own weights"),
        (["default", "--seeds=0"], "at least 1"),
    ],
)
def test_bad_input_is_refused_before_any_training(cli, empty_home, arguments, message):
    outcome = cli("compare", "--game=tictactoe", *arguments)
    assert outcome.status == 2 and message in outcome.err
    assert not (empty_home / "checkpoints").exists()


def test_a_folder_refuses_another_budget_a_later_version_and_damage(tmp_path):
    Ledger(tmp_path, {"run.minutes": 2}).add("match", 3.5)
    with pytest.raises(UserError, match=r"run\.minutes is 2, and now it is 1"):
        Ledger(tmp_path, {"run.minutes": 1})
    assert Ledger(tmp_path, {"run.minutes": 2}).points("match") == 3.5
    for text, message in (('{"version": 2}', "later release"), ("{", "Delete it")):
        (tmp_path / "comparison.json").write_text(text)
        with pytest.raises(UserError, match=message):
            Ledger(tmp_path, {})


def test_no_text_in_the_csv_becomes_a_formula():
    text = as_csv([Curves('=1+1,"x"', 0, {1: {"@tag": -2.0}})])
    header, row = csv.reader(io.StringIO(text))
    assert (header[-1], row[0], row[-1]) == ("'@tag", '\'=1+1,"x"', "-2")


@pytest.mark.slow
def test_it_resumes_its_training_and_its_matches(cli, empty_home, monkeypatch):
    flags = [f"--set={key}={value}" for key, value in TINY.items()]
    command = ["compare", "--game=tictactoe", "--iterations=2", "--seeds=2", "--games=4", *flags]
    command += ["--run-dir=runs", "--json", "default", "search.c=1"]

    def stop_in_the_second_run(self, iteration, scalars, weights):
        self.asks_to_stop = "search.c" in weights.commands[-1]

    with monkeypatch.context() as patch:
        patch.setattr(Stages, "on_iteration", stop_in_the_second_run)
        assert cli(*command).status == 130
    first_run = contents(empty_home / "runs/default/seed-0")
    result = cli(*command).json
    assert contents(empty_home / "runs/default/seed-0") == first_run
    assert [run["iterations"] for each in result["variants"] for run in each["runs"]] == [2] * 4
    assert result["games"] == 24 and result["variants"][0]["elo"] == 0
    assert all(each["elo_low"] < each["elo"] < each["elo_high"] for each in result["variants"])
    rows = list(csv.DictReader((empty_home / "runs/curves.csv").open()))
    assert [row["iteration"] for row in rows] == ["1", "2"] * 4 and float(
        rows[-1]["loss/total"]
    ) > 0
    assert "search.c=1" in (empty_home / "runs/report.html").read_text()

    monkeypatch.setattr(comparison, "Tournament", None)  # No match may be played again.
    keys = {"iterations": 2, "seeds": 2, "games": 4, "run_dir": "runs", "settings": TINY}
    again = alphazero.compare("tictactoe", ["default", {"search.c": 1}], **keys)
    assert json.loads(json.dumps(again)) == result


@pytest.mark.slow
def test_the_sweep_script_keeps_its_flags(empty_home, monkeypatch, capsys):
    tiny = " ".join(f"{key}={value}" for key, value in TINY.items())
    flags = "--game tictactoe --minutes 0.01 --seeds 1 --points 1 --sims 0 --games 4 --together"
    flags += " --backend onnx-float32 --folder runs --plot errors.png"
    monkeypatch.setattr(sys, "argv", ["sweep.py", *flags.split(), tiny, f"{tiny} search.c=1"])
    runpy.run_path(str(SWEEP), run_name="__main__")
    out = capsys.readouterr().out
    assert "One seed cannot show" in out and "error at 0.01 min" in out
    assert (empty_home / "errors.png").stat().st_size > 1000
