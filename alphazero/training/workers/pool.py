"""Keeps every worker busy with small tasks, so that a slow or lost one holds up nothing."""

import logging
import math
import time
from collections import deque
from collections.abc import Callable
from concurrent.futures import FIRST_COMPLETED, Future, wait
from dataclasses import dataclass, field, replace
from typing import Any

from alphazero import shell
from alphazero.errors import UserError
from alphazero.network.backends.choice import PackedNetwork
from alphazero.training.selfplay.games import Harvest
from alphazero.training.settings.memory import most_gpu_workers
from alphazero.training.workers.cluster import Cluster, Handle, WorkerLostError
from alphazero.training.workers.worker import Job

log = logging.getLogger("alphazero")

TASK_POSITIONS = 512
MOST_TASKS = 32  # In an iteration. A large one has long tasks, which last while it is saved.
QUEUED_TASKS = 2  # A worker has its next task at hand when it finishes one.
MOST_LOSSES_IN_A_ROW = 5  # For each worker, with no task finished in between.
# A submitted task is overdue, and goes to one more worker, after this many times the longest of
# the recent ones. The copy costs little if that worker is idle, and self-play if it is not.
IDLE_PATIENCE, BUSY_PATIENCE = 3, 30
SHORTEST_TASK_SECONDS = 1.0
SILENT_WAIT_SECONDS = 30


@dataclass(eq=False)
class Task:
    method: str
    arguments: tuple[Any, ...]
    on_done: Callable[[Any], None]
    sent: float = 0.0  # When it last went to a worker.
    done: bool = False
    network: Any = None  # That it plays with. A shared network lasts while something refers to it.


@dataclass(eq=False)
class Member:
    handle: Handle
    uses_gpu: bool = False
    network: Any = None  # The last one that it was sent.
    tasks: deque[tuple[Task, Future[Any]]] = field(default_factory=deque)

    def is_ready(self) -> bool:
        try:
            return self.handle.is_ready()
        except WorkerLostError:  # `poll` drops it.
            return False

    def holds(self, task: Task) -> bool:
        return any(held is task for held, _ in self.tasks)


