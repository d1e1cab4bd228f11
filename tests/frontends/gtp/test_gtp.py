"""The Go engine, as a controller sees it."""

import io
import re

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from sgfmill.boards import Board
from sgfmill.common import move_from_vertex

from alphazero import limits, paths
from alphazero.frontends.gtp.engine import Engine
from alphazero.frontends.gtp.protocol import Request, parse_line, serve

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


def test_a_whole_game_is_scored_as_an_independent_board_scores_it(gtp):
    _, *moves, score = gtp(
        "boardsize 5" + ";genmove b;genmove w" * 40 + ";final_score", "uct:sims=30"
    )
    board = Board(5)
    for colour, response in zip("bw" * 40, moves, strict=True):
        if point := move_from_vertex(response[2:], 5):
            board.play(*point, colour)
    lead = board.area_score() - 7.5
    assert score == f"= {'B' if lead > 0 else 'W'}+{abs(lead)}"


def test_a_kept_tree_is_not_followed_through_a_move_out_of_turn():
    engine, roots = Engine("go:size=5", "uct:sims=300,reuse=true", seed=0), []
    for colour in "bwwbb":
        engine.genmove(colour)
        search = engine._player.single_search(None).roots()
        roots.append((int(search.to_move[0]), int(search.visits.sum()) > 300))
    assert roots == [(0, False), (1, True), (1, False), (0, True), (0, False)]


def test_weights_are_kept_when_komi_changes(gtp, random_weights):
    random_weights("go:size=5", paths.PRETRAINED / "go-size5.safetensors")
    assert gtp("boardsize 5;komi 0.5;genmove b", player=None)[-1].startswith("= ")
    assert "was trained for go:size=5, not for go:komi=0.5,size=5" in gtp.notes
    assert gtp("boardsize 6;boardsize 5", "az") == ["? unacceptable size", "="]


def test_a_checkpoint_sets_the_first_board_size(gtp, tmp_path, random_weights):
    player = f"az:sims=4,checkpoint={random_weights('go:size=5', tmp_path / 'w.safetensors')}"
    outside, move = gtp("play b f1;genmove b", player)
    assert outside == "? invalid coordinate"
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
