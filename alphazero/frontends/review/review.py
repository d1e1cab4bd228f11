"""Finding the mistakes in a game.

Every position is searched once. Values are then carried back from the end, so a move is worth
what the rest of the game showed, unless its opponent had something better. A move that seems to
have lost much is only a suspect until deeper searches, and a trial of the better move, agree.
"""

from collections.abc import Callable, Iterator
from typing import Literal, NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from alphazero.frontends.agent import spread
from alphazero.frontends.review.opinion import Opinion
from alphazero.frontends.review.trial import TRIAL_MOVES, Search, tried
from alphazero.frontends.session import GameSession
from alphazero.records.go_board import is_go
from alphazero.records.tree import Node

MOST_MISTAKES = 5
SMALLEST_LOSS = 0.15  # As a share of the spread of returns.
DEEPER = 4  # Times the simulations, for a suspect.
CLOSING_MOVES = 4  # A game of Go is being closed once one move in this many is a pass.
# A network may value a piece of chess at little more than its own error. So there a mistake needs
# a forced mate, or else a loss of material: the more of it, the less value need be lost.
SMALLEST_CHESS_LOSS, LOSS_TIMES_PAWNS, LOSS_WITH_MATE = 0.08, 0.4, 0.5
CLEAR_PAWNS, PAWNS_WHEN_CLEAR = 2, 6  # Where one side has such a lead after either move.


class Mistake(NamedTuple):
    place: int  # Before the move.
    better: int
    loss: float  # In the mover's expected return.
    pawns: int = 0  # In chess, the material that is lost.


class Question(NamedTuple):
    kind: Literal["search", "weigh", "deepen", "try"]
    place: int
    move: int = 0  # The one to weigh or to try.


class Findings(NamedTuple):
    curve: list[np.ndarray | None]  # The expected returns at each place, where they are known.
    mistakes: list[Mistake]  # In the order of the game.
    questions: list[Question]  # What is still to be searched, the most urgent first.
    judged: int  # Moves that have been searched well enough for a verdict,
    unjudged: int  # and those that have been searched too thinly.
    simulations: int  # Of the usual search.


