"""A fault in a rule is told with the rule, its line and the moves, wherever it is met."""

import _thread
import gc
import re
import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from faulty_games import (
    AS_OBJECT,
    CHECKSUM,
    LADDER_AS_OBJECT,
    LISTED_CHANCE,
    SAMPLED_CHANCE,
    UP_THE_LADDER,
    checksum_in,
    ladder,
    moves_in,
    trapped,
)
from runs import TINY
from sample_games import CARDS, COUNTERS, line_of, load_source

import alphazero
from alphazero.errors import EndlessRuleError, RuleError, UserError
from alphazero.rules.faults import watchdog
from alphazero.rules.notation import position_after
from alphazero.rules.notation.lines import read_line
from alphazero.rules.stepping.batch import RANDOM_MOVE, GameBatch
from alphazero.training.selfplay.games import SelfPlay
from alphazero.training.settings import configuration

UCT = "uct:sims=3000"
ENDLESS = "while state[0] == 7: state[1] = 1 - state[1]"


@pytest.fixture
def impatient(monkeypatch):
    monkeypatch.setattr(watchdog, "PATIENCE_SECONDS", 0.2)


def fault_of(game, player=UCT, **where):
    with pytest.raises(UserError, match="The rules of") as caught:
        alphazero.analyze(game, player=player, **where)
    return str(caught.value)


def require_true_moves(folder, sound, message, start=""):
    """In the game without its fault, the moves must lead to the position that the fault names."""
    line = f"{start} moves {moves_in(message)}" if start else moves_in(message)
    position = read_line(load_source(folder, sound), line)
    steps = len(moves_in(message).split())
    if len(position.history) > steps:  # Chance has acted since.
        position = read_line(position.game, start or "")
        for _, move in read_line(position.game, line).history[:steps]:
            position = position.play(move)
    assert position.state[1] == checksum_in(message)


@pytest.mark.parametrize(
    ("variant", "rule", "player"),
    [
        ("", "play", UCT),
        ("", "to_move", f"{UCT},leaf=heuristic"),
        ("", "legal_moves", "flat:rollouts=50"),
        ("", "heavy_move", f"{UCT},leaf=heavy"),
        ("", "heuristic", f"{UCT},seeding=1"),
        ("", "play", f"{UCT},leaf=heuristic,proofs=true,lookahead=6"),
        ("", "play", "alphabeta:depth=8"),
        ("DEPTH = 12\n", "legal_moves", "alphabeta:depth=3,leaf=rollout,prune=false"),
        (LISTED_CHANCE, "chance_outcomes", UCT),
        (LISTED_CHANCE, "heuristic", "alphabeta:depth=4"),
        (SAMPLED_CHANCE, "play", UCT),
        (AS_OBJECT, "play", f"{UCT},leaf=heuristic"),
        (AS_OBJECT + SAMPLED_CHANCE, "legal_moves", UCT),
    ],
    ids=lambda value: re.sub(r"\W+", " ", value)[:40],
)
def test_the_moves_lead_to_the_fault(tmp_path, variant, rule, player):
    sound = CHECKSUM + variant
    message = fault_of(load_source(tmp_path, sound + trapped(rule)), player, moves="c")
    assert f"{rule} raised KeyError at mine.py, line {line_of(sound, 'raise')}" in message
    assert moves_in(message).startswith("c ")
    require_true_moves(tmp_path, sound, message)


def test_the_moves_begin_at_the_position_that_was_set_up(tmp_path):
    sound = CHECKSUM + LISTED_CHANCE
    message = fault_of(load_source(tmp_path, sound + trapped("play")), start="@77")
    assert "from the position '@77'" in message
    require_true_moves(tmp_path, sound, message, start="@77")


def test_each_game_of_an_arena_has_its_own_moves(tmp_path):
    sound = CHECKSUM + "DEPTH, RARITY = 9, 211\n"
    game = load_source(tmp_path, sound + trapped("heuristic"))
    with pytest.raises(RuleError) as caught:
        alphazero.run_arena(game, ["uct:sims=9,leaf=heuristic", "random"], games=40, seed=0)
    require_true_moves(tmp_path, sound, str(caught.value))