class Pool:
    def __init__(self, cluster: Cluster, job: Job, session: int) -> None:
        self._cluster, self._job, self._session = cluster, job, session
        selfplay = job.settings.selfplay
        task_positions = min(TASK_POSITIONS, selfplay.positions)
        task_positions = max(task_positions, selfplay.positions // MOST_TASKS)
        self._moves_per_task = max(task_positions // selfplay.parallel_games, 1)
        self.task_positions = self._moves_per_task * selfplay.parallel_games
        self.harvests: list[Harvest] = []  # One for each finished task of self-play.
        self.wanted = 0  # Self-play pauses once this many are finished.
        self._network: Any = None
        self._members: list[Member] = []
        self._waiting: deque[Task] = deque()
        self._under_way: list[Task] = []  # Of the submitted ones.
        self._durations: deque[float] = deque(maxlen=8)  # Likewise.
        self._started = self._losses = self._most_members = 0
        self._complain_at = time.monotonic() + SILENT_WAIT_SECONDS
        self._resize()

    @property
    def size(self) -> int:
        """The workers that can work. Others may be starting, or waiting for a place."""
        return sum(member.is_ready() for member in self._members)

    @property
    def busy(self) -> bool:
        return any(member.tasks for member in self._members)

    def publish(self, network: PackedNetwork) -> None:
        """Self-play tasks that start from now on use this network."""
        self._network = self._cluster.share(network)

    def submit(
        self, method: str, arguments: tuple[Any, ...], on_done: Callable[[Any], None]
    ) -> None:
        """Call a method of the next free worker, ahead of self-play.

        If that worker is slow, others are asked too. `on_done` gets the first result alone.
        """
        arguments = tuple(self._cluster.share(x) if _is_for_gpu(x) else x for x in arguments)
        self._waiting.append(Task(method, arguments, on_done))

    def take(self) -> Harvest:
        harvests, self.harvests = self.harvests, []
        return Harvest.merge(harvests)

    def poll(self, timeout: float = 0) -> None:
        """Collect what is done and hand out more, waiting up to `timeout` for something to do."""
        self._cluster.maintain()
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
                    self._finish(member.tasks.popleft()[0], result)
                    self._losses = 0
            except WorkerLostError as error:
                self._drop(member, error)
        self._resize()
        self._hand_out()
        self._report_waiting()

    def close(self) -> None:
        while self._members:
            self._members.pop().handle.kill()

    def _hand_out(self) -> None:
        for depth in range(QUEUED_TASKS):
            for member in self._members:
                if len(member.tasks) <= depth and member.is_ready():
                    self._occupy(member)

    def _occupy(self, member: Member) -> None:
        # What other workers have under way does not count: they may never deliver it.
        playing = sum(task.method == "play" for task, _ in member.tasks)
        if self._waiting:
            self._under_way.append(self._waiting.popleft())
            self._send(self._under_way[-1], member)
        elif task := self._overdue(member, BUSY_PATIENCE):
            self._send(task, member)
        elif self._network is not None and len(self.harvests) + playing < self.wanted:
            news = None if member.network is self._network else self._network
            member.network = self._network
            play = Task("play", (news, self._moves_per_task), self._gather, network=self._network)
            self._send(play, member)
        elif not member.tasks and (task := self._overdue(member, IDLE_PATIENCE)):
            self._send(task, member)

    def _overdue(self, member: Member, patience: float) -> Task | None:
        limit = time.monotonic() - patience * max([SHORTEST_TASK_SECONDS, *self._durations])
        late = (task for task in self._under_way if task.sent < limit and not member.holds(task))
        return next(late, None)

    def _send(self, task: Task, member: Member) -> None:
        task.sent = time.monotonic()
        member.tasks.append((task, member.handle.call(task.method, *task.arguments)))

    def _finish(self, task: Task, result: Any) -> None:
        if task in self._under_way:
            self._under_way.remove(task)
            self._durations.append(time.monotonic() - task.sent)
        if not task.done:
            task.done = True
            task.on_done(result)

    def _gather(self, harvest: Harvest) -> None:
        self.harvests.append(harvest)

    def _resize(self) -> None:
        while len(self._members) < (self._job.settings.run.workers or self._cluster.capacity()):
            self._started += 1
            seed = (self._job.settings.run.seed, self._session, self._started)
            on_gpu = sum(member.uses_gpu for member in self._members)
            job = replace(self._job, uses_gpu=on_gpu < most_gpu_workers(self._job.settings))
            self._members.append(Member(self._cluster.start_worker(job, seed), job.uses_gpu))
        self._most_members = max(self._most_members, len(self._members))

    def _drop(self, member: Member, error: WorkerLostError) -> None:
        """Its unfinished games are lost with it, so none can be counted twice."""
        self._losses += 1
        if self._losses > MOST_LOSSES_IN_A_ROW * self._most_members:
            raise UserError(
                f"Workers keep dying ({error}). The run is saved up to its last iteration. "
                "If memory is short, lower --workers or selfplay.parallel_games; "
                f"else run `{shell.alphazero('check', '--game', self._job.recipe.description)}`."
            )
        log.warning("A worker was lost (%s). Another takes its place if there is room.", error)
        self._members.remove(member)
        member.handle.kill()
        for task, _ in member.tasks:
            if task in self._under_way and not any(other.holds(task) for other in self._members):
                self._under_way.remove(task)
                self._waiting.append(task)

    def _report_waiting(self) -> None:
        now = time.monotonic()
        if any(member.is_ready() for member in self._members):
            self._complain_at = now + SILENT_WAIT_SECONDS
        elif now > self._complain_at:
            log.warning("Waiting for a worker to start. Each needs a free CPU.")
            self._complain_at = math.inf


def _is_for_gpu(argument: object) -> bool:
    return isinstance(argument, PackedNetwork) and argument.device != "cpu"
