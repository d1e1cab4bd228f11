"""lz-analyze and kata-analyze, read as KataGo's page of GTP extensions describes them."""

import os
import re
import threading
from contextlib import contextmanager

import pytest
from sgfmill.boards import Board
from sgfmill.common import move_from_vertex

from alphazero.frontends.gtp.engine import Engine
from alphazero.frontends.gtp.protocol import serve

VERTEX = r"[A-HJ-T]\d+|pass"
SHARES = {"lz": (r"\d+", 10_000), "kata": (r"\d\.\d+", 1)}
DIALECTS = pytest.mark.parametrize("dialect", SHARES)


def parse(line, dialect):
    """The moves of one line, and its other sections by name."""
    pattern, whole = SHARES[dialect]
    before, *sections = re.split(r"(?:^| )(info|rootInfo|ownership) ", line)
    moves, others = [], {}
    assert before == ""
    for name, text in zip(sections[::2], sections[1::2], strict=True):
        if name != "info":
            others[name] = text.split(" ")
            continue
        pairs, pv = (part.split(" ") for part in text.split(" pv "))
        move = dict(zip(pairs[::2], pairs[1::2], strict=True)) | {"pv": pv}
        assert all(re.fullmatch(VERTEX, each) for each in pv) and pv[0] == move["move"]
        assert int(move["order"]) == len(moves) and not others
        for key in ("winrate", "prior", "lcb"):
            assert re.fullmatch(pattern, move[key])
            move[key] = float(move[key]) / whole
        assert 0 <= move["lcb"] <= move["winrate"] <= 1 and 0 <= move["prior"] <= 1
        moves.append(move | {"visits": int(move["visits"])})
    assert len({each["move"] for each in moves}) == len(moves) > 0
    return moves, others


class Controller:
    def __init__(self, requests, responses):
        self._requests, self._responses = requests, responses

    def send(self, line):
        print(line, file=self._requests, flush=True)

    def read(self):
        line = self._responses.readline()
        assert line.endswith("\n")
        return line.rstrip()

    def rest(self):
        """Of the response under way."""
        return list(iter(self.read, ""))

    def ask(self, line):
        self.send(line)
        return self.rest()

    def analysis(self, line):
        """Its last line, once it has given three."""
        self.send(line)
        head, *early = (self.read() for _ in range(4))
        assert head == "="
        return parse([*early, *self.ask("")][-1], line.partition("-")[0])


@contextmanager
def controller(player="uct:sims=200"):
    def run():
        with open(engine_in, "rb", 0) as requests, open(engine_out, "w") as responses:
            serve(engine.commands, requests, responses)

    engine = Engine("go:size=5", player, seed=0)
    (engine_in, to_engine), (from_engine, engine_out) = os.pipe(), os.pipe()
    thread = threading.Thread(target=run, daemon=True)
    thread.start()
    with open(from_engine) as responses:
        with open(to_engine, "w") as requests:
            yield Controller(requests, responses)
        responses.read()  # The end of input ends any analysis.
    thread.join()


@DIALECTS
@pytest.mark.parametrize("interruption", ["8 name", "", "8 stop", "8 play b c3"])
def test_an_analysis_streams_until_the_next_line_and_moves_nothing(dialect, interruption):
    with controller() as gtp:
        assert f"{dialect}-analyze" in gtp.ask("list_commands")
        gtp.send(f"7 {dialect}-analyze b 1")
        assert gtp.read() == "=7"
        lines = [gtp.read() for _ in range(3)] + gtp.ask(interruption)
        totals = [sum(each["visits"] for each in parse(line, dialect)[0]) for line in lines]
        assert totals == sorted(totals) and totals[0] < totals[2]
        if interruption:
            assert gtp.rest()[0].startswith("=8")
        assert gtp.ask("undo") == ["=" if "play" in interruption else "? cannot undo"]


@DIALECTS
def test_one_analysis_interrupts_another_and_each_speaks_for_its_mover(dialect):
    with controller() as gtp:
        for vertex in ("c1", "c2", "c3", "c4", "c5", "b3", "d3"):
            gtp.ask(f"play b {vertex}")
        gtp.send(f"{dialect}-analyze interval 1")
        views = []
        for following in (f"{dialect}-analyze B 1", "quit"):
            assert gtp.read() == "="
            while sum(each["visits"] for each in parse(gtp.read(), dialect)[0]) < 500:
                pass
            views.append(parse(gtp.ask(following)[-1], dialect)[0])
        assert gtp.rest() == ["="]
    white, black = views
    assert white[0]["winrate"] < 0.5 < black[0]["winrate"]
    assert len(black[1]["pv"]) > 1
    for move in black:
        board = Board(5)
        board.apply_setup([(row, 2) for row in range(5)] + [(2, 1), (2, 3)], [], [])
        for colour, vertex in zip("bw" * 99, move["pv"], strict=False):
            if point := move_from_vertex(vertex, 5):
                board.play(*point, colour)  # It refuses a point that is taken.


def test_the_moves_can_be_limited():
    with controller() as gtp:

        def listed(options):
            return {each["move"] for each in gtp.analysis(f"lz-analyze 1 {options}")[0]}

        assert listed("minmoves 9 allow b a1,PASS 1") == {"A1", "pass"}
        assert len(left := listed("minmoves 99 avoid b c3,resign 1 avoid w b2 1")) == 25
        assert "C3" not in left and len(listed("minmoves 99")) == 26
        assert len(listed("maxmoves 2")) == 2


def test_ownership_runs_from_the_top_left_and_is_the_mover_s():
    with controller() as gtp:
        for column in "abcde":
            gtp.ask(f"play b {column}4")
            gtp.ask(f"play w {column}3")
        _, others = gtp.analysis("kata-analyze w 1 rootInfo true ownership true pvVisits false")
    owners = [float(each) for each in others["ownership"]]
    assert len(owners) == 25 and sum(owners[:10]) < 0 < min(owners[10:]) <= max(owners) <= 1
    assert others["rootInfo"][::2] == ["visits", "utility", "winrate"]


@DIALECTS
def test_genmove_analyze_finishes_its_search_and_plays(dialect):
    with controller() as gtp:
        request = f"{dialect}-genmove_analyze w 1 avoid w pass 1"
        head, *lines, last = gtp.ask(f"{request}\nfinal_status_list alive")
        moves, _ = parse(lines[-1], dialect)
        assert (head, last) == ("=", f"play {moves[0]['move']}")
        assert sum(each["visits"] for each in moves) == 200
        assert gtp.rest() == [f"= {moves[0]['move']}"]


@pytest.mark.parametrize(
    ("request_", "player", "error"),
    [
        ("lz-analyze purple", "uct", "syntax error"),
        ("lz-analyze interval -1", "uct", "syntax error"),
        ("lz-analyze ownership true", "uct", "syntax error"),
        ("lz-analyze avoid b z9 1", "uct", "invalid coordinate"),
        ("lz-analyze allow b a1 1 avoid b a1 1", "uct", "no legal move is left to analyze"),
        ("kata-analyze movesOwnership true", "uct", "this engine cannot give movesOwnership"),
        ("kata-analyze", "random", "the player random gives no analysis"),
    ],
)
def test_a_refusal_comes_in_place_of_the_stream(request_, player, error):
    with controller(player) as gtp:
        assert gtp.ask(request_) == [f"? {error}"]
