import itertools
import json
import re
import signal
from collections import deque
from pathlib import Path

import numpy as np
import pytest
from alphazero.bench.tools.random_puzzles import random_puzzle
from tiny_games import builtin, chance, paid, tree_game, turn

import alphazero
from alphazero import CHANCE, UserError, limits
from alphazero.api.solving import read_instances, solutions
from alphazero.rules.game import Game, Recipe

EIGHT = "sliding:size=3"


def python_game(**definition):
    return Game({"SEATS": 1} | definition, Recipe("test"), "test", "test", compiled=False)


def graph_game(edges, **constants):
    """`edges[node]` lists (next node, reward). The game ends at a node that has none."""

    def legal_moves(state, legal):
        legal[: len(edges[state[0]])] = True

    def play(state, move, rewards):
        state[0], rewards[0] = edges[state[0]][move]
        return not edges[state[0]]

    return python_game(
        MOVES=3,
        start=lambda: np.zeros(1, np.int64),
        to_move=lambda state: 0,
        legal_moves=legal_moves,
        play=play,
        observe=lambda state, seat: state.astype(float),
        **constants,
    )


def best_by_trying_all(edges, steps, node=0):
    """The return and minus the length of the best line that ends, or None."""
    if not edges[node]:
        return 0, 0
    rests = [(paid, steps and best_by_trying_all(edges, steps - 1, to)) for to, paid in edges[node]]
    return max(((paid + rest[0], rest[1] - 1) for paid, rest in rests if rest), default=None)


def solve(game, *arguments, player="random", **keys):
    return alphazero.solve(game, *arguments, player=player, **keys)


@pytest.mark.parametrize("player", ["random", "uct:sims=5"])
def test_on_random_graphs_with_loops_it_agrees_with_trying_every_line(player):
    rng, kinds = np.random.default_rng(0), set()
    for number in range(40):
        most = (0, 3)[number % 2]
        edges = [
            [(int(rng.integers(9)), int(rng.integers(-3, most + 1))) for _ in range(moves)]
            for moves in [*rng.integers(1, 4, 8), 0]
        ]
        bounds = {"RETURN_RANGE": (-18, 6 * most)} if number % 4 < 2 else {}
        report = solve(graph_game(edges, MAX_STEPS=6, **bounds), player=player)
        expected = best_by_trying_all(edges, 6)
        kinds.add(expected is None)
        assert report["proven"] == report["ended"] != report["impossible"] == (expected is None)
        assert expected in (None, (report["return"], -len(report["moves"])))
    assert kinds == {True, False}


@pytest.fixture(scope="module")
def distances():
    """Of each 8-puzzle from the goal, with none of the game's code."""
    found, queue = {"123456780": 0}, deque(["123456780"])
    while queue:
        gap = (board := queue.popleft()).index("0")
        for cell in (gap - 3, gap + 3, gap - (gap % 3 > 0), gap + (gap % 3 < 2)):
            if 0 <= cell < 9 and cell != gap:
                after = board.replace(board[cell], "x").replace("0", board[cell]).replace("x", "0")
                if after not in found:
                    found[after] = found[board] + 1
                    queue.append(after)
    return found


def test_it_proves_the_shortest_solutions_of_a_file_of_8_puzzles(cli, tmp_path, distances):
    rng = np.random.default_rng(0)
    boards = ["867254301", *("".join(map(str, random_puzzle(3, rng))) for _ in range(3))]
    (tmp_path / "boards.txt").write_text("\n".join([*boards, "213456780"]))
    flags = ("--game", EIGHT, "--positions", "boards.txt", "--seconds", 100)
    outcome = cli("solve", *flags, "--json")
    *reports, swapped = map(json.loads, outcome.out.splitlines())
    for board, report in zip(boards, reports, strict=True):
        assert report["proven"] and len(report["moves"]) == -report["return"] == distances[board]
        assert alphazero.position(builtin(EIGHT), " ".join(report["moves"]), start=board).over
    assert swapped["impossible"] and not (swapped["ended"] or swapped["proven"] or swapped["moves"])
    assert "Solved 4 of 5" in outcome.err


def test_it_says_in_words_that_it_found_no_solution(cli):
    command = ("solve", "--game", EIGHT, "--start=213456780", "--player=random")
    assert "no solution, and there is none" in cli(*command, "--seconds=100").out
    assert "no solution. There may be none" in cli(*command, "--seconds=0.001").out


def test_the_network_solves_a_15_puzzle_and_ctrl_c_gives_the_best_so_far():
    board = " ".join(map(str, random_puzzle(4, np.random.default_rng(0))))
    instances = read_instances(builtin("sliding"), board, "", None, 0)

    def stop_once_short(line):
        if len(line.moves) <= 70:
            signal.raise_signal(signal.SIGINT)

    [report] = solutions(instances, "az", 100, 0, stop_once_short)
    assert report["ended"] and not report["proven"] and len(report["moves"]) <= 70


