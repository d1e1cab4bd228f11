"""Games that are classes in another library's form."""

import sys

import pytest
from elsewhere import first_view_in_another_process

from alphazero import analyze, load_game
from alphazero.rules.checker.random_games import check_game
from alphazero.rules.notation import position_after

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