def test_a_batch_keeps_the_moves_of_a_game_that_it_restores(tmp_path):
    sound = CHECKSUM + SAMPLED_CHANCE + "RARITY = 1\n"
    batch = GameBatch(
        load_source(tmp_path, sound + trapped("observe")), 3, np.random.default_rng(0)
    )
    for _ in range(3):
        batch.play(np.arange(3), np.full(3, RANDOM_MOVE))
    kept, checksum = batch.snapshot(np.array([2])), batch.states[2, 1]
    batch.restart(np.arange(3))
    batch.restore(np.array([1]), kept)
    with pytest.raises(RuleError) as caught:
        batch.observe(np.arange(3), np.zeros(3))
    assert checksum_in(str(caught.value)) == checksum
    require_true_moves(tmp_path, sound, str(caught.value))


def test_a_redrawn_secret_is_part_of_the_way(tmp_path):
    source = CARDS + "sound = play\ndef play(state, move, rewards):\n"
    source += " assert state[1] != 2 or move != 1\n return sound(state, move, rewards)\n"
    message = fault_of(load_source(tmp_path, source), moves="chance:A chance:B")
    assert moves_in(message) == "chance:A chance:B move:b"
    seed = re.search(r"After 2 of these, the search called resample\(state, 0, (\d+)\)", message)
    assert int(seed[1]) % 2 == 1


LATE = "if state[0] == 4: "
BREACHES = {
    "play gave a reward that is NaN": "def play(state, move, rewards):\n state[0] += 1\n"
    f" {LATE}rewards[1] = np.nan\n return state[0] == 9",
    "heuristic returned NaN": f"def heuristic(state, seat):\n {LATE}return np.nan\n return 0",
    "to_move returned neither": f"def to_move(state):\n {LATE}return 2\n return 0",
    "to_move returned CHANCE": f"def to_move(state):\n {LATE}return CHANCE\n return 0",
    "to_move raised TypeError": "def to_move(state):\n if state[0] != 4: return 0",
    "legal_moves gave no move": "def legal_moves(state, legal):\n legal[0] = state[0] != 4",
    "to_move raised SystemExit": f"def to_move(state):\n {LATE}exit()\n return 0",
}


@pytest.mark.parametrize("words", BREACHES)
def test_an_answer_that_breaks_the_contract_is_located(tmp_path, words):
    game = load_source(
        tmp_path, f"from sys import exit\n{CHECKSUM}RETURN_RANGE = -1, 1\n{BREACHES[words]}"
    )
    message = fault_of(game, f"{UCT},leaf=heuristic")
    assert words in message and len(moves_in(message).split()) == 4
    if "heuristic" not in words:
        assert words in fault_of(game, "random", moves=moves_in(message))


@pytest.mark.parametrize("chances", ["np.nan", "0", "(2, -1, 0)"])
def test_bad_probabilities_are_located(tmp_path, chances):
    source = CHECKSUM + LISTED_CHANCE + "def chance_outcomes(state, p):\n p[:] = 1 / 3\n"
    game = load_source(tmp_path, source + f" if state[0] == 5: p[:] = {chances}")
    message = fault_of(game)
    assert "chance_outcomes gave" in message and len(moves_in(message).split()) == 5
    assert fault_of(game, "random", moves=moves_in(message)) == message


def test_a_nan_never_reaches_the_network(tmp_path, random_weights):
    source = COUNTERS + "def observe(state, seat):\n return [np.nan if state[0] == 3 else 0]"
    game = load_source(tmp_path, source)
    weights = random_weights(game, tmp_path / "weights.safetensors")
    message = fault_of(game, f"az:checkpoint={weights},lookahead=0")
    assert "observe returned NaN" in message and sum(map(int, moves_in(message).split())) == 3


def test_chance_that_never_ends_is_located(tmp_path):
    source = CHECKSUM + SAMPLED_CHANCE + "def play(state, move, rewards):\n state[2] = 1"
    game = load_source(tmp_path, source)
    for message in (fault_of(game), fault_of(game, moves="a")):
        assert "Chance never gives the turn" in message and len(message) < 3000


FAULTS = {
    "state[state[0]] = 1": "play raised IndexError at",
    "state.flat[state[0] * 100_000] = 1": "play raised IndexError at",
    "state[1] = dive(state[0])": "play raised RecursionError at",
    ENDLESS: "play did not return",
    "rewards[0] = np.nan": "play gave a reward that is NaN",
}


