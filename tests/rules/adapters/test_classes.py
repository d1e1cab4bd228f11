"""Games that are classes in another library's form."""

import subprocess
import sys

import pytest
from elsewhere import first_view_in_another_process

from alphazero import UserError, analyze, load_game
from alphazero.rules.checker.random_games import check_game
from alphazero.rules.notation import position_after
from alphazero.rules.position import Position

# Two neighbours in a row of cells win.
GENERAL = """\
import numpy as np
from Game import Game
from .PairLogic import has_pair
class PairGame(Game):
    def __init__(self, n):
        self.n = n
    def getInitBoard(self):
        return np.zeros((1, self.n), int)
    def getBoardSize(self):
        return 1, self.n
    def getActionSize(self):
        return self.n
    def getNextState(self, board, player, action):
        return board + player * (np.arange(self.n) == action), -player
    def getValidMoves(self, board, player):
        return board[0] == 0
    def getGameEnded(self, board, player):
        return -1 if has_pair(board[0] == -player) else 1e-4 * board.all()
    def getCanonicalForm(self, board, player):
        return board * player
    def getSymmetries(self, board, pi):
        return [(board, pi), (board[:, ::-1], pi[::-1])]
"""

# Walk one or two steps in turn; whoever reaches the fourth wins. Tests add a subclass, `Walk`.
WALK = """\
import numpy as np
class Base:
    def getInitBoard(self):
        return np.array([[0, 0]])  # Steps, and the winner.
    def getActionSize(self):
        return 2
    def getValidMoves(self, board, player):
        return np.ones(2)
    def getNextState(self, board, player, action):
        steps = board[0, 0] + action + 1
        return np.array([[steps, player * (steps >= 4)]]), -player
    def getGameEnded(self, board, player):
        return board[0, 1] * player
    def getCanonicalForm(self, board, player):
        return board * [1, player]
class Walk(Base):
"""
FORMS = {
    "a board that is never turned, as in Tafl": """
    def getInitBoard(self):
        return np.array([[0, 0, 1]])
    def getNextState(self, board, player, action):
        new, _ = super().getNextState(board, board[0, 2], action)
        return np.c_[new, -board[0, 2]], -player
    def getCanonicalForm(self, board, player):
        return board
    """,
    "a result that is always player 1's, as in Gobang": """
    def getGameEnded(self, board, player):
        return board[0, 1]
    """,
    "a result that is always the mover's": """
    def getGameEnded(self, board, player):
        return -abs(board[0, 1])
    """,
    "a board that is changed in place": """
    def getNextState(self, board, player, action):
        board[:] = super().getNextState(board, player, action)[0]
        return board, -player
    """,
    "players from 0": """
    def getNextState(self, board, player, action, random_seed=0):
        return super().getNextState(board, [1, -1][player], action)[0], 1 - player
    def getGameEnded(self, board, next_player):
        return board[0, 1] * np.float32([1, -1])
    def getCanonicalForm(self, board, player):
        return board * [1, [1, -1][player]]
    """,
}

SPIEL = """\
import pyspiel
from open_spiel.python.games import tic_tac_toe as base
KIND = pyspiel.GameType
TYPE = KIND(
    "my_noughts", "Mine", KIND.Dynamics.SEQUENTIAL, KIND.ChanceMode.DETERMINISTIC,
    KIND.Information.PERFECT_INFORMATION, KIND.Utility.ZERO_SUM, KIND.RewardModel.TERMINAL,
    2, 2, True, False, True, True, {},
)
class Noughts(base.TicTacToeGame):
    def __init__(self, params=None):
        pyspiel.Game.__init__(self, TYPE, base._GAME_INFO, params or {})
pyspiel.register_game(TYPE, Noughts)
"""


def test_a_class_in_alpha_zero_general_s_form_works_unchanged(tmp_path):
    (folder := tmp_path / "pair").mkdir()
    (tmp_path / "Game.py").write_text("class Game:\n    def getInitBoard(self): pass\n")
    (folder / "PairLogic.py").write_text("def has_pair(row):\n    return any(row[1:] & row[:-1])\n")
    (folder / "PairGame.py").write_text(GENERAL)
    game = load_game(f"{folder}/PairGame.py:n=4")
    del sys.modules["Game"]
    assert (game.name, len(game.symmetries[0])) == ("PairGame:n=4", 2)
    assert check_game(game, games=10).faults == []
    ends = [position_after(game, moves) for moves in ("1 0 2", "0 2 1", "0 1 3 2", "0 1 2 3")]
    assert [end.returns.tolist() for end in ends] == [[1, -1], [1, -1], [-1, 1], [0, 0]]
    assert all(end.ended for end in ends)


