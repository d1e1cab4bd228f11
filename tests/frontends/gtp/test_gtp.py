"""The Go engine, as a controller sees it."""

import io
import re
import time

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numba.core import event
from sgfmill.boards import Board
from sgfmill.common import move_from_vertex

from alphazero import limits, paths
from alphazero.frontends.gtp.engine import Engine
from alphazero.frontends.gtp.protocol import Request, parse_line, serve
from alphazero.records.go_board import go_game
from alphazero.search.search import Search

SEEDED = settings(derandomize=True, database=None, deadline=None, max_examples=60)
WORDS = st.text("abz_.-", min_size=1, max_size=8)


@pytest.fixture
def gtp(cli):
    """Sends commands with semicolons between them, and returns the responses."""

    def talk(commands, player="random"):
        flags = ["--player", player] if player else []
        outcome = cli("gtp", "--seed", 0, *flags, typed=commands.replace(";", "\n") + "\n")
        assert outcome.status == 0, outcome.err
        assert outcome.out.endswith("\n\n")
        talk.notes = outcome.err
        return [response.rstrip() for response in outcome.out.split("\n\n")[:-1]]

    return talk


def test_ids_comments_control_characters_and_quit(gtp):
    sent = "1 protocol_version\r;;# note;\t22\tna\x01me # who;3 fly;4;play b;quit;name"
    errors = ["?3 unknown command", "?4 unknown command", "? syntax error"]
    assert gtp(sent) == ["=1 2", "=22 alphazero", *errors, "="]


def test_the_required_commands_are_known(gtp):
    required = "protocol_version name version known_command list_commands quit boardsize"
    listed, known, unknown = gtp("list_commands;known_command undo;known_command fly")
    assert set(listed.split()) >= {*required.split(), "clear_board", "komi", "play", "genmove"}
    assert (known, unknown) == ("= true", "= false")


@pytest.mark.parametrize(
    ("commands", "last"),
    [
        ("play b a1;play w A1", "? illegal move"),
        ("play b a2;play b b1;play w a1", "? illegal move"),
        ("play b i3", "? invalid coordinate"),
        ("play red a1", "? invalid color"),
        ("boardsize 4", "? unacceptable size"),
        ("boardsize 25", "? unacceptable size"),
        ("boardsize nine", "? syntax error"),
        ("komi nan", "? syntax error"),
        ("undo", "? cannot undo"),
        ("time_settings 300 30 5;time_left b 20 0", "="),
        ("play W c3;play white d3;final_score", "= W+88.5"),
        ("play b c3;komi 0.5;final_score", "= B+80.5"),
        ("komi 0;boardsize 5;final_score", "= 0"),
        ("play b pass;play w PASS;play b c3;final_score", "= B+73.5"),
        ("play b a1;play w a2;play w b1;undo;final_status_list alive", "= A2 A1"),
        ("play b a1;clear_board;final_status_list alive", "="),
        ("boardsize 19;fixed_handicap 7", "= D4 Q16 D16 Q4 D10 Q10 K10"),
        ("boardsize 12;fixed_handicap 4", "= C3 K10 C10 K3"),
        ("boardsize 13;fixed_handicap 2", "= D4 K10"),
        ("loadsgf nowhere.sgf", "? cannot load file"),
        ("fixed_handicap 10", "? invalid number of stones"),
        ("boardsize 7;place_free_handicap 6", "= C3 E5 C5 E3"),
        ("play b a1;fixed_handicap 2", "? board not empty"),
        ("set_free_handicap a1 a1", "? bad vertex list"),
        ("set_free_handicap a1 b2;undo", "? cannot undo"),
    ],
)
def test_responses(gtp, commands, last):
    *earlier, final = gtp(commands)
    assert (earlier, final) == (["="] * len(earlier), last)


def test_a_ko_cannot_be_retaken_at_once(gtp):
    shape = "play b a2;play b b1;play w b2;play w c1;play w a1"
    assert gtp(f"{shape};play b b1;showboard")[-2] == "? illegal move"


