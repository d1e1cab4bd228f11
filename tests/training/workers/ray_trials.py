"""Trials on real Ray processes. test_ray.py runs each by its name, inside isolated.sh."""

import hashlib
import logging
import os
import re
import shutil
import signal
import socket
import subprocess
import sys
import threading
import time
from collections import Counter
from contextlib import closing
from pathlib import Path
from unittest.mock import patch

import psutil
import pytest
from ray.cluster_utils import Cluster

import alphazero
from alphazero import UserError, paths
from alphazero.api.training import run_request
from alphazero.training.reporting.events import Listener
from alphazero.training.request import RunFlags, make_request
from alphazero.training.run_folder import RunFolder
from alphazero.training.settings.schema import Settings
from alphazero.training.workers import ray_connection
from alphazero.training.workers.pool import Pool
from alphazero.training.workers.processes import WORKER_NICENESS
from alphazero.training.workers.ray_cluster import RayCluster, RayWorker
from alphazero.training.workers.worker import Job

SMALL = {
    "network.blocks": 1,
    "network.filters": 16,
    "network.backend": "onnx-float32",
    "selfplay.positions": 2048,
    "selfplay.parallel_games": 64,
    "selfplay.random_opening": 6,
    "learner.batch": 128,
    "learner.bfloat16": False,
    "arena.games": 2,
}
ITERATIONS = 12
NODE = {"object_store_memory": 100 * 2**20, "include_log_monitor": False, "num_gpus": 0}
# A loaded machine answers late, which must not count as death. A killed node refuses at once.
HEALTH_CHECKS = {
    "health_check_initial_delay_ms": 0,
    "health_check_period_ms": 300,
    "health_check_timeout_ms": 30_000,
    "health_check_failure_threshold": 5,
}
TICTACTOE = (paths.GAMES / "tictactoe.py").read_text()
EXAM = paths.EXAMS / "tictactoe" / "all.txt"


def surroundings(_actor):
    import ray

    return ray.get_runtime_context().get_node_id(), os.nice(0), os.environ["OMP_NUM_THREADS"]


def fingerprint(harvest):
    columns = (harvest.samples[name].tobytes() for name in sorted(harvest.samples))
    return hashlib.sha256(b"".join(columns)).digest()


class Ledger:
    """What the actors sent and what the loop took, noted on either side of the pool."""

    def __init__(self):
        self.sent, self.taken, self.places, self.pool = [], [], {}, None
        call, take = RayWorker.call, Pool.take

        def noting_call(worker, method, *arguments):
            if worker not in self.places:
                self.places[worker] = worker._actor.__ray_call__.remote(surroundings).future()
            future = call(worker, method, *arguments)
            if method == "play":
                self.sent.append((worker, future))
            return future

        def noting_take(pool):
            self.pool = pool
            self.taken += pool.harvests
            return take(pool)

        RayWorker.call, Pool.take = noting_call, noting_take

    def deliveries(self):
        """The node of each harvest that has arrived, and that harvest."""
        return [
            (self.places[worker].result()[0], future.result())
            for worker, future in self.sent
            if future.done() and not future.exception()
        ]

    def wait_for_games_from(self, node):
        wanted, self.pool.wanted = self.pool.wanted, 0
        while node.node_id not in (place for place, _ in self.deliveries()):
            if self.pool.size == 2:  # Until then, the node that is starting needs the CPU.
                self.pool.wanted = sys.maxsize
            self.pool.poll(0.05)
        self.pool.wanted = wanted