@pytest.mark.parametrize(
    "name", ["openspiel:python_tic_tac_toe", "openspiel:noughts", "noughts.py"]
)
def test_openspiel_games_written_in_python_are_searched(empty_home, name):
    (empty_home / "noughts.py").write_text(SPIEL)
    game = load_game(name)
    assert analyze(game, "0 3 1 4", player="uct:sims=30")["best"] == "2"
    if name == "openspiel:noughts":
        assert first_view_in_another_process(game) == [1] * 9 + [0] * 18


def load_walk(folder, body):
    (folder / "walk.py").write_text(WALK + body)
    return load_game(folder / "walk.py")


@pytest.mark.parametrize("form", FORMS)
def test_the_winner_is_right_in_each_form(tmp_path, form):
    game = load_walk(tmp_path, FORMS[form])
    ends = [position_after(game, moves) for moves in ("1 1", "0 0 1")]
    assert [end.returns.tolist() for end in ends] == [[-1, 1], [1, -1]]
    assert not game.has_chance
    assert check_game(game, games=5).faults == []


def test_a_tie_that_goes_to_the_second_player_stays_so(tmp_path):
    tie = "    def getGameEnded(self, board, player):\n        return -player * abs(board[0, 1])\n"
    game = load_walk(tmp_path, tie)
    assert [position_after(game, moves).returns[1] for moves in ("1 1", "0 0 1")] == [1, 1]


def test_a_random_start_and_dice_become_chance(tmp_path):
    game = load_walk(
        tmp_path,
        """
    def getInitBoard(self):
        return np.array([[np.random.randint(2), 0]])
    def getNextState(self, board, player, action):
        return super().getNextState(board, player, action * np.random.randint(3))
    """,
    )
    starts = [Position.start(game).play(seed) for seed in range(20)]
    assert {start.observe(0).sum() for start in starts} == {0, 1}
    assert len({starts[0].play(1).play(seed).key for seed in range(20)}) == 3
    assert check_game(game, games=10).faults == []


@pytest.mark.parametrize(
    ("method", "answer", "words"),
    [
        ("getInitBoard(self)", "np.zeros((1, 2), np.int)", "line 18 .* np.int .* Write int"),
        ("getValidMoves(self, *_)", "np.ones(2, np.float)", "line 18 .* np.float .* Write float"),
        ("getInitBoard(self)", "np.random.default_rng().random((1, 2))", "line 17.* for one seed"),
        ("getNextState(self, b, p, _)", "b + 1, 1 - p", "line 17.* returned the player 0"),
    ],
)
def test_a_form_that_cannot_work_is_named_with_its_line(tmp_path, method, answer, words):
    with pytest.raises(UserError, match=f"walk.py, {words}"):
        load_walk(tmp_path, f"    def {method}:\n        return {answer}\n")


def test_a_jitclass_may_hold_the_logic(tmp_path, monkeypatch):
    monkeypatch.setattr("alphazero.jit.kernels._CompileNotice.said", False)
    body = """
    def getValidMoves(self, board, player):
        return np.ones(Size(2).moves)
from numba.experimental import jitclass
@jitclass
class Size:
    moves: int
    def __init__(self, moves):
        self.moves = moves
"""
    assert Position.start(load_walk(tmp_path, body)).legal_moves() == [0, 1]


@pytest.mark.slow
def test_numba_s_cache_in_the_user_s_project_is_left_alone(tmp_path, monkeypatch):
    monkeypatch.delenv("NUMBA_CACHE_DIR", raising=False)
    (folder := tmp_path / "project").mkdir()
    (folder / "logic.py").write_text(
        "import numba, numpy\n@numba.njit(cache=True)\ndef ones(n):\n    return numpy.ones(n)\n"
    )
    body = "    def getValidMoves(self, *_):\n        return ones(2)\nfrom .logic import ones\n"
    assert Position.start(load_walk(folder, body)).legal_moves() == [0, 1]
    assert sorted(path.name for path in folder.iterdir()) == ["logic.py", "walk.py"]
    own_use = "from project.walk import Walk; Walk().getValidMoves()"
    subprocess.run([sys.executable, "-c", own_use], cwd=tmp_path, check=True)
