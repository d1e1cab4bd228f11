"""Magnetic mirror descent (Sokota et al., 2023), as gradient steps on whole games.

Each move's logit rises by what the move is worth, less a pull towards even odds and a pull towards
the magnet, which is a slow copy of the policy. The policy still circles the equilibrium a little,
so what plays is its average over time.
"""

import math
from collections.abc import Iterator

import numpy as np
import torch
from torch import Tensor, nn

from alphazero.files.storage import Arrays
from alphazero.network.kind import Kind
from alphazero.network.weights import Weights
from alphazero.rules.game import Game
from alphazero.training.learning.divergence import DivergedError
from alphazero.training.learning.soap import Soap
from alphazero.training.mirror.critic import Critic
from alphazero.training.mirror.estimates import Estimates, estimate
from alphazero.training.replay import Samples
from alphazero.training.settings.schema import MirrorSettings

WARM_UP_STEPS = 20
FULL_PACE_STEPS = 1000  # After these, the rates fall with the square root of the steps.
ENTROPY_STEPS = 100  # After these, the pull towards even odds falls likewise.
AVERAGED_SHARE, LONGEST_AVERAGE = 0.2, 1000  # Of the steps so far, and in steps.
CRITIC_BOOST = 1.5  # It must keep up with the policy.
MOMENTUM, CRITIC_MOMENTUM = 0.5, 0.9
# A move below this logarithm of its probability is pulled back, so that it can return in time.
FLOOR, FLOOR_PULL = -6.0, 0.5
EVEN_SHARE = 0.3  # Of a step is spread evenly over the moves. The rest goes by their probabilities.
VALUE_WEIGHT = 0.01  # The policy's own value is only for show.
ILLEGAL = -1e4
SMALL_COLUMNS = ("seat", "move", "drawn", "discount", "depth")


