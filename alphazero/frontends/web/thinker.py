"""The searches of one open game. They run on a thread, so that the page never waits for one."""

import asyncio
import logging
import threading
from collections import deque
from collections.abc import Callable
from contextlib import suppress
from typing import NamedTuple, TypeVar

import numpy as np

from alphazero.frontends.agent import Agent
from alphazero.frontends.go.passing import without_pass
from alphazero.frontends.web.menu import PLAIN_SEARCH, Choice
from alphazero.frontends.web.notes import collected_notes
from alphazero.players.player import Analysis, Watch
from alphazero.records.tree import retrace
from alphazero.rules.game import Game
from alphazero.rules.position import Position

REPLAY_SIMULATIONS = 300
Result = TypeVar("Result")


class Seat(NamedTuple):
    choice: Choice
    level: int | None = None

    @property
    def is_person(self) -> bool:
        return self.choice.spec.is_person

    @property
    def label(self) -> str:
        return f"{self.choice.label}, level {self.level}" if self.level else self.choice.label


class Thinker:
    """Use it from one thread at a time. `game` may be a copy of the positions' own."""

    def __init__(self, game: Game, rng: np.random.Generator) -> None:
        self.game, self._rng = game, rng
        self._agents: dict[tuple[str, int | None], tuple[Agent, int | None]] = {}
        self._known: Position | None = None
        self.warnings: dict[str, list[str]] = {}  # From loading each player, by its id.

    def prepare(self, seat: Seat, position: Position) -> None:
        """Load what a first move needs."""
        self._agent(seat).player.prepare(self._own(position))

    def move(self, seat: Seat, position: Position, watch: Watch) -> tuple[int, Analysis]:
        return self._agent(seat).move(self._own(position), watch)

    def advise(
        self, adviser: Choice, watch: Watch, position: Position, simulations: int
    ) -> Analysis:
        return self._agent(Seat(adviser)).advise(self._own(position), watch, simulations)

    def replay(self, adviser: Choice, position: Position) -> str:
        """The page that replays a short search like the adviser's."""
        from alphazero.frontends.search_page.page import search_page

        draws_moves = self.game.hidden and adviser.spec.uses_network  # It runs no search.
        shorts = (
            each.spec.for_recording(each.label, REPLAY_SIMULATIONS)
            for each in (adviser, PLAIN_SEARCH)[draws_moves:]
        )
        short = next(filter(None, shorts))
        return search_page(self.game, short, without_pass(self._own(position)), None)[0]

    def close(self) -> None:
        for agent, _ in list(self._agents.values()):
            agent.close()

    def _agent(self, seat: Seat) -> Agent:
        """Made anew whenever its run has newer weights."""
        key, stamp = (seat.choice.id, seat.level), seat.choice.weights_stamp()
        if key not in self._agents or self._agents[key][1] != stamp:
            agent = Agent(self.game, seat.choice.spec, seat.level, self._rng)
            with collected_notes(logging.WARNING, echo=True) as warnings:
                _ = agent.player
            self.warnings = self.warnings | {seat.choice.id: warnings}  # Another thread reads it.
            self._agents[key] = agent, stamp
        return self._agents[key][0]

    def _own(self, position: Position) -> Position:
        if position.game is self.game:
            return position
        [self._known] = deque(retrace(position, self.game, self._known), maxlen=1)
        return self._known


async def on_thread(work: Callable[[], Result]) -> Result:
    """Unlike an executor's, this thread never holds up Ctrl-C: compiling cannot be cut short."""
    loop = asyncio.get_running_loop()
    future: asyncio.Future[Result] = loop.create_future()

    def settle(how: Callable[..., None], outcome: object) -> None:
        with suppress(RuntimeError):  # The loop has closed.
            loop.call_soon_threadsafe(lambda: None if future.done() else how(outcome))

    def run() -> None:
        try:
            settle(future.set_result, work())
        except Exception as error:
            settle(future.set_exception, error)

    threading.Thread(target=run, name="search", daemon=True).start()
    return await future