class Operator(Listener, logging.Handler):
    """Brings two nodes once the trainer says that it has none, then kills one and adds another."""

    def __init__(self, cluster, ledger):
        logging.Handler.__init__(self)
        self.cluster, self.ledger, self.notes, self.nodes = cluster, ledger, [], []

    def emit(self, record):
        self.notes.append(record.getMessage())

    def said(self, words):
        return any(words in note for note in self.notes)

    def add_node(self):
        self.nodes.append(self.cluster.add_node(num_cpus=1, **NODE))

    def on_progress(self, fraction):
        if not self.nodes:
            assert self.said("no CPUs. Waiting"), self.notes
            self.add_node()
            self.add_node()

    def on_iteration(self, iteration, scalars, weights):
        if iteration == 1:
            for node in self.nodes:
                self.ledger.wait_for_games_from(node)
        elif iteration == 3:
            self.cluster.remove_node(self.nodes[0], allow_graceful=False)
        elif iteration == 5:
            self.ledger.pool.wanted += 4  # Only a call finds out that a worker is dead.
            while not (self.said("worker was lost") and self.ledger.pool._cluster.capacity() == 1):
                self.ledger.pool.poll(0.05)
            self.ledger.pool.wanted -= 4
            self.add_node()
            self.ledger.wait_for_games_from(self.nodes[2])


def private_game(files):
    """A game whose files are gone once it is loaded, so that no node can read them."""
    folder = Path("private").resolve()
    folder.mkdir()
    for name, text in files.items():
        (folder / name).write_text(text)
    game = alphazero.load_game(folder / "mine.py")
    shutil.rmtree(folder)
    return game


def changing_cluster():
    with ray_connection.without_dashboard_process():
        head = {"num_cpus": 0, "include_dashboard": False, "no_monitor": True, **NODE}
        cluster = Cluster(True, head_node_args=head | {"_system_config": HEALTH_CHECKS})
    ledger = Ledger()
    operator = Operator(cluster, ledger)
    logging.getLogger("alphazero").addHandler(operator)
    handler = signal.getsignal(signal.SIGTERM)
    flags = RunFlags(minutes=0, iterations=ITERATIONS)
    game = private_game({"mine.py": TICTACTOE})
    request = make_request(game, None, SMALL, "run", flags, cluster.address)
    summary = run_request(request, [operator])

    assert summary["finished"] and summary["iterations"] == ITERATIONS
    assert signal.getsignal(signal.SIGTERM) == handler
    check_counts(ledger, operator.nodes)
    for place in ledger.places.values():
        assert place.result()[1:] == (min(os.nice(0) + WORKER_NICENESS, 19), "1")
    learned, guessing = (
        alphazero.run_exam(game, EXAM, player=player)["mean_error_percent"]
        for player in (f"az:checkpoint={summary['weights']},sims=0", "random")
    )
    print(f"The bare network errs in {learned}% of the positions, random moves in {guessing}%.")
    assert learned < guessing / 2

    faulty_nodes(cluster, operator.nodes[1:], game)


def check_counts(ledger, nodes):
    sources = {fingerprint(harvest): node for node, harvest in ledger.deliveries()}
    taken = [harvest for harvest in ledger.taken if harvest.counts["games"]]
    assert max(Counter(map(fingerprint, taken)).values()) == 1
    assert {sources[fingerprint(harvest)] for harvest in taken} == {node.node_id for node in nodes}
    progress, _ = RunFolder(Path("run")).load_state()
    assert progress.games == sum(harvest.counts["games"] for harvest in taken)
    # A game that came back in two different harvests would give more positions than moves.
    assert 0 < progress.positions <= sum(harvest.counts["moves"] for harvest in ledger.taken)


