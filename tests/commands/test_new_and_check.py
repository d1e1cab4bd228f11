"""From `alphazero new` to a checked game."""

import pytest
from sample_games import PILE


def test_a_new_game_is_sound_and_compiled(cli):
    assert "web --game my_game.py" in cli("new", "my_game").out
    report = cli("check", "--game", "my_game.py", "--games", 10, "--json").json
    assert [report[key] for key in ("faults", "warnings", "obstacles")] == [[], [], []]
    assert report["compiled"] is True
    assert report["steps_per_second"] > 0


def test_new_never_overwrites(cli, empty_home):
    (empty_home / "mine.py").write_text("precious")
    outcome = cli("new", "mine.py")
    assert (outcome.status, (empty_home / "mine.py").read_text()) == (2, "precious")
    assert "exists already" in outcome.err


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("random", "would hide"),
        ('a"b', "cannot name"),
        ("", "cannot name"),
        ("no/such", "Cannot write"),
    ],
)
def test_a_bad_name_writes_nothing(cli, empty_home, name, words):
    assert words in cli("new", name).err
    assert list(empty_home.iterdir()) == []


def test_check_says_what_python_rules_cost(cli, empty_home):
    (empty_home / "pile.py").write_text(PILE)
    assert cli("check", "--game", "pile.py", "--games", 2, "--json").json["compiled"] is False
    outcome = cli("check", "--game", "pile.py", "--games", 2)
    assert "steps a second" in outcome.out
    assert "the state is a Pile" in outcome.err


def test_train_says_how_to_play_in_a_browser(cli, monkeypatch):
    summary = {"finished": True, "iterations": 1, "weights": "run/weights.safetensors"}
    monkeypatch.setattr("alphazero.api.training.run_request", lambda *_: summary)
    outcome = cli("train", "--game", "tictactoe", "--run-dir", "run")
    assert "web --game tictactoe --opponent az:checkpoint=run" in outcome.out
