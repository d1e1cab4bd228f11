"""Users' files read the same however they were saved, and wherever they are."""

import json

import pytest
from sample_games import COUNTERS

from alphazero import limits

POSITIONS = "-\nup\nup up right\n"
EXAM = "121212 1 -1 -1 -1 -1 -1 -1\n444444 -2 0 1 x 1 0 -2\n"
FORMS = {
    "byte-order mark": lambda text: text.encode("utf-8-sig"),
    "UTF-16": lambda text: text.encode("utf-16"),
    "UTF-16 with no mark": lambda text: text.encode("utf-16-be"),
    "CRLF": lambda text: text.replace("\n", "\r\n").encode(),
    "comments": lambda text: ("# é\n\n" + text.replace("\n", "  # note\n\n")).encode(),
    "spaces": lambda text: text.replace(" ", " \t").replace("\n", " \xa0\n").encode(),
    "Markdown fence": lambda text: f"```text\n{text}```\n".encode(),
    "pasted": lambda text: text.replace(" ", "\u202f\u200b").replace("-", "\u2013").encode(),
    "commas": lambda text: text.replace(" ", ",").encode(),
    "upper case": lambda text: text.upper().encode(),
    "no last line end": lambda text: text.rstrip().encode(),
}
READERS = {
    POSITIONS: ("analyze", "--game", "gridworld", "--player", "uct:sims=20", "--positions"),
    EXAM: ("exam", "--player", "uct:sims=20"),
}


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("text", READERS, ids=["positions", "exam"])
def test_a_file_reads_the_same_in_any_form(cli, tmp_path, text, form):
    outcomes = []
    for data in (text.encode(), FORMS[form](text)):
        (tmp_path / "file.txt").write_bytes(data)
        outcomes.append(cli(*READERS[text], "file.txt", "--json"))
    plain, changed = outcomes
    assert (plain.status, changed.status, changed.out) == (0, 0, plain.out)


@pytest.mark.parametrize(
    ("text", "data", "cause"),
    [
        (POSITIONS, b"up\n\n# note\nup sideways\n", "file.txt, line 4: Move 2"),
        (POSITIONS, b"up\n# caf\xe9\n", "file.txt, line 2: this is not UTF-8"),
        (POSITIONS, b"# nothing\n", "file.txt holds no positions"),
        (EXAM, b"\n44 1 2 3\n", "file.txt, line 2: Expected"),
        (EXAM, b"44 0 0 0 x 0 0 0\n", "file.txt, line 1: The scores do not fit"),
    ],
)
def test_a_bad_line_is_named_before_any_search(cli, tmp_path, text, data, cause):
    (tmp_path / "file.txt").write_bytes(data)
    outcome = cli(*READERS[text], "file.txt")
    assert (outcome.status, outcome.out) == (2, "")
    assert cause in outcome.err


def test_a_file_over_the_limit_is_refused(cli, tmp_path):
    with (tmp_path / "file.txt").open("wb") as file:
        file.truncate(limits.TEXT_FILE_BYTES + 1)
    assert "over the limit" in cli(*READERS[POSITIONS], "file.txt").err


def test_paths_may_hold_spaces_commas_and_accents(cli, tmp_path, random_weights):
    folder = tmp_path / "my runs, été [1]"
    folder.mkdir()
    game, positions = folder / "jeu, à deux.py", folder / "début, fin.txt"
    game.write_text(COUNTERS)
    positions.write_text("1\n12\n")
    random_weights(game, folder / "weights.safetensors")
    player = f"az:checkpoint={folder},sims=8"

    lines = cli("analyze", "--game", game, "--player", player, "--positions", positions, "--json")
    assert [json.loads(line)["to_move"] for line in lines.out.splitlines()] == [1, 0]
    table = cli("arena", "--game", game, player, "random", "--games", 2).out
    assert player in table
    opponent = ("--opponent", f"az:checkpoint={folder}", "--level", 3, "--seat", "second")
    assert "The agent plays" in cli("play", "--game", game, *opponent).out
    assert (
        cli("export", "--game", game, "--checkpoint", folder, "--output", folder / "é").status == 0
    )
