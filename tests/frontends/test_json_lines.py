import json
import os
import re
import subprocess
import sys
from pathlib import Path

import pytest
from tiny_games import builtin
from tools import program

import alphazero
from alphazero import limits

ROOT = Path(__file__).parents[2]


def served(cli, *lines, player="uct:sims=50"):
    typed = b"\n".join(line if isinstance(line, bytes) else line.encode() for line in lines)
    outcome = cli("serve", "--game=tictactoe", "--player", player, typed=typed)
    assert outcome.status == 0
    return [json.loads(line) for line in outcome.out.splitlines()]


def test_an_answer_is_what_analyze_gives_with_the_legal_moves():
    game = builtin("tictactoe")
    answer = alphazero.serve(game, {"id": "a", "moves": ["1", 5], "sims": 70}, player="az:sims=9")
    report = alphazero.analyze(game, "1 5", player="az:sims=70")
    assert answer.items() >= report.items() and answer["id"] == "a"
    assert answer["legal"] == list("2346789")


def test_a_request_s_budget_replaces_the_player_s_for_that_request_only(cli):
    budgets = [*range(51, 57), 51, None]
    answers = served(cli, *(json.dumps({"sims": sims}) for sims in budgets), '{"seconds": 0.2}')
    assert [each["simulations"] for each in answers[:-1]] == [*budgets[:-1], 50]
    assert answers[-1]["simulations"] > 57


def test_a_finished_game_gets_its_result(cli):
    [answer] = served(cli, '\ufeff{"start": "1 4 2", "moves": "5 3"}\r', "", "  ")
    assert (answer["best"], answer["legal"], answer["value"]) == (None, [], [1, -1])


BAD = {
    "hello": (None, "one line of JSON"),
    "[1]": (None, "one line of JSON"),
    b'{"id": "\xff"}': (None, "UTF-8"),
    '{"id": NaN}': (None, "one line of JSON"),
    '{"id": ' + "[" * 100_000: (None, "one line of JSON"),
    '{"id": "' + "x" * 3 * limits.SERVE_LINE_BYTES + '"}': (None, "over the limit"),
    '{"id": 1, "moves": "1 1"}': (1, "Move 2"),
    '{"id": [2], "move": "1"}': ([2], "unknown field `move`"),
    '{"id": 3, "sims": -1}': (3, "sims"),
    '{"id": 4, "sims": 0}': (4, "bare network"),
    '{"id": 5, "seconds": "soon"}': (5, "seconds"),
    '{"id": 6, "start": "moves.txt"}': (6, "moves.txt"),
}


def test_a_bad_line_gets_an_error_and_the_next_is_served(cli, empty_home):
    (empty_home / "moves.txt").write_text("1 2")  # A request cannot name a file.
    answers = served(cli, *(line for bad in BAD for line in (bad, '{"id": "good"}')))
    for (id_, message), error, good in zip(BAD.values(), answers[::2], answers[1::2], strict=True):
        assert error.keys() == {"id", "error"} and error["id"] == id_ and message in error["error"]
        assert good["id"] == "good" and good["best"] in good["legal"]


def test_a_budget_that_the_player_cannot_use_is_an_error(cli):
    assert "takes no sims" in served(cli, '{"sims": 5}', player="random")[0]["error"]


def test_the_dice_follow_from_the_request_s_seed():
    requests = [{"moves": "roll roll", "seed": seed} for seed in (1, 2, 3, 4, 1)]
    boards = [each["board"] for each in alphazero.serve(builtin("pig"), requests, player="random")]
    assert boards[0] == boards[-1] and len(set(boards)) > 2


@pytest.mark.slow
def test_the_manual_s_client_in_javascript_plays_a_game(tmp_path):
    [source] = re.findall(r"```js\n(.*?)```", (ROOT / "docs/serve.md").read_text(), re.DOTALL)
    (tmp_path / "client.mjs").write_text(source)
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    done = subprocess.run(
        [program("node"), "client.mjs"],
        cwd=tmp_path,
        env=os.environ | {"PATH": path},
        capture_output=True,
        text=True,
        timeout=300,
    )
    assert done.returncode == 0, done.stderr
    assert done.stdout.count("X") + done.stdout.count("O") == 9 and "[ 0, 0 ]" in done.stdout
