"""Games in the terminal, typed in full."""

import re

import pytest
from sample_games import COUNTERS
from sample_records import DEAD_STONE
from sgfmill import sgf

from alphazero.players.player import ForfeitError
from alphazero.records.formats import write_records
from alphazero.records.record import Record
from alphazero.rules.loading import load_game
from alphazero.rules.position import Position

UCT = "uct:sims=200"


@pytest.fixture
def play(cli):
    def run(*arguments, typed=()):
        outcome = cli("play", "--seed", 0, *arguments, typed="".join(f"{x}\n" for x in typed))
        assert outcome.status == 0, outcome.err
        return outcome.out

    return run


def test_a_mistyped_move_asks_again_and_a_win_ends_the_game(play):
    out = play("--opponent", UCT, "--moves", "121212", typed=["9", "", "[red]x", "hint", "1"])
    assert "'9' is not a move" in out
    assert "'[red]x' is not a move" in out
    assert "Hint: 1 " in out
    assert "[X]" in out
    assert out.endswith("You win!\n")


def test_the_agent_takes_its_win_and_gives_its_view(play):
    out = play("--opponent", f"{UCT},proofs=true", "--moves", "121212", "--seat", "second")
    assert "The agent plays 1. Its view: with best play, it wins (-1.00 for you)." in out
    assert out.endswith("The agent wins.\n")


def test_an_opponent_that_resigns_loses_and_the_record_is_kept(play, monkeypatch, tmp_path):
    def resign(*_):
        raise ForfeitError("It resigns.")

    monkeypatch.setattr("alphazero.frontends.terminal.opponent.Opponent.move", resign)
    assert "It resigns. You win!" in play("--opponent", "random", "--record", "a.txt", typed="4")
    remark = "given up by seat 1; game: connect4; players: human | random"
    assert (tmp_path / "a.txt").read_text() == f"4  # {remark}\n"


def test_undo_takes_back_both_moves(play):
    out = play("--opponent", UCT, typed=["undo", "4", "undo", "quit", "4"])
    boards = re.findall(r" 1  2.*?\n\n", out, re.DOTALL)
    assert "no move of yours" in out
    assert [board.count("X") + board.count("O") for board in boards] == [0, 1, 2, 0]


def test_two_people_can_draw(play):
    out = play("--opponent", "human", typed="656173566152215676422337377473141445425321")
    assert "Move for seat 1 (O)" in out
    assert out.endswith("A draw.\n")


@pytest.mark.parametrize(
    ("variables", "coloured"),
    [({}, False), ({"FORCE_COLOR": "1"}, True), ({"FORCE_COLOR": "1", "NO_COLOR": "1"}, False)],
)
def test_colour_is_only_for_a_terminal_that_wants_it(play, monkeypatch, variables, coloured):
    for name, value in {"TERM": "xterm", **variables}.items():
        monkeypatch.setenv(name, value)
    assert ("\x1b[" in play("--opponent", "human", "--moves", "44")) == coloured


@pytest.mark.slow
def test_levels_set_the_strength(play):
    def wins_taken(level):
        position = ("--moves", "121212", "--seat", "second", "--level", level)
        return sum("agent wins" in play(*position, "--seed", seed) for seed in range(12))

    assert wins_taken(1) < wins_taken(4) == 12


def test_one_seat_is_played_by_the_person(play):
    out = play("--game", "gridworld", typed=["up", "up", "right", "right", "hint", "right"])
    assert "Hint: right" in out
    assert "Gridworld is over. You scored " in out
    assert "plays" not in out


def test_rolls_are_shown_and_the_agent_takes_every_other_seat(play):
    game = ("--game", "pig:players=3,target=30", "--opponent", "random", "--seat", 2)
    out = play(*game, typed=["roll"] * 200)
    assert re.search(r"Seat 0 plays roll.\nChance: [1-6]\n", out)
    assert "Seat 1 plays" in out
    assert "Seat 2 plays" not in out


def test_nothing_shown_depends_on_the_agents_card(play):
    def shown(deal):
        out = play("--game", "kuhn", "--moves", f"{deal} bet", "--seat", 1, typed=["hint", "help"])
        return out + play("--game", "kuhn", "--moves", deal, "--seat", 1)

    jack, king = (
        re.sub(r"plays \w+|\(\w+ \w+\)|\d in", "", shown(deal)) for deal in ("J Q", "K Q")
    )
    assert "card Q" in jack
    assert jack == king


def test_a_move_may_be_named_like_a_command(play, tmp_path):
    (tmp_path / "mine.py").write_text(COUNTERS + "MOVES = ['quit', '[b]']\n")
    out = play("--game", "mine.py", "--opponent", "human", typed=["quit"] * 7)
    assert "(quit [b])" in out
    assert "The game goes to seat 0." in out


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ("--opponent az:checkpoint=nowhere", "does not exist"),
        ("--opponent robot", "Unknown player"),
        ("--opponent random --level 2", "--level"),
        ("--level 6", "--level"),
        ("--seat 2", "no seat '2'"),
        ("--sgf game.sgf", "only for Go"),
        ("--game go --opponent human --sgf no/folder.sgf", "Cannot write"),
    ],
)
def test_a_mistake_fails_before_the_first_prompt(cli, flags, cause):
    outcome = cli("play", *flags.split(), typed="4\n")
    assert outcome.status == 2
    assert cause in outcome.err
    assert "):" not in outcome.out.replace("(X),", "")
    assert "Move for" not in outcome.out


