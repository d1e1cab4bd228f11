"""What happens at a table by itself: the agents' moves, the hints and the review."""

import asyncio
import logging
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import Literal, NamedTuple

from alphazero.errors import RuleError, UserError, shorten
from alphazero.frontends.go.counting import count
from alphazero.frontends.review.opinion import Opinion
from alphazero.frontends.review.review import Question
from alphazero.frontends.web.table import Table
from alphazero.frontends.web.thinker import Thinker, on_thread
from alphazero.players.player import Analysis, ForfeitError, Watch
from alphazero.records.go_board import is_go
from alphazero.rules.game import Game

log = logging.getLogger("alphazero")


class Job(NamedTuple):
    kind: Literal["prepare", "move", "advise", "count"]
    place: int = -1  # Of the search that is shown as it runs.
    edition: int = 0
    question: Question | None = None


class Host:
    """Runs one job at a time, and drops it as soon as the table needs another."""

    def __init__(self, table: Table, thinker: Thinker, changed: Callable[[], None]) -> None:
        self.table, self.thinker, self._changed = table, thinker, changed
        self.pace = 0.0  # The fewest seconds that an agent's move takes.
        self.attended = False  # With no page open, nothing runs.
        self.job: Job | None = None
        self.live: Opinion | None = None  # What the job's search thinks so far.
        self.is_warm = False  # Whether the search has been loaded.
        self._closed = self._prepared = False
        self._stop, self._wake, self._turn = threading.Event(), asyncio.Event(), asyncio.Lock()
        self._replays = 0
        self.task = asyncio.create_task(self._work())

    def update(self) -> None:
        """Call this after any change to the table."""
        self.table.note_change()
        if self._next_job() != self.job:
            self._stop.set()
            self.live = None
        self._wake.set()
        self._changed()

    def close(self) -> None:
        self._closed = True
        self.update()
        self.thinker.close()  # An outside engine may be thinking.

    async def replay(self) -> str:
        table = self.table
        table.require_open_view()
        position = table.session.position
        mover = table.seats[position.to_move].choice
        adviser = mover if mover.spec.has_opinion else table.adviser
        self._replays += 1
        self.update()
        try:
            async with self._turn:
                if self._closed:
                    raise UserError("That game has been closed.")
                return await on_thread(partial(self.thinker.replay, adviser, position))
        finally:
            self._replays -= 1
            self.update()

    def _next_job(self) -> Job | None:
        table, session = self.table, self.table.session
        if self._closed or self._replays or not self.attended or table.trouble:
            return None
        if table.agent_is_due:
            return Job("move", session.place, session.edition)
        is_to_count = is_go(table.game) and session.last.over
        if is_to_count and session.node_at(len(session.turns)) not in session.counts:
            return Job("count", edition=session.edition)
        questions = table.findings.questions if table.reviewing else []
        if table.hinted is session.node and not table.review.advice(session.place):
            questions = [Question("search", session.place)]
        for question in questions:
            shown = question.place if question.kind == "search" else -1
            return Job("advise", shown, session.edition, question)
        return None if self._prepared else Job("prepare")

    async def _work(self) -> None:
        while not self._closed:
            self._wake.clear()
            async with self._turn:
                if job := self._next_job():
                    await self._run(job)
            if not job:
                await self._wake.wait()
        async with self._turn:
            self.thinker.close()

    async def _run(self, job: Job) -> None:
        table, self.job, self._stop = self.table, job, threading.Event()
        self._changed()
        try:
            await getattr(self, f"_{job.kind}")(job)
        except Exception as error:
            if job.kind == "prepare" or not self._stop.is_set():
                table.trouble, table.paused = explain(error, table.game), True
                table.reviewing, table.hinted = False, None
                if isinstance(error, ForfeitError):
                    table.session.forfeit = table.session.node, table.session.position.to_move
            elif isinstance(error, RuleError):  # The page has moved on, but the fault is real.
                explain(error, table.game)
        self.job = self.live = None
        table.note_change()
        self._changed()

    async def _prepare(self, job: Job) -> None:
        self._prepared, table = True, self.table
        for seat in table.seats:
            if not seat.is_person:
                await on_thread(partial(self.thinker.prepare, seat, table.session.at(0)))
                self.is_warm = True

    async def _move(self, job: Job) -> None:
        table, position, started = self.table, self.table.session.position, time.monotonic()
        seat = table.seats[position.to_move]
        shown = seat.choice.spec.has_opinion and table.viewpoint.may_see(position.to_move)
        opinion = partial(Opinion.of, position, by=seat.label, advice=False)
        watch = self._watch(opinion if shown else None)
        move, analysis = await on_thread(partial(self.thinker.move, seat, position, watch))
        self._show(self._stop, opinion(analysis) if shown else None)
        pace = (
            self.pace if table.viewpoint.may_see(position.to_move) or not position.mid_turn else 0
        )
        while not watch.stopped() and (left := started + pace - time.monotonic()) > 0:
            self._wake.clear()
            with suppress(TimeoutError):
                await asyncio.wait_for(self._wake.wait(), left)
        if not watch.stopped():
            if shown and not table.review.advice(job.place):
                table.review.opinions[table.session.node] = opinion(analysis)
            table.play(move)

    async def _advise(self, job: Job) -> None:
        assert job.question
        table, position = self.table, self.table.session.at(job.question.place)
        opinion = partial(Opinion.of, position, by=table.adviser.label, advice=True)
        watch = self._watch(opinion if job.place >= 0 else None)
        inquiry = table.review.inquiry(job.question, table.adviser.label)
        keep = await on_thread(partial(inquiry, partial(self.thinker.advise, table.adviser, watch)))
        self.is_warm = True
        if not watch.stopped():
            keep()

    async def _count(self, job: Job) -> None:
        session = self.table.session
        node = session.node_at(len(session.turns))
        counted = await on_thread(partial(count, session.last, session.stated_dead()))
        session.counts.setdefault(node, counted)

    def _watch(self, opinion: Callable[[Analysis], Opinion] | None) -> Watch:
        loop, stop = asyncio.get_running_loop(), self._stop

        def show(analysis: Analysis) -> None:
            with suppress(RuntimeError):  # The loop has closed.
                loop.call_soon_threadsafe(self._show, stop, opinion and opinion(analysis))

        return Watch(stop.is_set, show)

    def _show(self, stop: threading.Event, opinion: Opinion | None) -> None:
        self.is_warm = True
        if not stop.is_set():
            self.live = opinion
            self._changed()


def explain(error: Exception, game: Game | None) -> str:
    """For the page. What is no mistake of the user's also goes to the terminal, in full."""
    if isinstance(error, RuleError):
        log.error("%s", error, extra={"fault": error})
        if game and game.hidden:  # Its words and moves may hold the cards.
            return "The game's rules or a player failed. The terminal has the details."
    if isinstance(error, UserError):
        return str(error)
    log.error("A request from the page failed.", exc_info=error)
    cause = type(error).__name__
    if not (game and game.hidden):  # Its words may hold the cards.
        cause += f": {shorten(str(error), 200)}"
    return f"That failed with {cause}. The terminal has the details."
