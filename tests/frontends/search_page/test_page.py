"""The recording agrees with the search, and the page replays it in a real browser."""

import base64
import gzip
import json
import math
import re

import numpy as np
import pytest
from sample_games import COUNTERS, load_source

from alphazero import UserError, load_game
from alphazero.frontends.search_page.page import write_search_page
from alphazero.limits import PAGE_SIMULATIONS
from alphazero.players.registry import parse_player
from alphazero.rules.notation import position_after

SEARCHES = [
    ("connect4", "uct:sims=12", "44"),
    ("connect4", "uct:sims=6,policy=sample,leaf=heuristic,seeding=2", ""),
    ("connect4", "flat:rollouts=2", ""),
    ("connect4", "az:sims=12,checkpoint={}", "4433"),
    ("connect4", "az:sims=12,gumbel=4,checkpoint={}", ""),
    ("connect4", "az:sims=0,checkpoint={}", ""),
    ("tictactoe", "uct:sims=12,lookahead=2", "51"),
    ("pig:players=3,target=20", "uct:sims=10", ""),
    ("gridworld:slip=0.1", "uct:sims=10", ""),
    ("kuhn", "uct:sims=10", "K Q"),
    ("gym:CartPole-v1", "uct:sims=10", ""),
    ("openspiel:kuhn_poker", "uct:sims=10", ""),
]


@pytest.fixture(scope="module")
def weights(tmp_path_factory):
    import torch

    from alphazero.network.residual.model import Network
    from alphazero.network.shape import Shape
    from alphazero.network.weights import Weights

    torch.manual_seed(0)
    shape = Shape.for_game(load_game("connect4"), 1, 8)
    path = tmp_path_factory.mktemp("weights") / "random.safetensors"
    Weights("connect4", shape, Network(shape).arrays()).save(path)
    return path


@pytest.fixture
def visit(browser):
    """Opens a file. The test fails if the page raises an error or asks for anything else."""
    page, faults, requests = browser.new_page(reduced_motion="reduce"), [], []
    page.on("pageerror", lambda error: faults.append(error))
    page.on("console", lambda message: faults.append(message.text))
    page.on("request", lambda request: requests.append(request.url))

    def open_file(path):
        page.goto(path.as_uri())
        page.wait_for_selector(".node")
        return page

    yield open_file
    page.close()
    assert faults == []
    assert len(requests) == 1


@pytest.fixture(scope="module", params=SEARCHES, ids=lambda search: " ".join(search[:2]))
def written(request, tmp_path_factory):
    name, player, moves = request.param
    if "{}" in player:
        player = player.format(request.getfixturevalue("weights"))
    path = tmp_path_factory.mktemp("page") / "search.html"
    return path, write(load_game(name), player, moves, path)


def write(game, player, moves, path):
    return write_search_page(game, parse_player(player), position_after(game, moves), path, 1)


def recording_in(path):
    packed = re.search(r'octet-stream">([^<]*)<', path.read_text("utf-8"))[1]
    return json.loads(gzip.decompress(base64.b64decode(packed)))["recording"]


def column(page, number):
    return page.locator(f"#scores td:nth-child({number})").all_text_contents()


def test_the_recording_ends_with_the_visits_and_values_of_the_analysis(written):
    path, analysis = written
    recording = recording_in(path)
    final = {
        node["move"]: node["tallies"][-1] for node in recording["nodes"] if node["parent"] == 0
    }
    assert len(recording["simulations"]) == analysis.simulations + 1
    for report in analysis.moves:
        assert final.get(report.move, {"visits": 0})["visits"] == report.visits
        if report.value is not None:
            value = final[report.move]["values"][analysis.to_move]
            assert value == pytest.approx(report.value, abs=1e-6)


@pytest.mark.slow
def test_every_step_of_every_kind_of_search_is_shown(written, visit):
    path, analysis = written
    page = visit(path)
    assert column(page, 2) == [str(report.visits) for report in analysis.moves]
    page.keyboard.press("Home")
    phases, text = page.evaluate("""() => {
        const phases = [];
        let text = "";
        while (document.body.dataset.phase !== "result" && phases.length < 2000) {
            phases.push(document.body.dataset.phase[0] + document.body.dataset.phase[1]);
            text += document.querySelector("main").textContent;
            document.getElementById("forward").click();
        }
        return [phases.join(""), text];
    }""")
    assert re.fullmatch(f"exevba((se)+exevba){{{analysis.simulations}}}", phases)
    assert not re.search("undefined|NaN|null|Infinity", text)


@pytest.mark.parametrize("player", ["uct:sims=200", "az:sims=64,gumbel=4,checkpoint={}"])
def test_recording_does_not_change_the_search(tmp_path, weights, player):
    game, player = load_game("connect4"), player.format(weights)
    plain = (
        parse_player(player)
        .make(game, np.random.default_rng(1))
        .analyze(position_after(game, "44"))
    )
    assert write(game, player, "44", tmp_path / "page.html") == plain


