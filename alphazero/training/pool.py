"""Keeps every worker busy with small tasks, so that a slow or lost one holds up nothing."""

import logging
import time
from collections import deque
from collections.abc import Callable
from concurrent.futures import FIRST_COMPLETED, Future, wait
from dataclasses import dataclass, field
from typing import Any

from alphazero.errors import UserError
from alphazero.network.backends import PackedNetwork
from alphazero.training.cluster import Cluster, Handle, WorkerLostError
from alphazero.training.selfplay import Harvest
from alphazero.training.worker import Job

log = logging.getLogger("alphazero")

TASK_POSITIONS = 512
QUEUED_TASKS = 2  # A worker has its next task at hand when it finishes one.
MOST_LOSSES_IN_A_ROW = 5  # For each worker, with no task finished in between.


@dataclass
class Task:
    method: str
    arguments: tuple[Any, ...]
    on_done: Callable[[Any], None]


@dataclass
class Member:
    handle: Handle
    network: Any = None  # The last one that it was sent.
    tasks: deque[tuple[Task, Future[Any]]] = field(default_factory=deque)


class Pool:
    def __init__(self, cluster: Cluster, job: Job, session: int) -> None:
        self._cluster, self._job, self._session = cluster, job, session
        selfplay = job.settings.selfplay
        task_positions = min(TASK_POSITIONS, selfplay.positions)
        self._moves_per_task = max(task_positions // selfplay.parallel_games, 1)
        self.task_positions = self._moves_per_task * selfplay.parallel_games
        self.harvests: list[Harvest] = []  # One for each finished task of self-play.
        self.wanted = 0  # Self-play pauses once this many are finished or under way.
        self._network: Any = None
        self._members: list[Member] = []
        self._waiting: deque[Task] = deque()
        self._started = self._losses = 0
        self._resize()

    @property
    def size(self) -> int:
        return len(self._members)

    def publish(self, network: PackedNetwork) -> None:
        """Self-play tasks that start from now on use this network."""
        self._network = self._cluster.share(network)

    def submit(
        self, method: str, arguments: tuple[Any, ...], on_done: Callable[[Any], None]
    ) -> None:
        """Call a method of the next free worker, ahead of self-play."""
        self._waiting.append(Task(method, arguments, on_done))

    def take(self) -> Harvest:
        harvests, self.harvests = self.harvests, []
        return Harvest.merge(harvests)

    def poll(self, timeout: float = 0) -> None:
        """Collect what is done and hand out more, waiting up to `timeout` for something to do."""
        self._hand_out()
        futures = [member.tasks[0][1] for member in self._members if member.tasks]
        if futures:
            wait(futures, timeout, FIRST_COMPLETED)
        else:
            time.sleep(timeout)
        for member in list(self._members):
            try:
                while member.handle.is_ready() and member.tasks and member.tasks[0][1].done():
                    result = member.tasks[0][1].result()
                    member.tasks.popleft()[0].on_done(result)
                    self._losses = 0
            except WorkerLostError as error:
                self._drop(member, error)
        self._resize()
        self._hand_out()

    def close(self) -> None:
        while self._members:
            self._members.pop().handle.kill()

    def _hand_out(self) -> None:
        playing = sum(task.method == "play" for member in self._members for task, _ in member.tasks)
        for depth in range(QUEUED_TASKS):
            for member in self._members:
                if len(member.tasks) > depth or not _usable(member.handle):
                    continue
                if self._waiting:
                    task = self._waiting.popleft()
                elif self._network is not None and len(self.harvests) + playing < self.wanted:
                    news = None if member.network is self._network else self._network
                    task = Task("play", (news, self._moves_per_task), self._gather)
                    member.network, playing = self._network, playing + 1
                else:
                    return
                member.tasks.append((task, member.handle.call(task.method, *task.arguments)))

    def _gather(self, harvest: Harvest) -> None:
        self.harvests.append(harvest)

    def _resize(self) -> None:
        while self.size < (self._job.settings.run.workers or self._cluster.capacity()):
            self._started += 1
            seed = (self._job.settings.run.seed, self._session, self._started)
            self._members.append(Member(self._cluster.start_worker(self._job, seed)))

    def _drop(self, member: Member, error: WorkerLostError) -> None:
        """Its unfinished games are lost with it, so none can be counted twice."""
        self._losses += 1
        if self._losses > MOST_LOSSES_IN_A_ROW * self.size:
            raise UserError(
                f"Workers keep dying ({error}). The run is saved up to its last iteration. If memory "
                "is short, lower --workers or selfplay.parallel_games; else run `alphazero check`."
            )
        log.warning("A worker was lost (%s). Another takes its place if there is room.", error)
        self._members.remove(member)
        member.handle.kill()
        self._waiting.extend(task for task, _ in member.tasks if task.method != "play")


def _usable(handle: Handle) -> bool:
    try:
        return handle.is_ready()
    except WorkerLostError:  # `poll` drops it.
        return False