def test_go_is_saved_as_sgf(play, tmp_path):
    typed = ["B4", "save no/folder.sgf", "save a, é.sgf", "pass", "e1", "pass", "pass"]
    out = play("--game", "go:size=5", "--opponent", "human", "--sgf", "all.sgf", typed=typed)
    early, whole = (
        sgf.Sgf_game.from_bytes((tmp_path / name).read_bytes()) for name in ("a, é.sgf", "all.sgf")
    )
    moves = [node.get_move() for node in whole.get_main_sequence()[1:]]
    assert moves == [("b", (3, 1)), ("w", None), ("b", (0, 4)), ("w", None), ("b", None)]
    assert (whole.get_size(), whole.get_komi(), whole.root.get("RE")) == (5, 7.5, "B+17.5")
    assert len(early.get_main_sequence()) == 2
    assert not early.root.has_property("RE")
    assert "Cannot write" in out


def test_names_stay_text_in_sgf():
    names = ["az:checkpoint=C:\\é];B[aa]\\", "(;)"]
    text = write_records([Record(Position.start(load_game("go")), names)])
    record = sgf.Sgf_game.from_bytes(text.encode())
    assert [record.get_player_name(colour) for colour in "bw"] == names
    assert len(record.get_main_sequence()) == 1


def test_a_terminal_shows_how_a_long_search_goes(play, monkeypatch):
    monkeypatch.setattr("alphazero.players.screen.QUIET_SECONDS", 0)
    assert "Thinking" not in play("--opponent", UCT, typed="4")
    monkeypatch.setenv("FORCE_COLOR", "1")
    monkeypatch.setenv("TERM", "xterm")
    assert re.search(r"Thinking: \d+ simulations", play("--opponent", UCT, typed="4"))


THREE_PARTS = """\
import numpy as np
MOVES = ["b2", "b3", "c3"]
def start():
    return np.zeros(1, np.int64)
def to_move(state):
    return state[0] // 3 % 2
def legal_moves(state, legal):
    legal[:] = True, True, state[0] % 3 == 0
def play(state, move, rewards):
    state[0] += 1
    return state[0] == 18
def observe(state, seat):
    return state / 18
"""


@pytest.mark.slow
@pytest.mark.parametrize(
    ("typed", "kept", "said"),
    [
        (["b2 b3 b2"], 6, r"The agent plays \w\d \w\d \w\d\."),
        (["b2-b3", "b2", "c3, b2"], 8, ""),
        (["b2 b3 b2", "b2", "b3", "b2", "undo"], 6, ""),
        (["b2 b3 b2", "b2 b3", "undo"], 6, ""),
        (["b2 b3 b2", "undo"], 0, ""),
        (["b2 b3 c3"], 0, "'c3' is not legal here"),
        (["b2 b3 b2 b3"], 0, "The turn ends after 'b2 b3 b2'"),
    ],
)
def test_a_turn_of_several_parts_is_typed_and_undone_whole(play, tmp_path, typed, kept, said):
    (tmp_path / "parts.py").write_text(THREE_PARTS)
    out = play("--game", "parts.py", "--opponent", "random", "--record", "a.txt", typed=typed)
    assert len(re.findall(r"[bc]\d", (tmp_path / "a.txt").read_text())) == kept
    assert re.search(said, out)


def test_a_limit_on_turns_is_not_called_one_on_moves(play, tmp_path):
    (tmp_path / "parts.py").write_text(f"{THREE_PARTS}MAX_STEPS = 2\n")
    out = play("--game", "parts.py", "--opponent", "random", typed=["b2 b3 b2"])
    assert "stops at its limit of 2 turns. It is cut off" in out


def test_a_person_in_the_arena_types_whole_turns(cli, tmp_path):
    (tmp_path / "parts.py").write_text(THREE_PARTS)
    outcome = cli(
        "arena", "--game", "parts.py", "human", "random", "--games", 1, typed="b2 b3 b2\n" * 3
    )
    assert outcome.status == 0 and outcome.err.count("Your move") == 3


@pytest.mark.slow
def test_go_is_counted_corrected_and_played_on(play, tmp_path):
    game = ("--game", "go", "--opponent", "human", "--moves", DEAD_STONE, "--record", "a.sgf")
    out = play(*game, typed=["b2", "a1", "play", "pass", ""])
    assert re.findall(r"Score: (\S+)\. ", out) == ["B+1.5", "W+35.5", "B+1.5"]
    assert "1 o  +  +  +  X  O  -  -  -" in out and "no stone there" in out
    assert "RE[B+1.5]" in (tmp_path / "a.sgf").read_text()


@pytest.mark.slow
def test_the_agent_does_not_win_by_passing_with_dead_stones(play):
    moves = DEAD_STONE.removesuffix(" pass pass")
    out = play("--game", "go", "--opponent", f"{UCT},proofs=true", "--moves", moves, typed=["pass"])
    assert "The agent" in out and "it wins" not in out and "agent wins" not in out


def test_chess_is_told_in_san(play):
    start = ("--start", "k7/8/1K6/8/8/8/8/7R w - -", "--opponent", "random")
    out = play("--game", "chess", *start, typed=["help", "Rg1"])
    assert "Rh8#" in out and "The agent plays Kb8." in out