class MirrorLearner:
    device = torch.device("cpu")

    def __init__(self, game: Game, kind: Kind, settings: MirrorSettings, seed: int) -> None:
        self.kind, self.shape, self.settings = kind, kind.shape, settings
        self.steps, self.warm_up_steps, self.scale = 0, WARM_UP_STEPS, game.unit
        with torch.random.fork_rng(devices=[]):
            torch.manual_seed(seed)
            networks = {name: kind.build() for name in ("network", "average", "magnet")}
            self._critic = Critic(game)
        self._networks = self._policy, self.average, self._magnet = list(networks.values())
        self._modules = nn.ModuleDict({**networks, "critic": self._critic}).eval()
        self._load(self._policy.arrays())
        parts = (self._policy, MOMENTUM), (self._critic, CRITIC_MOMENTUM)
        self._optimizers: list[torch.optim.Optimizer] = []
        for part, momentum in parts:
            matrices = [each for each in part.parameters() if each.dim() > 1]
            vectors = [{"params": [each for each in part.parameters() if each.dim() < 2]}]
            self._optimizers += [Soap(matrices, momentum)]
            self._optimizers += [torch.optim.Adam(vectors, betas=(momentum, 0.99), fused=True)]

    @torch.enable_grad()
    def step(self, games: Samples, rows: np.ndarray) -> dict[str, float]:
        """One gradient step on these rows, which make up whole games. Returns figures by name."""
        self.steps += 1
        batch = {name: games[name][rows] for name in SMALL_COLUMNS}
        batch["reward"] = games["reward"][rows] / self._unit(games["reward"][rows], batch["depth"])
        firsts = {}  # Rows that look alike go through a network once.
        for name in ("decision", "situation"):
            _, first, batch[name] = np.unique(games[name][rows], True, True)
            firsts[name] = rows[first]
        own = firsts["decision"]
        inputs = torch.from_numpy(self.shape.encode(games["observation"][own], games["seat"][own]))
        legal, outputs = torch.from_numpy(games["legal"][own]), self._policy(inputs)
        logs, guesses = _legal_logs(outputs.logits, legal), self._critic(games, firsts["situation"])
        found = estimate(batch, logs.detach().exp().numpy(), guesses.detach().numpy())

        # A rare decision counts for more than its share, since a best response will seek it out.
        weights = found.reach / np.sqrt(np.bincount(batch["decision"]), dtype=np.float32)
        shares = torch.from_numpy(weights / weights.sum())
        played = guesses[torch.from_numpy(batch["situation"]), :, torch.from_numpy(batch["move"])]
        values = torch.from_numpy(found.values) * (self._critic.unit / self.scale)
        losses = {
            "critic": (played - torch.from_numpy(found.returns)).square().mean(),
            "value": shares @ (outputs.values.tanh() - values).square().mean(1),
        }
        ascent = shares @ (logs * self._push(logs, inputs, legal, found)).sum(1)
        total = losses["critic"] + VALUE_WEIGHT * losses["value"] - ascent
        if not math.isfinite(total.item()):
            raise DivergedError
        self._descend(total)
        entropy = -(shares @ (logs.exp() * logs).sum(1)).item()
        return {f"loss/{x}": each.item() for x, each in losses.items()} | {
            "selfplay/entropy": entropy
        }

    @torch.no_grad()
    def _push(self, logs: Tensor, inputs: Tensor, legal: Tensor, found: Estimates) -> Tensor:
        """The way that each logit should move. It is linear in the noisy `worth`, so unbiased."""
        entropy = self.settings.entropy / math.sqrt(1 + self.steps / ENTROPY_STEPS)
        magnet = _legal_logs(self._magnet(inputs).logits, legal)
        gains = torch.from_numpy(found.worth) - entropy * logs
        gains += self.settings.pull * (magnet - logs) + FLOOR_PULL * (FLOOR - logs).relu()
        spread = logs.exp().lerp(legal / legal.sum(1, keepdim=True), EVEN_SHARE)
        return spread * (gains - (spread * gains).sum(1, keepdim=True))

    def _descend(self, loss: Tensor) -> None:
        self._modules.zero_grad()
        loss.backward()
        pace = min(self.steps / self.warm_up_steps, 1, math.sqrt(FULL_PACE_STEPS / self.steps))
        for optimizer, boost in zip(self._optimizers, (1, 1, *[CRITIC_BOOST] * 2), strict=True):
            optimizer.param_groups[0]["lr"] = self.settings.rate * pace * boost
            optimizer.step()
        newest, average, magnet = (tuple(each.parameters()) for each in self._networks)
        with torch.no_grad():
            torch._foreach_lerp_(magnet, newest, self.settings.follow * pace)
            torch._foreach_lerp_(average, newest, 1 / self._span)

    @property
    def _span(self) -> float:
        """The steps that a running average remembers."""
        return min(1 + AVERAGED_SHARE * (self.steps - 1), LONGEST_AVERAGE)

    def _unit(self, rewards: np.ndarray, depths: np.ndarray) -> float:
        """The spread of the returns so far, so that no setting depends on the stakes."""
        spread = float(np.add.reduceat(rewards, np.flatnonzero(depths == 0)).std())
        self._critic.unit += (spread - self._critic.unit) / self._span
        return self._critic.unit.item() or 1.0

    def weights(self, game: str) -> Weights:
        arrays, kind = self.average.arrays(), self.kind
        if not all(np.isfinite(each).all() for each in arrays.values()):
            raise DivergedError
        return Weights(game, self.shape, arrays, {}, self.scale, False, kind.graph, kind.model)

    def inherit(self, source: Weights, loosely: bool = False) -> bool:
        """Copy in what fits of another network. Returns whether it then computes the same.

        `loosely` is for a network that grows, which this one never does.
        """
        arrays, is_whole = self.kind.copied(source.shape, source.arrays, self._policy.arrays())
        self._load(arrays)
        return is_whole

    def _load(self, arrays: Arrays) -> None:
        for network in self._networks:
            network.load(arrays)

    def state(self) -> Arrays:
        """All that training needs to go on."""
        tensors = {f"model/{name}": each for name, each in self._modules.state_dict().items()}
        for prefix, memory in self._memories():
            tensors |= {prefix + key: each for key, each in memory.items()}
        arrays = {name: x.numpy().copy() for name, x in tensors.items() if isinstance(x, Tensor)}
        return arrays | {"steps": np.array([self.steps])}

    def restore(self, arrays: Arrays) -> None:
        self.steps = int(arrays["steps"][0])
        for name, each in self._modules.state_dict().items():
            if isinstance(each, Tensor):
                each.copy_(torch.tensor(arrays[f"model/{name}"]).view(each.shape))
        for prefix, memory in self._memories():
            for path in (path for path in arrays if path.startswith(prefix)):
                key, stored = path.removeprefix(prefix), torch.tensor(arrays[path])
                memory[key] = stored.view(()) if key == "step" else stored

    def _memories(self) -> Iterator[tuple[str, dict[str, Tensor]]]:
        """For each parameter: the start of its arrays' names, and what its optimiser keeps."""
        names = {id(each): name for name, each in self._modules.named_parameters()}
        for optimizer in self._optimizers:
            for each in optimizer.param_groups[0]["params"]:
                yield f"{type(optimizer).__name__}/{names[id(each)]}/", optimizer.state[each]


def _legal_logs(logits: Tensor, legal: Tensor) -> Tensor:
    return logits.masked_fill(~legal, ILLEGAL).log_softmax(1)
