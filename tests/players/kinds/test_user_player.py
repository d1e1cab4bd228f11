"""A user's own player, and `alphazero.position`, which is what it is handed."""

import itertools

import numpy as np
import pytest
from web_pages import web_server

import alphazero
from alphazero import UserError

pytestmark = pytest.mark.usefixtures("empty_home")
NTH = """\
def choose(position, place=0, label="none"):
    print(label)
    return position.legal_moves[place]
"""
SEALED = """\
import numpy as np
MOVES, HIDDEN, STAKE = "ab", True, 0.5
def start():
    return np.array([-1, -1])
def to_move(state):
    return int(state[0] >= 0)
def legal_moves(state, legal):
    legal[:] = True
def play(state, move, rewards):
    seat = to_move(state)
    state[seat] = move
    rewards[:] = np.array([1, -1]) * (state[0] == state[1] if seat else move * STAKE)
    return seat == 1
def observe(state, seat):
    return [state[seat], to_move(state)]
def draw(state, seat, last_move):
    return f"{state[seat]} after {last_move}"
"""


def test_a_position_is_stepped_by_name_and_never_changes():
    before = alphazero.position("connect4", "121212")
    after = before.play("1")
    assert (before.to_move, before.legal_moves, before.over) == (0, list("1234567"), False)
    assert (after.to_move, after.legal_moves, after.over, after.cut_off) == (None, [], True, False)
    assert (before.returns, after.returns) == ([0, 0], [1, -1])
    assert (str(before).count("X"), str(after).count("X")) == (3, 4)
    assert after.observe(1).sum() == before.observe(1).sum() + 1
    for mistake, complaint in [
        (lambda: after.play("2"), "game is over"),
        (lambda: before.play("8"), "not a move"),
        (lambda: before.play(3), "3 is not a move's name"),
        (lambda: before.observe(2), "no seat 2"),
    ]:
        with pytest.raises(UserError, match=complaint):
            mistake()
    mate = alphazero.position("chess", start="7k/R7/8/8/8/8/8/1R4K1 w - - 0 1").play("Rb8")
    assert mate.returns == [1, -1]


def test_each_play_draws_chance_anew_by_the_seed():
    def rolls(seed):
        start = alphazero.position("pig", seed=seed)
        return [str(start.play("roll")) for _ in range(60)]

    assert rolls(1) == rolls(1) != rolls(2) and len(set(rolls(1))) == 6


def test_a_file_plays_in_every_command(cli, empty_home):
    (empty_home / "nth.py").write_text(NTH)
    (empty_home / "exam.txt").write_text("121212 1 -1 -1 -1 -1 -1 -1\n")
    last = "nth.py:place=-1,label=x.py"
    assert cli("analyze", "--player", last, "--json").json["best"] == "7"
    for player, percent in (("nth.py", 0), (last, 100)):
        assert (
            cli("exam", "exam.txt", "--player", player, "--json").json["mean_error_percent"]
            == percent
        )
    assert cli("arena", "nth.py", last, "--games", 2, "--record", "games.txt").status == 0
    assert "777" in (empty_home / "games.txt").read_text().replace("1", "").replace(" ", "")
    assert "The agent plays 7." in cli("play", "--opponent", last, typed="1\n").out
    assert cli("gtp", "--player", last, typed="genmove b\ngenmove w\n" * 2).out == "= pass\n\n" * 4
    assert "bestmove" in cli("uci", "--player", last, typed="go movetime 10\n").out
    with web_server("connect4", opponents=[last]) as server:
        tab = server.tab()
        tab.play("1")
        assert tab.moves == ["1", "7"]


def test_a_function_stands_for_a_player():
    def winner(position):
        wins = (name for name in position.legal_moves if position.play(name).over)
        return next(wins, position.legal_moves[-1])

    assert alphazero.analyze("connect4", "121212", player=winner)["best"] == "1"
    table = alphazero.run_arena("connect4", [winner, "random"], games=40)
    [mine] = [each for each in table["players"] if each["name"] == "winner"]
    assert mine["wins"] > 28