class Review:
    """What is known of a session's tree. It outlasts a change of line."""

    def __init__(self, session: GameSession) -> None:
        self._session, game = session, session.game
        self.opinions = WeakKeyDictionary[Node, Opinion]()
        self._trials = WeakKeyDictionary[Node, dict[int, np.ndarray]]()
        self._material = WeakKeyDictionary[Node, dict[int, int]]()
        self._is_chess = game.builtin and game.family == "chess"
        # Later positions would count bad luck, or a card that was not seen, against a move.
        self._carries = not (game.has_chance or game.hidden)

    def opinion(self, place: int) -> Opinion | None:
        return self.opinions.get(self._session.node_at(place))

    def advice(self, place: int) -> Opinion | None:
        opinion = self.opinion(place)
        return opinion if opinion and opinion.advice else None

    def findings(self, may_see: Callable[[int], bool]) -> Findings:
        session = self._session
        movers = [turn.seat for turn in session.turns]
        movers += [] if session.last.over else [session.last.to_move]
        places = [place for place, seat in enumerate(movers) if may_see(seat)]
        curve, suspects = self._carried_back(set(places))
        questions = [Question("search", place) for place in places[::-1] if not self.advice(place)]
        mistakes = []
        if self._is_chess and not questions:
            questions, suspects = self._weighed(suspects, curve)
        if not questions:
            for suspect in sorted(suspects, key=lambda each: -each.loss)[:MOST_MISTAKES]:
                doubts = list(self._doubts(suspect))
                questions += doubts
                mistakes += [] if doubts else [suspect]
        searched = [self.advice(place) for place in places if place < len(session.turns)]
        thin = [opinion.is_thin for opinion in searched if opinion]
        questions.sort(key=lambda each: each != Question("search", session.place))
        efforts = (each.analysis.simulations for each in searched if each and not each.is_deep)
        counts = thin.count(False), thin.count(True), max(efforts, default=0)
        return Findings(curve, sorted(mistakes), questions, *counts)

    def inquiry(self, question: Question, by: str) -> Callable[[Search], Callable[[], None]]:
        """The searches that answer a question, which may run on any thread.

        They return a function that stores the answer.
        """
        session, (kind, place, move) = self._session, question
        position, node, known = session.at(place), session.node_at(place), self.advice(place)
        replies = [turn.move for turn in session.turns[place + 1 :][:TRIAL_MOVES]]
        is_deep = kind == "deepen"
        simulations = DEEPER * known.analysis.simulations if known and is_deep else 0

        def inquire(search: Search) -> Callable[[], None]:
            if kind == "weigh":
                from alphazero.frontends.review.material import material_after  # It loads Numba.

                lead = material_after(position, move)
                return lambda: self._material.setdefault(node, {}).update({move: lead})
            if kind == "try":
                returns = tried(position, move, replies, search)
                return lambda: self._trials.setdefault(node, {}).update({move: returns})
            opinion = Opinion.of(position, search(position, simulations), by, True)
            return lambda: self.opinions.update({node: opinion._replace(is_deep=is_deep)})

        return inquire

    def _carried_back(self, places: set[int]) -> tuple[list[np.ndarray | None], list[Mistake]]:
        session, suspects = self._session, []
        least = SMALLEST_CHESS_LOSS if self._is_chess else SMALLEST_LOSS * spread(session.game)
        known = [self.opinion(n) if n in places else None for n in range(len(session.turns) + 1)]
        curve = [opinion.returns if opinion else None for opinion in known]
        if session.last.over:
            curve[-1] = self._final_returns()
        for place, turn in reversed(list(enumerate(session.turns[: self._last_contested()]))):
            opinion, seat = known[place], turn.seat
            if not (opinion and opinion.advice) or turn.move is None or opinion.is_thin:
                continue
            played = curve[place + 1] if self._carries else opinion.returns_of(turn.move)
            if played is None or opinion.analysis.to_move != seat:
                continue
            trials = self._trials.get(session.node_at(place), {})
            worth = {turn.move: played}
            for move in opinion.alternatives(turn.move):
                if (returns := trials.get(move, opinion.returns_of(move))) is not None:
                    worth[move] = returns
            best = max(worth, key=lambda move: worth[move][seat])
            if self._carries:
                curve[place] = worth[best]
            loss = float(worth[best][seat] - played[seat]) / opinion.weight
            if loss >= least:
                suspects.append(Mistake(place, best, loss))
        return curve, suspects

    def _weighed(
        self, suspects: list[Mistake], curve: list[np.ndarray | None]
    ) -> tuple[list[Question], list[Mistake]]:
        """The moves that have yet to be weighed, and the suspects that the evidence bears out."""
        questions, borne_out = list[Question](), []
        for suspect in suspects:
            place, loss = suspect.place, suspect.loss
            known = self._material.get(self._session.node_at(place), {})
            moves = suspect.better, self._session.turns[place].move or 0
            questions += [Question("weigh", place, move) for move in moves if move not in known]
            better, played = (known.get(move, 0) for move in moves)
            pawns = max(better - played, 0)
            is_clear = played >= CLEAR_PAWNS or better <= -CLEAR_PAWNS
            costs = loss * pawns >= LOSS_TIMES_PAWNS and pawns >= PAWNS_WHEN_CLEAR * is_clear
            values = (each[0] for each in curve[place : place + 2] if each is not None)
            mates = loss >= LOSS_WITH_MATE and any(np.isclose(abs(each), 1) for each in values)
            if costs or mates:
                borne_out.append(suspect._replace(pawns=pawns))
        return questions, borne_out

    def _last_contested(self) -> int:
        """The place from which a game of Go is only being closed, with passes and tidying up."""
        moves = [turn.move for turn in self._session.turns]
        passing = self._session.game.definition["PASS"] if is_go(self._session.game) else -1
        starts = (place for place, move in enumerate(moves) if move == passing)
        closing = (n for n in starts if CLOSING_MOVES * moves[n:].count(passing) >= len(moves) - n)
        return next(closing, len(moves))

    def _final_returns(self) -> np.ndarray | None:
        session = self._session
        if not is_go(session.game):
            return session.last.returns
        counted = session.counts.get(session.node_at(len(session.turns)))
        return np.sign(np.subtract(counted.points, counted.points[::-1])) if counted else None

    def _doubts(self, suspect: Mistake) -> Iterator[Question]:
        """What has yet to be searched before the suspect can be named."""
        place = suspect.place
        for each in (place + 1, place) if self._carries else (place,):
            if (opinion := self.advice(each)) and not opinion.is_deep:
                yield Question("deepen", each)
        trials = self._trials.get(self._session.node_at(place), {})
        if self._carries and suspect.better not in trials:
            yield Question("try", place, suspect.better)