@pytest.mark.parametrize("compiled", [False, pytest.param(True, marks=pytest.mark.slow)])
@pytest.mark.parametrize("fault", FAULTS)
def test_a_fault_that_only_good_play_reaches(tmp_path, impatient, fault, compiled):
    source = ladder(fault)
    game = load_source(tmp_path, source, compiled)
    message = fault_of(game)
    assert FAULTS[fault] in message and moves_in(message) == UP_THE_LADDER
    assert "nan" in fault or f"line {line_of(source, 'The fault')}" in message
    assert len(message.splitlines()) < 25
    assert FAULTS[fault] in fault_of(game, moves=UP_THE_LADDER)


def test_a_loop_is_stopped_in_any_thread(tmp_path, impatient):
    with ThreadPoolExecutor() as thread:
        message = thread.submit(fault_of, load_source(tmp_path, ladder(ENDLESS))).result()
    assert "play did not return" in message and moves_in(message) == UP_THE_LADDER


def test_a_loop_that_sleeps_is_stopped(tmp_path, impatient, monkeypatch):
    monkeypatch.setattr(watchdog, "WAITING_SECONDS", 0.3)
    game = load_source(tmp_path, "import time\n" + ladder("while True: time.sleep(0.05)"))
    assert "play did not return within 0.3 seconds" in fault_of(game)


def test_a_loop_in_the_trial_games_has_its_moves(tmp_path, impatient):
    source = (
        CHECKSUM + "def legal_moves(state, legal):\n while not legal[0]: legal[0] = state[0] < 3"
    )
    with pytest.raises(EndlessRuleError, match=r"the moves: a a a$"):
        alphazero.analyze(load_source(tmp_path, source), player=UCT)


def test_a_rule_that_the_user_calls_is_left_alone(tmp_path, impatient):
    source = "import time\n" + CHECKSUM + "def draw(*_):\n ends = time.process_time() + 0.8\n"
    game = load_source(tmp_path, source + " while time.process_time() < ends: pass\n return 'done'")
    assert game.definition["draw"]() == "done"
    with pytest.raises(EndlessRuleError):
        position_after(game, "a").draw(0)


def test_ctrl_c_ends_a_search_that_is_stuck_in_a_rule(tmp_path, monkeypatch):
    monkeypatch.setattr(watchdog, "CTRL_C_SECONDS", 0.1)
    game = load_source(tmp_path, ladder(f"stuck()\n        {ENDLESS}"))
    game.definition["play"].__globals__["stuck"] = threading.Timer(0, _thread.interrupt_main).start
    with pytest.raises(KeyboardInterrupt):
        alphazero.analyze(game, player=UCT)


@pytest.mark.parametrize(
    ("rule", "where"),
    [("draw", []), ("symmetries", []), ("read_position", ["--start", "@1"])],
)
def test_a_rule_outside_the_search_is_named(cli, tmp_path, rule, where):
    source = CHECKSUM + f"def {rule}(*_):\n return 1 // 0"
    (tmp_path / "mine.py").write_text(source + "\n" + AS_OBJECT)
    outcome = cli("analyze", "--game", "mine.py", "--player", "uct:sims=5", *where)
    assert outcome.status == 2
    assert (
        f"{rule} raised ZeroDivisionError at mine.py, line {line_of(source, '// 0')}" in outcome.err
    )


@pytest.mark.parametrize(
    ("command", "typed"),
    [
        (["analyze", "--json", "--player", UCT], ""),
        (
            ["analyze", "--html", "page.html", "--moves", "u z y x w", "--player", "uct:sims=200"],
            "",
        ),
        (["arena", UCT, f"{UCT},c=1"], ""),
        (["exam", "--player", UCT, "exam.txt"], ""),
        (["play", "--opponent", UCT], "u\n"),
        (["play", "--opponent", "human"], UP_THE_LADDER.replace(" ", "\n")),
    ],
    ids=["analyze", "page", "arena", "exam", "play", "two people"],
)
def test_each_command_ends_in_status_2(cli, tmp_path, command, typed):
    (tmp_path / "mine.py").write_text(ladder("state[9] = 1") + LADDER_AS_OBJECT)
    (tmp_path / "exam.txt").write_text("uz -1 -1 -1 -1 0 -1\n")
    outcome = cli(*command, "--game", "mine.py", typed=typed)
    assert outcome.status == 2 and "play raised IndexError" in outcome.err
    assert moves_in(outcome.err) == UP_THE_LADDER