@pytest.mark.parametrize(
    ("body", "complaint"),
    [
        ("return 1 / 0", "ZeroDivisionError at mine.py, line 3"),
        ("raise SystemExit", "SystemExit at mine.py, line 3"),
        ("return position.play('9')", "at mine.py, line 3: '9' is not a move"),
        ("return '4'", "mine.py, line 2, returned a bad move: '4' is not legal here"),
        ("return 3", "3 is not a move's name"),
        ("pass", "None is not a move's name"),
        ("while True: pass", "within 0.5 seconds, and was stopped at mine.py, line 3"),
    ],
)
def test_a_fault_is_located(cli, empty_home, body, complaint):
    (empty_home / "mine.py").write_text(f"CHOOSE_TIMEOUT = 0.5\ndef choose(position):\n    {body}")
    outcome = cli("analyze", "--player", "mine.py", "--moves", "444444")
    assert outcome.status == 2 and complaint in outcome.err
    assert outcome.err.endswith("after the moves: 4 4 4 4 4 4\n")


@pytest.mark.parametrize(("engine", "line"), [("gtp", "genmove b"), ("uci", "go")])
def test_a_fault_ends_an_engine(cli, empty_home, engine, line):
    (empty_home / "mine.py").write_text("def choose(position):\n    return 1 / 0")
    outcome = cli(engine, "--player", "mine.py", typed=f"{line}\n")
    assert outcome.status == 2 and "mine.py, line 2" in outcome.err


@pytest.mark.parametrize(
    ("source", "player", "complaint"),
    [
        (NTH, "mine.py:plaice=1", "plaice"),
        (NTH, "other.py", "other.py"),
        (NTH, "ucr:policy=mine.py", "Did you mean 'uct'"),
        ("x = 1", "mine.py", "does not define choose"),
        ("\ndef choose(", "mine.py", "mine.py, line 2"),
    ],
)
def test_a_bad_description_is_refused(cli, empty_home, source, player, complaint):
    (empty_home / "mine.py").write_text(source)
    outcome = cli("arena", player, "random")
    assert outcome.status == 2 and complaint in outcome.err


def all_that_is_handed(game, moves):
    """What the player's position holds, however deep, and all that it answers."""
    found = []

    def spy(position):
        inner = position._position
        found.extend([inner.state, inner.history, inner.origin, inner.rewards, position.returns])
        found.extend([str(position), repr(position), position.legal_moves, position.cut_off])
        for name, seat in itertools.product(position.legal_moves * 5, (0, 1)):
            for ask in (lambda: position.observe(seat), lambda: position.play(name).observe(seat)):  # noqa: B023
                try:
                    found.append(ask())
                except UserError as error:
                    found.append(str(error))
        return position.legal_moves[0]

    alphazero.analyze(game, moves, player=spy)
    return [np.asarray(each).tolist() for each in found]


def test_a_player_learns_nothing_that_its_seat_cannot_see(empty_home):
    assert all_that_is_handed("kuhn", "Q J") == all_that_is_handed("kuhn", "Q K")
    assert all_that_is_handed("kuhn", "Q J") != all_that_is_handed("kuhn", "K J")
    (empty_home / "sealed.py").write_text(SEALED)
    handed = all_that_is_handed("sealed.py", "a")
    assert handed == all_that_is_handed("sealed.py", "b") and "cannot try moves" in handed[-1]


def test_tried_moves_meet_every_deal_that_the_seat_cannot_rule_out():
    results = set()

    def caller(position):
        results.update(position.play("bet").play("call").returns[0] for _ in range(30))
        return "bet"

    alphazero.analyze("kuhn", "Q J", player=caller)
    assert results == {-2, 2}


def test_an_undeclared_secret_is_refused(empty_home):
    (empty_home / "sealed.py").write_text(f"{SEALED}HIDDEN, STAKE = False, 0\n")
    with pytest.raises(UserError, match="hides something"):
        all_that_is_handed("sealed.py", "a")