def faulty_nodes(cluster, nodes, game):
    def expect(complaint, game):
        settings, answers = Settings(), []
        settings.run.workers = 1
        pool = Pool(connection, Job(game.recipe, settings), 1)
        pool.submit("no_such_method", (), answers.append)
        with closing(pool), pytest.raises(UserError, match=complaint):
            while not answers:
                pool.poll(0.05)

    with closing(RayCluster("auto")) as connection:
        expect("(?s)A worker failed.*AttributeError.*no_such_method", game)
        files = {"mine.py": f"{TICTACTOE}\nimport beside\n", "beside.py": ""}
        expect("No module named 'beside'\nOnly the game's own file", private_game(files))

        for node in nodes:
            cluster.remove_node(node, allow_graceful=False)
        Path("bare").mkdir()
        Path("bare/alphazero.py").write_text("raise ModuleNotFoundError('not installed')")
        with patch.dict(os.environ, PYTHONPATH=str(Path("bare").resolve())):
            cluster.add_node(num_cpus=1, **NODE)
        while connection.capacity() != 1:
            time.sleep(0.05)
        expect(r"node .* cannot run alphazero \(not installed\).*pip install", game)


def interrupted_local_run():
    """There is room for one of the three workers. Ctrl-C goes to Ray's processes too."""
    os.sched_setaffinity(0, [max(os.sched_getaffinity(0))])
    command = [sys.executable, "-m", "alphazero", "train", "--game", "tictactoe", "--ray", "local"]
    command += ["--workers", "3", "--run-dir", "run"]
    command += [f"--set={key}={str(value).lower()}" for key, value in SMALL.items()]
    pipe = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "text": True}
    trainer = subprocess.Popen(command, start_new_session=True, **pipe)
    for line in trainer.stdout:
        print(line, end="")
        if re.match(r" +(?!1 )\d+ .* games", line):  # Any iteration after the first.
            break
    helpers = psutil.Process(trainer.pid).children(recursive=True)
    assert not any("dashboard.py" in " ".join(helper.cmdline()) for helper in helpers)
    ports = [each.laddr for each in psutil.net_connections() if each.status == "LISTEN"]
    assert ports and all(port.ip.endswith(("127.0.0.1", "::1")) for port in ports)
    os.killpg(trainer.pid, signal.SIGINT)
    output = trainer.stdout.read()
    print(output)
    assert trainer.wait() == 0 and "Stopped and saved" in output and "Traceback" not in output
    progress, _ = RunFolder(Path("run")).load_state()
    assert progress.iteration >= 2 and not progress.finished
    assert not psutil.wait_procs(helpers, timeout=60)[1]


def local_run_of_tables():
    os.sched_setaffinity(0, [max(os.sched_getaffinity(0))])
    settings = {"network.kind": "tables", "selfplay.positions": 2048, "selfplay.random_opening": 7}
    settings |= {"selfplay.parallel_games": 128, "arena.games": 2}
    run = alphazero.train("tictactoe", run_dir="run", settings=settings, iterations=30, ray="local")
    progress, _ = RunFolder(Path("run")).load_state()
    assert progress.finished and progress.shape.kind == "tables" and progress.scores
    player = f"az:checkpoint={run['weights']},sims=0"
    assert alphazero.run_exam("tictactoe", player=player)["mean_error_percent"] < 10


def dead_addresses():
    def expect(complaint, address):
        with pytest.raises(UserError, match=complaint):
            RayCluster(address)

    def answer_as_a_web_server():
        with server.accept()[0] as client:
            client.recv(100)
            client.sendall(b"HTTP/1.1 400 Bad Request\r\n\r\n")

    with socket.create_server(("127.0.0.1", 0)) as server:
        address = f"127.0.0.1:{server.getsockname()[1]}"
        threading.Thread(target=answer_as_a_web_server, daemon=True).start()
        expect("another program", address)
        with patch.object(ray_connection, "ANSWER_SECONDS", 0.2):
            expect(f"No Ray cluster answers at {address} .timed out", address)
    expect("refused.*--ray local", address)
    expect("Cannot join the Ray cluster at auto", "auto")
    for malformed in ("", "127.0.0.1", "127.0.0.1:port", "127.0.0.1:99999", f"ray://{address}"):
        expect("HOST:PORT", malformed)


if __name__ == "__main__":
    assert [name for _, name in socket.if_nameindex()] == ["lo"], "Use isolated.sh."
    globals()[sys.argv[1]]()
