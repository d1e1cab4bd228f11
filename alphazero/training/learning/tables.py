"""The learner of tables. Its kernel takes a step for each position, with no PyTorch."""

import math

import numpy as np

from alphazero.files.storage import Arrays
from alphazero.network.kind import kind_of
from alphazero.network.shape import Shape
from alphazero.network.tables.after_moves import suits_worths
from alphazero.network.tables.backward import Memory, Rates, halve, learn
from alphazero.network.tables.design import fresh_arrays
from alphazero.network.tables.forward import new_tables
from alphazero.network.tables.layout import KEYS, MOST_ROWS, WIDTH, Layout
from alphazero.network.weights import Weights
from alphazero.network.winograd.matrix_product import floats
from alphazero.rules.game import Game
from alphazero.training.learning.divergence import DivergedError
from alphazero.training.learning.practice import Practice
from alphazero.training.replay import Samples
from alphazero.training.run_folder import NETWORK
from alphazero.training.settings.schema import Settings
from alphazero.training.targets.policy import ILLEGAL, NO_MOVE

DECAY_SHARE, LEAST_SHARE = 0.5, 0.02  # The rates fall over this last part of a run, to this share.
MOVE_FEATURES, POLICY_SHARE, SIGHTINGS = 0.2, 0.2, 4
SIGHTINGS_BESIDE_WORTHS = 64  # Rows then play no part in the search, and few are quick to send.
LEAST_ERROR = 0.002
SQUARES, COHERENCE = "optimizer/squares", "optimizer/coherence"


class TablesLearner:
    device, warm_up_steps = "cpu", 0

    def __init__(self, game: Game, shape: Shape, settings: Settings) -> None:
        self.shape, self.kind, self.settings = shape, kind_of(shape), settings.learner
        self.steps, self.scale = 0, 1.0  # A step is a batch of positions.
        self._published: Arrays | None = None
        tables = settings.tables
        self.rates = Rates(
            tables.rate,
            tables.policy_rate,
            tables.head_rate,
            MOVE_FEATURES,
            POLICY_SHARE,
            1.0,
            LEAST_ERROR,
            SIGHTINGS_BESIDE_WORTHS if suits_worths(game) else SIGHTINGS,
        )
        self._game, self._seed, self._practice_moves = game, settings.run.seed, tables.practice
        self._load(fresh_arrays(game, self._seed))

    def learn(self, samples: Samples, picked: np.ndarray, progress: float) -> dict[str, float]:
        """From the `picked` rows, `progress` of the way through the run. Returns the losses."""
        label, memory = samples["policy"][picked].astype(np.float32), self._memory
        if label.ndim == 3:
            moves, policy = label[:, 0], np.ascontiguousarray(label[:, 1])
        else:
            moves, policy = np.where(label == ILLEGAL, NO_MOVE, np.arange(label.shape[1])), label
        share = min(max((1 - progress) / DECAY_SHARE, LEAST_SHARE), 1)
        hidden, scores, head, *rest = self.rates
        memory.losses.fill(0)
        learn(
            self._net,
            memory,
            Rates(share * hidden, share * scores, share * head, *rest),  # type: ignore[arg-type]
            np.require(samples["observation"], np.float16, ["C", "W"]).view(np.uint16),
            picked,
            samples["seat"][picked],
            moves.astype(np.int32),
            policy,
            (samples["value"][picked] * (self._game.unit / self.scale)).astype(np.float32),
        )
        if self._practice:
            moves = self._practice_moves * len(picked) / self.settings.reuse
            self._practice.play(moves, share)
        self.steps += 1
        self._published = None
        policy_loss, value_loss = (memory.losses / len(picked)).tolist()
        if not math.isfinite(policy_loss + value_loss):
            raise DivergedError
        total = policy_loss + self.settings.value_weight * value_loss
        return {"policy": policy_loss, "value": value_loss, "total": total}

    def compile(self) -> None:
        """Its kernels and the evaluator's, by learning from one blank position."""
        shape = self.shape
        blank: Samples = {
            "observation": np.zeros((1, shape.planes * shape.area), np.float16),
            "seat": np.zeros(1, np.int8),
            "policy": np.eye(1, shape.moves),
            "value": np.zeros((1, shape.seats)),
        }
        self.learn(blank, np.zeros(1, np.int64), 0)
        self.kind.evaluator(self._arrays())(shape.encode(blank["observation"], blank["seat"]))

    def require_sound(self, samples: Samples) -> None:
        self._arrays()

    def weights(self, game: str) -> Weights:
        return Weights(game, self.shape, self._arrays(), {}, self.scale)

    def state(self) -> Arrays:
        used = slice(1, self._memory.counts[0])
        network = self._arrays() | {"rows": self._net.rows[used]}
        if self._practice:
            network |= {"worths": self._net.worths, "worth_unit": self._net.worth_unit}
        counts = {"steps": np.array([self.steps]), "positions": self._memory.counts[1:].copy()}
        arrays = {NETWORK + name: array for name, array in network.items()}
        coherence = {COHERENCE: self._practice.coherence} if self._practice else {}
        return arrays | counts | coherence | {SQUARES: self._memory.squares[used]}

    def restore(self, arrays: Arrays) -> None:
        self._load({name.removeprefix(NETWORK): array for name, array in arrays.items()})
        self._memory.squares[1 : self._memory.counts[0]] = arrays[SQUARES]
        self.steps, self._memory.counts[1] = int(arrays["steps"][0]), arrays["positions"][0]
        if self._practice:
            self._practice.coherence[:] = arrays[COHERENCE]

    def inherit(self, source: Weights, loosely: bool = False) -> bool:
        """Only tables for the same board fit, and those fit whole."""
        if source.shape == self.shape:
            self._load(source.arrays)
        return source.shape == self.shape

    def _load(self, arrays: Arrays) -> None:
        self._net = net = new_tables(arrays, floats(MOST_ROWS + 1, WIDTH))
        self._memory = Memory(
            keys=np.zeros(MOST_ROWS + 1, np.int32),
            squares=np.zeros((MOST_ROWS + 1, 2), np.float32),
            counts=np.array([len(arrays["keys"]) + 1, 0]),
            chances=np.zeros(len(net.moves), np.float32),
            losses=np.zeros(2),
        )
        self._memory.keys[1 : self._memory.counts[0]] = arrays["keys"]
        self._published = None
        self._practice = None
        if len(net.worths):
            net.worths[:], net.worth_unit[0] = net.worths * net.worth_unit, 1
            self._practice = Practice(self._game, net, [self._seed, len(arrays["keys"])])

    def _arrays(self) -> Arrays:
        """A copy, with the rows in float16."""
        if self._published is None:
            net, used = self._net, slice(1, self._memory.counts[0])
            rows = np.empty(net.rows[used].shape, np.float16)
            if not (halve(net.rows[used], rows.view(np.uint16)) and np.isfinite(net.head).all()):
                raise DivergedError
            learned = {"keys": self._memory.keys[used].copy(), "head": net.head.copy()}
            if self._practice:
                learned |= _halved_worths(net.worths)
            self._published = Layout._asdict(net.layout) | learned | {"rows": rows}
        return self._published


def _halved_worths(worths: np.ndarray) -> Arrays:
    """In a unit that float16 has the range for."""
    unit, halved = np.abs(worths).max(keepdims=True).clip(min=1e-9), np.empty(KEYS, np.float16)
    if not halve((worths / unit).reshape(-1, WIDTH), halved.view(np.uint16).reshape(-1, WIDTH)):
        raise DivergedError
    return {"worths": halved, "worth_unit": unit}