def test_a_search_that_runs_out_of_memory_proves_nothing(monkeypatch):
    monkeypatch.setattr(limits, "SOLVE_BYTES", 20_000)
    report = solve(builtin(EIGHT), start="867254301", player="uct:sims=2", seconds=0.2)
    assert not (report["proven"] or report["impossible"])


class Tour:
    """Its state is an object, and chance deals the cities."""

    SEATS, MOVES, SAMPLED_CHANCE = 1, 6, True

    def start(self):
        return {"cities": None, "left": {1, 2, 3, 4, 5}, "here": 0}

    def to_move(self, state):
        return 0 if state["cities"] else CHANCE

    def legal_moves(self, state, legal):
        legal[list(state["left"])] = True

    def play(self, state, move, rewards):
        if not state["cities"]:
            state["cities"] = np.random.default_rng(move).random(12).view(complex).tolist()
            return False
        rewards[0] = -abs(state["cities"][move] - state["cities"][state["here"]])
        state["left"], state["here"] = state["left"] - {move}, move
        return not state["left"]

    def observe(self, state, seat):
        cities = np.array(state["cities"] or [0j] * 6).view(float)
        return np.r_[cities, state["here"], [city in state["left"] for city in range(6)]]


def test_chance_that_deals_the_instance_allows_a_proof():
    report = solve(Tour(), seed=3)
    cities = np.random.default_rng(int(report["start"].removeprefix("chance:"))).random(12)
    orders = itertools.permutations(range(1, 6))
    shortest = min(abs(np.diff(cities.view(complex)[[0, *order]])).sum() for order in orders)
    assert report["proven"] and report["return"] == pytest.approx(-shortest)
    assert solve(Tour(), start=report["start"]) == report


def test_the_return_is_not_discounted_and_counts_from_the_given_moves():
    late = turn(0, paid([1], turn(0, [3], paid([0], turn(0, [4])))))
    report = solve(tree_game(late, DISCOUNT=0.5), "0")
    assert (report["moves"], report["return"], report["proven"]) == (["1", "0"], 4, True)


def test_a_game_that_never_ends_gets_its_best_unfinished_line():
    report = solve(graph_game([[(0, 1), (0, 2)]], MAX_STEPS=5))
    assert (report["moves"], report["return"], report["ended"]) == (["1"] * 5, 10, False)


def test_a_player_that_walks_in_circles_is_steered_out_of_them(monkeypatch):
    monkeypatch.setattr(limits, "SOLVE_BYTES", 0)  # That leaves only the player's own attempts.
    corridor = [[(max(node - 1, 0), -1), (node + 1, -1)] for node in range(5)]
    report = solve(graph_game([*corridor, []]), player=lambda position: "0")
    assert report["moves"] == ["1"] * 5 and report["ended"] and not report["proven"]


def test_a_fault_in_the_rules_is_told_with_its_moves(monkeypatch):
    edges = [[(1, 0), (2, 0)], [], [(1, 0), (3, 0)], [(1, 0), (1, 0), (99, 0)]]
    with pytest.raises(UserError, match=r"(?s)IndexError.*moves: 1 1 2$"):
        solve(graph_game(edges), player=lambda position: "0")


@pytest.mark.parametrize(
    ("game", "keys", "message"),
    [
        ("tictactoe", {}, "one seat"),
        (
            tree_game(turn(0, [0], chance((0.5, [1]), (0.5, [-2])))),
            {},
            "chance acts after the move 1",
        ),
        (graph_game([[(1, 0)], []], HIDDEN=True), {}, "hidden information"),
        (EIGHT, {"seconds": 0}, "at least 0.001"),
        (EIGHT, {"seconds": float("nan")}, "seconds"),
        (EIGHT, {"start": "867254301", "positions": "x"}, "not both"),
        (EIGHT, {"start": "123456780"}, "game is over"),
        ("sliding", {"start": "867254301"}, "sliding:size=3"),
    ],
)
def test_what_it_cannot_solve_is_refused_with_the_cause(game, keys, message):
    with pytest.raises(UserError, match=message):
        solve(game, **keys)


@pytest.mark.slow
def test_the_manual_s_salesman_compiles_and_finds_the_shortest_tour(empty_home):
    page = (Path(__file__).parents[2] / "docs/puzzles.md").read_text()
    (empty_home / "tour.py").write_text(re.findall(r"```python\n(.*?)```", page, re.DOTALL)[0])
    game = alphazero.load_game("tour.py:cities=5")
    report = solve(game, start=re.findall(r'--start "(.*)"', page)[0])
    assert game.linked.obstacles == {}
    assert report["proven"] and report["return"] == pytest.approx(-3 - 2 * np.hypot(0.5, 0.2))