def test_a_repeat_that_simple_ko_allows_is_accepted_and_never_chosen():
    engine = Engine("go", "random", seed=0)
    for colour, vertex in zip(
        "bwbwbwbw", ["a2", "c2", "b1", "b2", "j9", "d1", "c1", "a1"], strict=True
    ):
        engine.play(colour, vertex)
    for _ in range(300):
        assert engine.genmove("b") != "B1"
        engine.undo()
    engine.play("b", "b1")
    assert (engine.showboard().count("X"), engine.showboard().count("O")) == (3, 3)


def stones(rows):
    marks = ((x, len(rows) - y, mark) for y, row in enumerate(rows) for x, mark in enumerate(row))
    colours = {"X": "b", "O": "w"}
    return ";".join(f"play {colours[m]} {'abcdefghj'[x]}{y}" for x, y, m in marks if m != ".")


@pytest.mark.parametrize(
    ("rows", "dead", "score"),
    [
        (["....XO..."] * 2 + [".O..XO.X."] + ["....XO..."] * 6, "B7 H7", "B+1.5"),
        (["....XO..."] * 9, "", "B+1.5"),
        # The groups at the top left share their two liberties: a seki.
        (
            [".XXX.OX..", "OOOOOOX..", "XXXXXXX..", *["........."] * 2, "XXXXXXXXX", "OOOOOOOOO"]
            + ["........."] * 2,
            "",
            "B+3.5",
        ),
    ],
)
def test_dead_stones_are_found_and_counted_as_dead(gtp, rows, dead, score):
    ending = "play b pass;play w pass;final_status_list dead;final_score"
    assert gtp(f"{stones(rows)};{ending}")[-2:] == [f"= {dead}".strip(), f"= {score}"]


def test_loadsgf_sets_the_board_and_stops_before_a_move(gtp, tmp_path):
    (tmp_path / "my game.sgf").write_text("(;SZ[5]KM[0.5]HA[2]AB[bb][dd];W[cc](;B[tt])(;B[aa]))")
    whole, board, early, score, undo = gtp(
        "loadsgf my game.sgf;showboard;loadsgf my game.sgf 1;final_score;undo"
    )
    assert (whole, board.count("X"), board.count("O")) == ("= white", 2, 1)
    assert (early, score, undo) == ("= white", "= B+24.5", "? cannot undo")


@pytest.mark.slow
def test_az_plays_on_a_board_that_has_no_weights(gtp):
    *set_up, move = gtp("boardsize 19;clear_board;genmove b", "az:seconds=0.01")
    assert set_up == ["=", "="]
    assert re.fullmatch(r"= [A-T]\d+", move)
    assert "no weights for go:size=19" in gtp.notes


@pytest.mark.slow
def test_set_up_compiles_and_the_clock_sets_the_deadline(monkeypatch):
    engine, allowed = Engine("go:size=5", "uct:seconds=1000", seed=0), []
    engine.time_settings("0", "10", "1")
    assert "linked" in vars(engine.game)
    run = Search.run

    def run_briefly(search, _, deadline, interruptible):
        allowed.append(deadline)
        run(search, 1)

    monkeypatch.setattr(Search, "run", run_briefly)
    monkeypatch.setattr("time.perf_counter", lambda: 0.0)
    engine.genmove("b")
    engine.time_left("w", "4", "2")
    engine.genmove("w")
    engine.time_settings("0", "1", "0")
    engine.genmove("b")
    assert allowed == pytest.approx([7.9, 1.5, 1000])


def test_a_whole_game_is_scored_as_an_independent_board_scores_it(gtp):
    ending = ";final_status_list dead;final_score"
    _, *moves, dead, score = gtp(
        "boardsize 5" + ";genmove b;genmove w" * 40 + ending, "uct:sims=30"
    )
    board = Board(5)
    for colour, response in zip("bw" * 40, moves, strict=True):
        if point := move_from_vertex(response[2:], 5):
            board.play(*point, colour)
    board.apply_setup([], [], [move_from_vertex(vertex, 5) for vertex in dead.split()[1:]])
    lead = board.area_score() - 7.5
    assert score == f"= {'B' if lead > 0 else 'W'}+{abs(lead)}"


