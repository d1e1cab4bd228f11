"""A game in the terminal's words: who did what, and how it ended."""

from collections.abc import Callable, Iterator
from itertools import groupby

import numpy as np

from alphazero.frontends.go import ending
from alphazero.frontends.go.counting import Count
from alphazero.frontends.session import GameSession, limit_reached, winning_seats
from alphazero.frontends.terminal.output import signed
from alphazero.frontends.viewpoint import Viewpoint
from alphazero.records.go_board import board_of, is_go
from alphazero.rules.contract import draw_board
from alphazero.rules.game import Game
from alphazero.rules.position import Position

COUNT_LEGEND = "x and o are dead stones. + is Black's territory, and - is White's."


def seat_name(game: Game, seat: int) -> str:
    """Built-in board games draw seat 0 as X and seat 1 as O."""
    on_board = game.builtin and game.seats == 2 and len(game.observation_shape) > 1
    return f"seat {seat} ({'XO'[seat]})" if on_board else f"seat {seat}"


def told(
    line: GameSession, viewpoint: Viewpoint, since: int, subject: Callable[[int], str]
) -> Iterator[tuple[str, list[str]]]:
    """For each turn from place `since` on: a sentence, which may be empty, and what chance did."""
    starts = np.cumsum([not line.at(place).mid_turn for place in range(since, line.place)])
    for _, places in groupby(range(since, line.place), lambda place: starts[place - since]):
        words, chance, seat = list[str](), list[str](), 0
        for place in places:
            if (move := line.turns[place].move) is not None:
                report = viewpoint.report(line.at(place), move, line.reached(place + 1))
                seat, chance = line.turns[place].seat, chance + report.chance
                words += filter(None, [report.words])
        if all(each.startswith("plays ") for each in words):
            text = " ".join([*words[:1], *(each.removeprefix("plays ") for each in words[1:])])
        else:
            text = ", then ".join(words)
        yield f"{subject(seat)} {text}." if text and subject(seat) else "", chance


def result(line: GameSession, own_seat: int | None) -> str:
    """`own_seat` is None where people share the keys."""
    game, position = line.game, line.position
    sentences = [] if position.ended else [f"The game stops at its {limit_reached(position)}."]
    winners = winning_seats(position)
    if is_go(game):
        counted = line.count()
        winners = [0, 1] if counted.winner is None else [counted.winner]
    if game.seats == 1:
        end = f"{game.family} is over. " * position.ended
        sentences.append(f"{end[:1].upper()}{end[1:]}You scored {position.rewards[0]:.6g}.")
    elif len(winners) == game.seats:
        sentences.append("A draw." if position.ended else "It is cut off with no result.")
    elif winners == [own_seat]:
        sentences.append("You win!")
    elif game.seats == 2 and own_seat is not None:
        sentences.append("The agent wins.")
    else:
        names = " and ".join(seat_name(game, seat) for seat in winners)
        sentences.append(f"The game goes to {names}.")
    if is_go(game):
        sentences.append(f"Score: {counted.result}. {ending.in_words(counted)}")
    elif game.seats > 1 and game.scale != 1:
        sentences.append(f"Returns by seat: {' '.join(map(signed, position.returns))}")
    return " ".join(sentences)


def counted_board(position: Position, counted: Count) -> str:
    board, rules = board_of(position), position.game.definition
    cells = np.where(board > 0, board, np.array([0, 5, 6])[counted.owners])
    cells[counted.dead] += 2
    rows = cells.reshape(rules["SIZE"], -1)
    return f"{draw_board(rows, rules['COLUMNS'], rules['ROWS'], None, '.XOxo+-')}\n{COUNT_LEGEND}"