def test_the_terms_are_those_of_ucb1_and_the_best_sum_is_taken(tmp_path):
    write(load_game("connect4"), "uct:sims=150,c=2", "", tmp_path / "page.html")
    recording = recording_in(tmp_path / "page.html")
    nodes = recording["nodes"]
    for scores in nodes[0]["scores"][7:-1]:
        time, sums = scores["time"], {}
        for move, _, value, explore in scores["rows"]:
            child = next(node for node in nodes if (node["parent"], node["move"]) == (0, move))
            tally = [each for each in child["tallies"] if each["time"] < time][-1]
            bonus = 2 * math.sqrt(math.log(time - 1) / tally["visits"])
            assert (value, explore) == pytest.approx((tally["values"][0], bonus), abs=1e-4)
            sums[move] = value + explore
        taken = nodes[recording["simulations"][time]["path"][1]]["move"]
        assert sums[taken] == pytest.approx(max(sums.values()), abs=3e-4)
    assert time == 150


def test_the_page_does_not_depend_on_a_hidden_card(tmp_path):
    for cards in ("QJ", "QK"):
        write(load_game("kuhn"), "uct:sims=50", " ".join(cards), tmp_path / cards)
    assert (tmp_path / "QJ").read_bytes() == (tmp_path / "QK").read_bytes()


def test_a_wide_game_stays_small_and_readable(tmp_path, visit):
    write(load_game("go"), "uct:sims=400", "", tmp_path / "page.html")
    assert (tmp_path / "page.html").stat().st_size < 300_000
    page = visit(tmp_path / "page.html")
    assert 9 < page.locator(".node").count() < 70
    assert len(column(page, 1)) <= 13


def test_the_controls(tmp_path, visit):
    game = load_game("connect4")
    write(game, "uct:sims=60", "44", tmp_path / "page.html")
    page = visit(tmp_path / "page.html")
    page.fill("#slider", "30")
    assert page.text_content("#counter") == "30 of 60"
    assert sum(map(int, column(page, 2))) == 29
    assert page.locator("tr.chosen").count() == 1
    story = page.text_content("#story")
    page.keyboard.press("ArrowLeft")
    assert page.text_content("#phases .now") == "Backup"
    page.click("#forward")
    assert page.text_content("#story") == story
    page.keyboard.press("ArrowDown")
    assert page.text_content("#counter") == "31 of 60"

    move = page.text_content("[data-node='1'] .name")
    page.click("[data-node='1']")
    assert page.text_content("#board") == position_after(game, "44" + move).draw(0)
    page.keyboard.press("Escape")
    assert page.text_content("#board") == position_after(game, "44").draw(0)

    page.click("#play")
    assert page.text_content("#play") == "Pause"
    page.keyboard.press(" ")
    assert page.text_content("#play") == "Play"
    page.select_option("#speed", "250")
    page.click("#play")
    page.wait_for_selector("body[data-phase=result]")
    assert page.text_content("#play") == "Play"


def test_names_and_drawings_stay_text(tmp_path, visit):
    names = ["</script><img/src=x>", "<b>&amp;$data"]
    drawing = "</script></pre><img src=x onerror=\"document.title='run'\"><!--"
    source = f"{COUNTERS}\nMOVES = {names}\ndef draw(state, seat, last): return {drawing!r}\n"
    write(load_source(tmp_path, source), "uct:sims=20", names[0], tmp_path / "page.html")
    page = visit(tmp_path / "page.html")
    assert column(page, 1) == names
    assert page.text_content("#board") == drawing
    assert names[0] in page.text_content("#player")
    page.keyboard.press("Home")
    for _ in range(8):
        page.keyboard.press("ArrowRight")
        assert page.locator("img, b").count() == 0


@pytest.mark.parametrize(
    ("player", "moves", "message"),
    [
        ("alphabeta", "", "no Monte Carlo tree"),
        ("random", "", "no Monte Carlo tree"),
        ("uct:seconds=1", "", "Leave out seconds"),
        ("uct:tree=kept", "", "Leave out tree"),
        ("uct:final=max-robust", "", "another final rule"),
        (f"uct:sims={PAGE_SIMULATIONS + 1}", "", "at most 3,000 .* fewer sims"),
        ("flat:rollouts=500", "", "would run 3,500. Give it fewer rollouts"),
        ("uct", "1212121", "game is over"),
    ],
)
def test_what_cannot_be_replayed_is_refused(tmp_path, player, moves, message):
    with pytest.raises(UserError, match=message):
        write(load_game("connect4"), player, moves, tmp_path / "page.html")
    assert list(tmp_path.iterdir()) == []
