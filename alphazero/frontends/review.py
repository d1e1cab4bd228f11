"""The review of a game: what each position was worth, and the moves that lost most.

Every position is searched once. Values are then carried back from the end, so a move is worth
what the rest of the game showed, unless its opponent had something better. A move that seems to
have lost much is only a suspect until deeper searches, and a trial of the better move, agree.
"""

from collections.abc import Callable, Iterator, Sequence
from typing import Literal, NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from alphazero.frontends.agent import expected_returns, spread
from alphazero.frontends.go.passing import without_pass
from alphazero.frontends.session import GameSession
from alphazero.players.player import Analysis
from alphazero.records.go_board import is_go
from alphazero.records.tree import Node
from alphazero.rules.position import Position

MOST_MISTAKES = 5
SMALLEST_LOSS = 0.15  # As a share of the spread of returns.
DEEPER = 4  # Times the simulations, for a suspect.
FEWEST_VISITS = 20  # Of a search's best move. With fewer, the search gives no verdict.
ALTERNATIVES = 3  # The most moves that are weighed against the one that was played.
TRIAL_MOVES = 3  # How far an alternative is played on.
CLOSING_MOVES = 4  # A game of Go is being closed once one move in this many is a pass.

Search = Callable[[Position, int], Analysis]  # Takes the simulations, or 0 for the usual number.


class Opinion(NamedTuple):
    analysis: Analysis
    returns: np.ndarray  # [seats]: expected, over the whole game
    weight: float  # The discount so far.
    by: str
    advice: bool  # From the adviser, rather than from an agent choosing its move.
    is_deep: bool = False

    @classmethod
    def of(cls, position: Position, analysis: Analysis, by: str, advice: bool) -> "Opinion":
        weight = max(position.game.discount**position.steps, 1e-30)
        return cls(analysis, expected_returns(position, analysis), weight, by, advice)

    @property
    def is_thin(self) -> bool:
        """Whether the visits were spread too thinly to tell the moves apart."""
        analysis = self.analysis
        most = max(report.visits for report in analysis.moves)
        return 0 < most < FEWEST_VISITS and not analysis.proven and len(analysis.moves) > 1

    def returns_of(self, move: int) -> np.ndarray | None:
        """If that move is played. What the mover gains, the others lose in equal parts."""
        analysis, seats = self.analysis, len(self.returns)
        value = next((each.value for each in analysis.moves if each.move == move), None)
        if value is None:
            return None
        shares = np.full(seats, -1 / max(seats - 1, 1))
        shares[analysis.to_move] = 1
        return self.returns + self.weight * (value - analysis.value[analysis.to_move]) * shares

    def alternatives(self, played: int | None) -> list[int]:
        """The search's favourites among the other moves."""
        best = self.analysis.best
        ranked = sorted(self.analysis.moves, key=lambda each: (each.move != best, -each.visits))
        others = (each.move for each in ranked if each.move != played and each.value is not None)
        return list(others)[:ALTERNATIVES]


class Mistake(NamedTuple):
    place: int  # Before the move.
    better: int
    loss: float  # In the mover's expected return.


class Question(NamedTuple):
    kind: Literal["search", "deepen", "try"]
    place: int
    move: int = 0  # The one to try.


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
            if kind == "try":
                returns = _tried(position, move, replies, search)
                return lambda: self._trials.setdefault(node, {}).update({move: returns})
            opinion = Opinion.of(position, search(position, simulations), by, True)
            return lambda: self.opinions.update({node: opinion._replace(is_deep=is_deep)})

        return inquire

    def _carried_back(self, places: set[int]) -> tuple[list[np.ndarray | None], list[Mistake]]:
        session, suspects = self._session, []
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
            if loss >= SMALLEST_LOSS * spread(session.game):
                suspects.append(Mistake(place, best, loss))
        return curve, suspects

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


def _tried(
    position: Position, move: int, replies: Sequence[int | None], search: Search
) -> np.ndarray:
    """The returns of a move that was not played: the worse of two lines for its mover.

    One line is the search's own. The other is the game's, whose refutation may work here too.
    """
    opinions: dict[tuple[int, ...], Opinion] = {}

    def played_on(here: Position, line: tuple[int, ...], plan: Sequence[int | None]) -> np.ndarray:
        if here.over:
            return here.returns
        if line not in opinions:
            opinions[line] = Opinion.of(here, search(here, 0), "", True)
        opinion = opinions[line]
        if len(line) == TRIAL_MOVES or opinion.analysis.proven:
            return opinion.returns
        follows = bool(plan) and plan[0] in here.legal_moves()
        reply = plan[0] if follows and plan[0] is not None else opinion.analysis.best
        worth = [
            played_on(without_pass(here).play(reply), (*line, reply), plan[1:] if follows else ())
        ]
        others = (opinion.returns_of(each) for each in opinion.alternatives(reply)[:1])
        worth += [each for each in others if each is not None]
        return max(worth, key=lambda each: each[here.to_move])

    lines = (played_on(without_pass(position).play(move), (), plan) for plan in ((), replies))
    return min(lines, key=lambda each: each[position.to_move])
