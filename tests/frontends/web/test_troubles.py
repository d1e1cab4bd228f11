"""What the page and the terminal say when a game goes wrong."""

import asyncio
import signal
import subprocess
import sys
from dataclasses import replace

import aiohttp
import pytest
from web_pages import web_server

from alphazero import load_game
from alphazero.network.weights import Weights
from alphazero.rules.fingerprint import Fingerprint

pytestmark = pytest.mark.usefixtures("empty_home")
WALK = """\
import numpy as np
MOVES, SEATS, MAX_STEPS, PRIZE = "abc", 2, 4, 1
def start():
    return np.zeros(1, np.int64)
def to_move(state):
    return state[0] % SEATS
def legal_moves(state, legal):
    legal[:] = True
def play(state, move, rewards):
    state[0] += 1
    rewards[0] = PRIZE * (move == 1)
    return move == 2
def observe(state, seat):
    return state / 4
"""


@pytest.mark.parametrize(
    ("seats", "moves", "text"),
    [
        (2, "aaac", "A draw"),
        (2, "aaaa", "Cut off with no result, at the limit of 4 moves"),
        (2, "baaa", "You win, at the limit of 4 moves"),
        (1, "baaa", "walk stops at its limit of 4 moves. You scored 1"),
    ],
)
def test_a_game_that_was_cut_off_is_not_called_a_draw(empty_home, seats, moves, text):
    steps = "def to_move(state):\n    return 0\n" if seats == 1 else ""
    (empty_home / "walk.py").write_text(f"{WALK}SEATS = {seats}\n{steps}")
    with web_server("walk.py", opponents=["random"], moves=moves) as server:
        assert server.tab().view["status"]["text"] == text


@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGTERM])
def test_the_server_outlasts_a_fault_and_then_ends_in_it(empty_home, stop):
    fault = "def draw(state, seat, last_move):\n    return str(1 // (2 - int(state[0])))\n"
    (empty_home / "walk.py").write_text(WALK + fault)

    async def meet_the_fault(address):
        async with aiohttp.ClientSession() as http, http.ws_connect(f"{address}socket") as socket:
            for name in "ab":
                await socket.send_json({"do": "move", "name": name})
            while "error" not in (message := await socket.receive_json(timeout=60)):
                pass
            assert (await http.get(address)).status == 200
            return message["error"]

    flags = "--no-browser --port 0 --game walk.py --opponent human"
    command = [sys.executable, "-m", "alphazero", "web", *flags.split()]
    with subprocess.Popen(
        command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True
    ) as web:
        try:
            told = asyncio.run(meet_the_fault(web.stdout.readline().strip()))
        finally:
            web.send_signal(stop)
        err = web.communicate()[1]
    assert "draw raised ZeroDivisionError at walk.py, line 16" in told
    assert web.returncode == 2 and err.endswith(f"Error: {told}\n") and "moves: a b" in told


@pytest.mark.slow
def test_the_page_warns_that_the_rules_have_changed_since_training(empty_home, random_weights):
    def warning():
        with web_server("walk.py", opponents=["az:sims=2,checkpoint=run"]) as server:
            tab = server.tab()
            tab.play("a")
            return tab.view["status"]["warning"]

    (empty_home / "walk.py").write_text(WALK)
    file = random_weights("walk.py", empty_home / "run" / "weights.safetensors")
    replace(Weights.load(file), rules=Fingerprint.of(load_game("walk.py"))).save(file)
    assert warning() == ""
    (empty_home / "walk.py").write_text(f"{WALK}PRIZE = -1\n")
    assert "The rules of walk have changed since run was trained" in warning()
