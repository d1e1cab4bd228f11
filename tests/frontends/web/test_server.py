"""The server, as its page uses it and as other pages may not."""

import base64
import json
import signal
import socket
import subprocess
import sys
from urllib.parse import urlsplit

import aiohttp
import psutil
import pytest
from sample_games import COUNTERS
from web_pages import web_server

from alphazero import limits

pytestmark = pytest.mark.usefixtures("empty_home")
ENDLESS = f"uct:sims={limits.SIMULATIONS},rollouts=1000"


@pytest.fixture
def server():
    with web_server("connect4", opponents=["human"]) as running:
        yield running


def test_the_command_prints_its_address_listens_on_loopback_and_stops():
    command = [sys.executable, "-m", "alphazero", "web", "--no-browser", "--port", "0"]
    with subprocess.Popen(
        command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True
    ) as web:
        try:
            port = urlsplit(web.stdout.readline().strip()).port
            listening = [each.laddr for each in psutil.Process(web.pid).net_connections()]
            assert listening == [("127.0.0.1", port)]
        finally:
            web.send_signal(signal.SIGINT)
        out, err = web.communicate()
    assert (web.returncode, out) == (130, "") and "Traceback" not in err


def test_bad_flags_are_refused_in_the_terminal(cli):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        for flags, complaint in [
            (["--port", taken.getsockname()[1]], "Try another --port"),
            (["--opponent", "az:checkpoint=nowhere"], "does not exist"),
            (["--moves", "9"], "not a move"),
            (["--game", "kuhn", "--opponent", "human"], "only one person"),
        ]:
            outcome = cli("web", "--no-browser", *flags)
            assert (outcome.status, outcome.out) == (2, "") and complaint in outcome.err


def test_other_hosts_and_origins_are_refused(server):
    own = server.address.rstrip("/")
    assert (
        server.get("")[0]
        == server.get("main.js", Origin=own, **{"Sec-Fetch-Site": "same-origin"})[0]
        == 200
    )
    assert server.get("", Host="localhost:9000")[0] == 200
    for path in ("", "main.js", "socket", "replay"):
        for headers in (
            {"Host": "other.example"},
            {"Host": "127.0.0.1.other.example"},
            {"Origin": "http://other.example"},
            {"Origin": "http://127.0.0.1:1"},
            {"Origin": "null"},
            {"Sec-Fetch-Site": "cross-site"},
            {"Sec-Fetch-Site": "same-site"},
        ):
            assert server.get(path, **headers)[0] == 403
    with pytest.raises(aiohttp.WSServerHandshakeError, match="403"):
        server.tab(origin="http://other.example")
    assert (
        server.get("", **{"Sec-Fetch-Site": "cross-site", "Sec-Fetch-Dest": "document"})[0] == 200
    )


def test_no_request_names_a_file_or_a_program(server, empty_home, random_weights):
    (empty_home / "mine.py").write_text(f"{COUNTERS}open('ran', 'w')")
    (empty_home / "moves.txt").write_text("44")
    weights, tab = random_weights("connect4", empty_home / "w.safetensors"), server.tab()
    for game, player in [
        ("mine.py", "person"),
        ("gridworld:map=moves.txt", "person"),
        ("connect4", f"az:checkpoint={weights}"),
        ("go", "gtp:command=touch ran"),
    ]:
        tab.send("new", game=game, seats=[{"player": player}] * 2)
        assert "not on offer" in tab.answer("error")
    tab.send("new", game="connect4", seats=[{"player": "person"}] * 2, start="moves.txt")
    assert "not understood" in tab.answer("error")
    tab.upload(b"moves.txt")
    assert "no record" in tab.answer("error")
    assert not (empty_home / "ran").exists() and tab.moves == []
    assert server.get("..%2Fserver.py")[0] == server.get("server.py")[0] == 404


def test_bad_input_gets_a_message_and_the_game_goes_on(server):
    tab = server.tab()
    for _ in range(6):
        tab.play("4")
    for send, complaint in [
        (lambda: tab.send("move", name="4"), "'4' is not legal here"),
        (lambda: tab.send("move", name=4), "not understood"),
        (lambda: tab.upload(b"4" * (limits.WEB_RECORD_BYTES + 1)), "at most 1 MB"),
        (lambda: tab.upload(b"(;GM[1]SZ[7];B[dd];W[c"), "damaged or cut short"),
        (lambda: tab.upload(b""), "empty"),
        (lambda: tab.upload(bytes(range(256))), "no record"),
    ]:
        send()
        assert complaint in tab.answer("error")
    tab.play("3")
    assert "".join(tab.moves) == "4444443"


def test_tabs_are_separate_and_their_number_is_bounded(server, monkeypatch):
    monkeypatch.setattr(limits, "WEB_GAMES", 3)
    first, second = server.tab(), server.tab()
    first.play("1")
    duplicate = server.tab(first.key)
    duplicate.play("2")
    second.play("3")
    assert "3 games are open" in server.tab().greeting["error"]
    first.close()
    second.close()
    again = server.tab(first.key)
    assert [tab.moves for tab in (again, duplicate, second)] == [["1"], ["1", "2"], ["3"]]
    server.tab().close()  # It takes the place of the one that was left.
    assert server.tab(second.key).moves == []


