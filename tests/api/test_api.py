"""The Python API gives what the commands print."""

import pytest

import alphazero
import alphazero.arena.tournament
from alphazero import paths

UCT = "uct:sims=50"


@pytest.mark.slow
def test_each_function_returns_its_commands_json(cli, tmp_path, random_weights):
    checkpoint = random_weights("connect4", tmp_path / "w.safetensors")
    (tmp_path / "exam.txt").write_text("121212 1 -1 -1 -1 -1 -1 -1\n")
    results = {
        f"analyze --moves 44 --player {UCT} --seed 3": alphazero.analyze(
            "connect4", "44", player=UCT, seed=3
        ),
        f"arena {UCT} random --games 4": alphazero.run_arena("connect4", [UCT, "random"], games=4),
        f"exam exam.txt --player {UCT}": alphazero.run_exam("connect4", ["exam.txt"], player=UCT),
        "check --games 2": alphazero.check(alphazero.load_game("connect4"), games=2),
        "export --checkpoint w.safetensors": alphazero.export("connect4", checkpoint=checkpoint),
    }
    for command, result in results.items():
        printed = cli(*command.split(), "--json").json
        assert printed.keys() == result.keys()
        assert printed | {"steps_per_second": "timed"} == result | {"steps_per_second": "timed"}


def test_the_seed_decides_the_search():
    first, again, other = (alphazero.analyze("connect4", player=UCT, seed=n) for n in (1, 1, 2))
    assert first == again != other


def test_no_public_name_is_shadowed_by_a_module():
    assert [name for name in alphazero.__all__ if not callable(getattr(alphazero, name))] == [
        "CHANCE"
    ]


def test_bad_input_raises_user_error():
    with pytest.raises(alphazero.UserError, match="'seed' must be at least 0"):
        alphazero.analyze("connect4", seed=-1)
    with pytest.raises(alphazero.UserError, match="at least two players"):
        alphazero.run_arena("connect4", "random")


def test_the_manuals_first_example_runs(capsys):
    manual = (paths.PACKAGE.parent / "docs/python-api.md").read_text("utf-8")
    exec(manual.split("```python\n")[1].split("```")[0], {})
    best, *players = (line.split()[0] for line in capsys.readouterr().out.splitlines())
    assert (best, players) == ("1", ["uct:sims=200", "random"])