def test_a_kept_tree_is_not_followed_through_a_move_out_of_turn():
    engine, roots = Engine("go:size=5", "uct:sims=300,reuse=true", seed=0), []
    for colour in "bwwbb":
        engine.genmove(colour)
        search = engine.thinker.prepare(engine.game).single_search(None).roots()
        roots.append((int(search.to_move[0]), int(search.visits.sum()) > 300))
    assert roots == [(0, False), (1, True), (1, False), (0, True), (0, False)]


def test_weights_are_kept_when_komi_changes(gtp, random_weights):
    random_weights("go:size=5", paths.PRETRAINED / "go-size5.safetensors")
    assert gtp("boardsize 5;komi 0.5;genmove b", player=None)[-1].startswith("= ")
    assert "was trained for go:size=5, not for go:komi=0.5,size=5" in gtp.notes


def test_a_new_komi_compiles_nothing_and_the_same_player_searches_by_it():
    engine = Engine("go:size=5", "uct:sims=200,proofs=true,reuse=true", seed=0)
    player = engine.thinker.prepare(engine.game)
    for colour, vertex in (("b", "c3"), ("w", "pass")):
        engine.play(colour, vertex)
    passes = []
    with event.install_recorder("numba:compile") as compiling:
        for komi in (24.75, 25.25, 24):  # Black has all 25 points, and may end the game.
            engine.komi(str(komi))
            passes.append(engine.genmove("b") == "pass")
            engine.undo()
        assert not go_game(5, time.time() % 9).linked.obstacles  # No cache has met this komi.
    assert passes == [True, False, True] and not compiling.buffer
    assert engine.thinker.prepare(engine.game) is player


def test_lizzie_accepts_the_version(gtp):
    assert int(gtp("version")[0].split()[1].split(".")[1]) >= 15


def test_a_checkpoint_sets_the_first_board_size(gtp, tmp_path, random_weights):
    player = f"az:sims=4,checkpoint={random_weights('go:size=5', tmp_path / 'w.safetensors')}"
    size, outside, move = gtp("boardsize 6;play b f1;genmove b", player)
    assert (size, outside) == ("? unacceptable size", "? invalid coordinate")
    assert re.fullmatch("= ([A-E][1-5]|pass)", move)


def test_a_long_line_is_refused_without_being_held_whole():
    class Sips(io.BytesIO):
        def readline(self, size):
            assert 0 < size <= limits.GTP_LINE_LENGTH + 1
            return super().readline(size)

    responses = io.StringIO()
    serve({}, Sips(b"7 " + b"x" * 5 * limits.GTP_LINE_LENGTH + b"\nprotocol_version\n"), responses)
    assert re.fullmatch(r"\?7 the line is over the limit.*\n\n= 2\n\n", responses.getvalue())


@SEEDED
@given(
    number=st.text("0123456789", max_size=5),
    words=st.lists(WORDS, min_size=1, max_size=4),
    gap=st.sampled_from([" ", "\t", " \r\x00 ", "\x7f\t "]),
    comment=st.text("a1 #\té", max_size=10),
)
def test_a_request_reads_back_however_it_is_spaced(number, words, gap, comment):
    line = gap.join([number, *words]) + f"#{comment}\n"
    assert parse_line(line) == Request(number, words[0], words[1:])


@SEEDED
@given(data=st.data())
def test_any_request_gets_one_well_formed_response(data):
    commands = Engine("go:size=5", "random", seed=0).commands
    known = [b"b", b"w", b"a1", b"B2", b"pass", b"2", b"5", b"-1", b"1e9", b"dead"]
    argument = st.sampled_from(known) | st.binary(max_size=4).filter(lambda x: b"\n" not in x)
    request = st.tuples(st.sampled_from(sorted(commands)), st.lists(argument, max_size=3))
    requests = data.draw(st.lists(request, max_size=8))
    sent = [b" ".join([f"{n} {name}".encode(), *rest]) for n, (name, rest) in enumerate(requests)]
    responses = io.StringIO()
    serve(commands, io.BytesIO(b"\n".join(sent)), responses)
    expected = "".join(rf"[=?]{number} .*\n(.+\n)*\n" for number in range(len(sent)))
    assert re.fullmatch(expected, responses.getvalue())