def test_a_search_shows_as_it_runs_and_holds_up_no_click():
    with web_server("connect4", opponents=[ENDLESS]) as server:
        tab, other = server.tab(), server.tab()
        tab.send("move", name="4")
        tab.until(lambda: tab.view["thought"])
        early = tab.view["thought"]["simulations"]
        tab.until(lambda: tab.view["thought"]["simulations"] > early)
        assert tab.view["thought"]["live"] and tab.moves == ["4"]
        tab.send("move", name="4")
        assert tab.answer("error") == "It is not your turn."
        other.send("move", name="1")
        other.until(lambda: other.view["thought"])
        tab.send("act", what="undo")
        tab.until(lambda: tab.view["status"]["text"] == "Your move")
        assert (tab.moves, other.moves) == ([], ["1"])


def test_a_run_can_be_played_while_it_trains(empty_home, random_weights):
    run = empty_home / "checkpoints" / "connect4"
    with web_server("connect4") as server:
        tab = server.tab()
        weights = random_weights("connect4", run / "weights.safetensors")
        old = random_weights("connect4", run / "history" / "000007.safetensors")
        tab.send("offer", game="connect4")
        offered = {each["label"]: each["id"] for each in tab.answer("offer")["players"]}
        tab.send(
            "new",
            game="connect4",
            seats=[{"player": "person"}, {"player": offered["Your run, newest"], "level": 2}],
        )
        tab.until(lambda: tab.view["game"]["seats"][1]["level"] == 2)
        tab.play("4")
        assert tab.view["thought"]["moves"][0]["prior"] > 0
        weights.write_bytes(b"It reads the file again.")
        old.unlink()
        tab.play("4")
        assert "weights.safetensors" in tab.view["status"]["trouble"]
        random_weights("connect4", weights)
        tab.send("act", what="resume")
        tab.until(lambda: len(tab.moves) == 4)
        tab.send("new", game="connect4", seats=[{"player": offered["Your run, iteration 7"]}] * 2)
        assert "drops old checkpoints" in tab.answer("error")


def test_nothing_that_the_page_gets_depends_on_a_hidden_card():
    def all_that_is_told(deal):
        with web_server("kuhn", opponents=["uct:sims=20"], moves=f"{deal} check bet") as server:
            tab = server.tab()
            told = [json.dumps(tab.view)]
            assert tab.view["board"]["picture"]["cards"] == [["Q"], ["?"]]
            tab.send("go", place=1)
            tab.until(lambda: tab.view["board"]["place"] == 1)
            told += [json.dumps(tab.view), server.get(f"replay?tab={tab.key}")]
            for do, fields in [
                ("act", {"what": "hint"}),
                ("act", {"what": "save"}),
                ("move", {"name": "x"}),
            ]:
                tab.send(do, **fields)
                told.append(tab.answer("error"))
            tab.send(
                "new",
                game="kuhn",
                seats=[{"player": "random"}, {"player": "person"}],
                start="present",
            )
            told.append(tab.answer("error"))
            tab.send("act", what="resume")
            tab.until(lambda: len(tab.moves) == 2 and tab.view["board"]["place"] == 2)
            tab.send("review", on=True)
            tab.until(lambda: tab.view["review"]["on"] and not tab.view["review"]["waiting"])
            tab.send("go", place=0)
            tab.until(lambda: tab.view["board"]["place"] == 0)
            thoughts = [each["view"].get("thought") for each in tab.heard if "view" in each]
            assert {thought["seat"] for thought in thoughts if thought} == {0}
            assert tab.view["review"]["curve"][1] is None
            return told

    assert all_that_is_told("Q J") == all_that_is_told("Q K")


def test_a_librarys_finished_game_shows_no_folded_hand():
    def last_picture(other_card):
        moves = f"chance:1 chance:{other_card} move:1 move:0"
        with web_server("openspiel:kuhn_poker", opponents=["random"], moves=moves) as server:
            view = server.tab().view
            assert view["status"]["text"] == "You win 1"
            return view["board"]["picture"]

    assert last_picture(0) == last_picture(2)


@pytest.mark.parametrize(
    ("game", "moves", "suffix"),
    [("go:size=7", "d4 pass c3", "sgf"), ("chess", "e4 e5", "pgn"), ("pig", "roll 4 hold", "txt")],
)
def test_a_saved_game_loads(game, moves, suffix):
    with web_server(game, opponents=["human"], moves=moves) as server:
        first, second = server.tab(), server.tab()
        first.send("act", what="save")
        file = first.answer("file")
        second.begin("tictactoe", "person", "random")
        second.upload(base64.b64decode(file["data"]).decode().encode("utf-16"))
        second.until(lambda: second.moves)
        assert file["name"].endswith(f".{suffix}")
        assert second.view["turns"] == first.view["turns"]
        assert second.view["board"]["picture"] == first.view["board"]["picture"]
