"""`--start`, `--positions` and `--record`."""

import json

import pytest

import alphazero
from alphazero import paths
from alphazero.records.book import read_record

BOARD = "-" * 27 + "OX------XXX" + "-" * 26 + " O"  # After f5.
RANDOM = ("--player", "random", "--json")


def reports(outcome):
    assert outcome.status == 0, outcome.err
    return [json.loads(line) for line in outcome.out.splitlines()]


def test_a_board_stands_for_the_moves_that_lead_to_it(cli, tmp_path):
    analyze = ("analyze", "--game", "othello", *RANDOM)
    expected = cli(*analyze, "--moves", "f5 d6").json
    rows = "\n".join(BOARD[row : row + 8] for row in range(0, 66, 8))
    (tmp_path / "rows.txt").write_text(rows)
    (tmp_path / "lines.txt").write_text(f"{BOARD} moves d6\n")
    assert cli(*analyze, "--start", BOARD, "--moves", "d6").json == expected
    assert cli(*analyze, "--start", "rows.txt", "--moves", "d6").json == expected
    assert cli(*analyze, "--positions", "lines.txt").json == expected
    assert alphazero.analyze("othello", "d6", start=BOARD, player="random") == expected
    assert "Cannot read gone.sgf" in cli(*analyze, "--start", "gone.sgf").err


def test_an_sgf_names_the_game_and_keeps_the_weights_of_its_size(cli, tmp_path, random_weights):
    random_weights("go:size=5", paths.PRETRAINED / "go-size5.safetensors")
    (tmp_path / "a.sgf").write_text("(;SZ[5]KM[0.5]AB[bb][dd])")
    outcome = cli("analyze", "--start", "a.sgf", "--player", "az:sims=0", "--json")
    assert (outcome.json["to_move"], len(outcome.json["moves"])) == (1, 24)


def test_a_suffix_names_the_game_of_bare_moves(cli, tmp_path):
    (tmp_path / "a.PGN").write_text("1. e4 e5 2. Nf3 *\n")
    report = cli("analyze", "--start", "a.PGN", *RANDOM).json
    assert "b8c6" in [move["move"] for move in report["moves"]]


def test_a_saved_tree_knows_the_board_that_it_grew_from(cli):
    analyze = ("analyze", "--game", "othello", "--player", "uct:sims=50,tree=tree", "--json")
    counts = [cli(*analyze, "--start", BOARD).json["simulations"] for _ in range(2)]
    elsewhere = cli(*analyze)
    assert [*counts, elsewhere.json["simulations"]] == [50, 100, 50]
    assert "does not lead here" in elsewhere.err


@pytest.mark.parametrize(
    ("text", "movers"),
    [
        ("2416615552 4\n4 1\n445 -12\n", [0, 1, 1]),
        ("2416615552 4\n445 18\n", [0, 1]),
        ("445,0\n4453,2\n", [1, 0]),
        ("444444 1 2 3 x 3 2 1\n- 1 2 3 4 3 2 1\n", [0, 0]),
        ("4 4 5 3\n4 4\n44 53\n445 3216\n", [0, 0, 0, 1]),
    ],
)
def test_scores_after_the_moves_are_not_played(cli, tmp_path, text, movers):
    (tmp_path / "lines.txt").write_text(text)
    outcome = cli("analyze", "--positions", "lines.txt", *RANDOM)
    assert [report["to_move"] for report in reports(outcome)] == movers
    assert ("as scores" in outcome.err) == (len(movers) < 4)


def test_a_number_that_could_be_a_score_or_a_move_is_not_guessed(cli, tmp_path):
    (tmp_path / "lines.txt").write_text("2416615552 4\n")
    outcome = cli("analyze", "--positions", "lines.txt", *RANDOM)
    assert (outcome.status, outcome.out) == (2, "")
    assert "the score 4, or those moves and then 4" in outcome.err
    on_the_command_line = cli("analyze", "--moves", "2416615552 4", *RANDOM)
    assert on_the_command_line.json["to_move"] == 1
    assert "two readings" in on_the_command_line.err


def test_a_record_goes_on_from_its_start_and_can_be_resumed(cli, tmp_path):
    play = ("play", "--game", "othello", "--opponent", "human", "--record", "game.txt")
    assert cli(*play, "--start", BOARD, typed="d6\n").status == 0
    assert cli(*play, "--start", "game.txt", typed="c3\n").status == 0
    position = read_record((tmp_path / "game.txt").read_bytes(), alphazero.load_game("othello"))
    assert (position.origin, position.move_names()) == (BOARD, ["d6", "c3"])


def test_recording_over_the_start_loses_nothing(cli, tmp_path):
    play = ("play", "--opponent", "human", "--start")
    (tmp_path / "a.sgf").write_text("(;SZ[5]PB[North];B[aa]C[A poor move])(;SZ[7];B[cc])")
    assert cli(*play, "a.sgf", "--record", "./a.sgf", typed="b4\n").status == 0
    saved = (tmp_path / "a.sgf").read_text()
    assert saved == "(;PB[North]SZ[5];B[aa]C[A poor move];W[bb])\n(;SZ[7];B[cc])"
    (tmp_path / "a.fen").write_text(fen := "7k/8/8/8/8/8/R7/1R4K1 w - - # A note")
    outcome = cli(*play, "a.fen", "--game", "chess", "--record", "a.fen")
    assert (outcome.status, (tmp_path / "a.fen").read_text()) == (2, fen)


def test_positions_reads_the_record_of_a_finished_game(cli, tmp_path):
    cli("play", "--opponent", "human", "--record", "game.txt", typed="\n".join("1212121"))
    [report] = reports(cli("analyze", "--positions", "game.txt", *RANDOM))
    assert (report["best"], report["value"]) == (None, [1, -1])
    assert "game is over" in cli("analyze", "--positions", "game.txt", "--player", "random").out
    (tmp_path / "lines.txt").write_text("1212121\n")
    assert "line 1: The game is over" in cli("analyze", "--positions", "lines.txt").err
