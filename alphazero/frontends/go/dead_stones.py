"""Which stones are dead, found by playing the position out."""

import numpy as np

from alphazero.frontends.go.playout import play_out
from alphazero.frontends.go.regions import OFF_BOARD, regions, surroundings
from alphazero.records import go_board
from alphazero.rules.game import Game
from alphazero.rules.position import Position
from alphazero.rules.stepping.steps import state_words

PLAYOUT_POINTS, FEWEST_PLAYOUTS = 20_000, 80  # With each colour first. Large boards get fewer.
# Shares of playouts. Stray stones in a wide territory often live in a playout, though never against
# a player. So a low share condemns those that have no eye and are weaker than the wall round them.
DEAD_SHARE, STRAY_SHARE = 0.7, 0.2


def dead_stones(position: Position) -> list[int]:
    """The cells of the groups that cannot live. The same board always gets the same answer."""
    game, board = position.game, go_board.board_of(position)
    if not {1, 2} <= set(board.tolist()):
        return []
    lost = (_owners(game, board) != board).mean(0)  # By cell, the share of playouts.
    for group in game.definition["groups"](position.state):
        lost[group] = lost[group].mean()
    dead = (board > 0) & (lost > DEAD_SHARE)
    board[dead] = 0
    for colour in (1, 2):
        for area, wall in regions(board != 3 - colour):
            stones = area[board[area] == colour]
            if not 0 < 2 * len(stones) < len(wall):
                continue
            spaces = regions(np.isin(np.arange(len(board)), area) & (board == 0))
            has_eye = any((board[border] == colour).all() for _, border in spaces)
            if not has_eye and lost[stones].min() > max(STRAY_SHARE, lost[wall].mean()):
                dead[stones] = True
    return np.flatnonzero(dead).tolist()


def ownership(position: Position) -> np.ndarray:
    """By cell, from 1 if it is Black's after every playout to -1 if it is White's."""
    owners = _owners(position.game, go_board.board_of(position))
    return np.asarray((owners == 1).mean(0) - (owners == 2).mean(0))


def _owners(game: Game, board: np.ndarray) -> np.ndarray:
    """[playouts, cells]: the colour that holds each cell at the end."""
    cells, around = len(board), surroundings(game.definition["SIZE"])
    starts = [go_board.set_up(game, board, seat).state for seat in range(2)]
    playouts = max(PLAYOUT_POINTS // cells, FEWEST_PLAYOUTS)
    states = np.repeat([state_words(state) for state in starts], playouts, axis=0)
    planes = np.zeros((game.observation_shape[0], cells), np.float32)
    room = planes, planes.ravel(), np.zeros(cells), np.zeros(cells + 1, np.int64), np.zeros(2)
    game.call(play_out, states, around, *room, np.zeros(1, np.uint64))
    ends = np.array([game.definition["board"](state) for state in states.view(starts[0].dtype)])
    sides = np.where(around[:, :4] == OFF_BOARD, 0, ends[:, around[:, :4]])
    return np.where(ends > 0, ends, sides.max(2))  # What is left empty is an eye.