def test_a_game_that_is_loaded_again_is_still_watched(tmp_path, impatient):
    source = ladder(f"{ENDLESS}  # Twice.")
    first, second = (load_source(tmp_path, source) for _ in range(2))
    del first
    gc.collect()
    assert "play did not return" in fault_of(second)


def test_a_fault_in_drawing_a_rollout_has_the_rollouts_moves(cli, tmp_path):
    sound = CHECKSUM + "DEPTH, RARITY = 24, 1\ndef draw(state, seat, last):\n return ''\n"
    (tmp_path / "mine.py").write_text(sound + AS_OBJECT + trapped("draw"))
    outcome = cli("analyze", "--game", "mine.py", "--player", "uct:sims=9", "--html", "page.html")
    assert outcome.status == 2
    require_true_moves(tmp_path, sound, outcome.err)


@pytest.mark.parametrize("variant", ["", LISTED_CHANCE, AS_OBJECT], ids=["array", "dice", "object"])
def test_self_play_knows_the_way_through_its_openings_and_branches(tmp_path, variant):
    """The fault is so rare that many games have ended, and others branched off, before it."""
    sound = CHECKSUM + variant + "DEPTH, RARITY = 20, 4999\n"
    game = load_source(tmp_path, sound + trapped("observe"))
    changes = {"selfplay.parallel_games": 8, "search.simulations": 4, "selfplay.branch_share": 0.9}
    settings, rng = configuration.combine([changes]), np.random.default_rng(0)
    selfplay = SelfPlay(game, settings, lambda inputs: np.zeros((len(inputs), 5)), rng)
    lines = []
    with pytest.raises(RuleError) as caught:
        for _ in range(1000):
            lines += selfplay.play(5).lines
    assert len(lines) > 16
    require_true_moves(tmp_path, sound, str(caught.value))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("fault", "words"),
    [("state[9] = 1", "play raised IndexError"), (ENDLESS, "play did not return")],
    ids=["exception", "loop"],
)
def test_a_fault_in_a_worker_ends_the_run(cli, tmp_path, fault, words):
    (tmp_path / "mine.py").write_text(ladder(fault))
    settings = TINY | {"search.simulations": 64}
    changes = [f"--set={key}={value}" for key, value in settings.items()]
    outcome = cli("train", "--game", "mine.py", "--minutes", 2, *changes)
    assert outcome.status == 2 and words in outcome.err
    assert moves_in(outcome.err) == UP_THE_LADDER and "site-packages" not in outcome.err


SHOP = """\
import gymnasium, numpy as np
class Shop(gymnasium.Env):
    action_space, observation_space = gymnasium.spaces.Discrete(6), gymnasium.spaces.Box(0, 9, (1,))
    def reset(self, seed=None, options=None):
        self.sold = 0
        return np.zeros(1, "f4"), {}
    def step(self, action):
        self.sold += action == 2
        price = 1 // (7 - self.sold)
        return np.full(1, self.sold, "f4"), 0.1 * (action == 2) + price / 10, action != 2, False, {}
gymnasium.register("FaultyShop-v0", Shop, max_episode_steps=8)
"""


def test_a_fault_in_another_librarys_game_is_located(cli, tmp_path):
    (tmp_path / "faulty_shop.py").write_text(SHOP)
    outcome = cli("analyze", "--game", "gym:faulty_shop:FaultyShop-v0", "--player", UCT)
    assert outcome.status == 2 and moves_in(outcome.err) == "2 2 2 2 2 2 2"
    assert f"ZeroDivisionError at faulty_shop.py, line {line_of(SHOP, '//')}" in outcome.err


def test_a_way_that_is_too_long_to_keep_says_so(tmp_path):
    deal = "def play(state, move, rewards):\n state[0] += 1\n state[2] = state[0] < 400\n"
    source = CHECKSUM + SAMPLED_CHANCE + "RARITY, RETURN_RANGE = 1, (-1, 1)\n" + deal
    batch = GameBatch(
        load_source(tmp_path, source + trapped("observe")), 2, np.random.default_rng(0)
    )
    batch.play(np.arange(2), np.zeros(2))
    assert not batch.line_to(0).is_whole
    with pytest.raises(RuleError, match="too many to list"):
        batch.observe(np.arange(2), np.zeros(2))
