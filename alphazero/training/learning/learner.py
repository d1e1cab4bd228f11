"""The learner: gradient steps that pull the network towards the search."""

import math
from collections import Counter
from collections.abc import Iterable, Sequence
from contextlib import nullcontext
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import torch
from torch import Tensor, nn

from alphazero.files.storage import Arrays
from alphazero.network.architecture import Outputs
from alphazero.network.backends.pytorch import has_fast_bfloat16, uploaded
from alphazero.network.custom.recipe import ModelRecipe
from alphazero.network.kind import kind_of
from alphazero.network.residual.orbits import Symmetries
from alphazero.network.shape import RESIDUAL, Shape
from alphazero.network.torch_network import memory_format
from alphazero.network.weights import Weights
from alphazero.network.winograd.team import Team
from alphazero.rules.sources.user_code import UserCode
from alphazero.training.learning.divergence import DivergedError
from alphazero.training.learning.optimizers import Optimizers
from alphazero.training.learning.recorded_step import Predictions, RecordedStep
from alphazero.training.learning.tying import Tying
from alphazero.training.replay import Samples
from alphazero.training.settings.schema import LearnerSettings
from alphazero.training.targets.registry import targets_in_use
from alphazero.training.targets.target import T

WARM_UP_STEPS = 20
DECAY_SHARE = 0.5  # The last part of the run, over which the rate falls.
INHERITED = 0.5  # The share of the old weights in a network that has grown.
LARGEST_LOGIT = 1e9
STEPS_BEFORE_RECORDING = 2  # They set up the optimisers and cuDNN.
# Once glibc has freed a block this large, it keeps a step's memory for the next step.
KEPT_BYTES = 30_000_000

Labelled = tuple[str, ...]  # The targets that a batch has labels for.


class Staged(NamedTuple):
    """A batch, made ready on the learner's device."""

    inputs: Tensor
    labels: dict[str, Tensor]
    rows: dict[str, Tensor]  # Those that have a label, for a target where some do not.
    shares: Tensor  # Of each label's loss in the total.


class Learner:
    def __init__(
        self,
        shape: Shape,
        settings: LearnerSettings,
        device: str,
        seed: int,
        model: ModelRecipe | None = None,
        symmetries: Symmetries | None = None,
        users_targets: Sequence[UserCode] = (),
    ) -> None:
        """Given the game's `symmetries`, it ties the weights by them if the settings say so."""
        self.shape, self.settings, self.device = shape, settings, torch.device(device)
        self.steps, self.warm_up_steps = 0, WARM_UP_STEPS
        self.scale = 1.0  # The return that a value of 1 stands for.
        self.kind, self._seed, self._symmetries = kind_of(shape, model), seed, symmetries
        self._users_targets, self.targets = users_targets, targets_in_use(settings, users_targets)
        np.empty(KEPT_BYTES, np.uint8)
        is_compiled = settings.winograd and device == "cpu" and self.kind.has_kernels
        is_traceable = all(each.is_traceable for each in self.targets.values())
        is_compiled &= is_traceable
        self._may_record = self.device.type == "cuda" and shape.kind == RESIDUAL and is_traceable
        self._may_record &= settings.optimizer != "sgd"  # It would read the rate back.
        self._full_batches, self.recorded = Counter[Labelled](), dict[Labelled, RecordedStep]()
        threads = max(settings.threads, 1)
        self.torch_threads = 1 if is_compiled else threads
        with torch.random.fork_rng(devices=[]):
            torch.manual_seed(seed)
            self.network = network = self.kind.build()
            made = {name: each.head(network.trunk_shape) for name, each in self.targets.items()}
            network.place(device)
        heads = nn.ModuleDict({name: head for name, head in made.items() if head is not None})
        heads.to(self.device, memory_format=memory_format(device))  # type: ignore[call-overload]
        network.usable |= {name: part for name, part in heads.named_modules() if name}
        self._modules = nn.ModuleDict({"network": network, **heads}).train()
        self.compiled = compiled = (
            network.compiled(self._heads, Team(threads)) if is_compiled else None
        )
        wants_bfloat16 = settings.bfloat16 and network.takes_bfloat16 and shape.area > 1
        self._bfloat16 = wants_bfloat16 and not is_compiled and has_fast_bfloat16(device)
        self._parameters = dict(self._modules.named_parameters())
        ties = symmetries and settings.symmetries and settings.tying
        self.tying = Tying([*network.orbits(symmetries)] if ties else [], compiled, device != "cpu")
        self._optimizers = Optimizers(
            self._parameters, network.hidden_weights(), settings, compiled
        )

    def predict(self, inputs: np.ndarray | Tensor) -> Sequence[Tensor]:
        """For each target."""
        if self.compiled:
            return self.compiled(np.asarray(inputs))
        with torch.autocast(self.device.type, torch.bfloat16) if self._bfloat16 else nullcontext():
            return self._heads(self.network, self.network(self._tensor(inputs)))

    def step(self, batch: Samples, progress: float) -> dict[str, float]:
        """One gradient step, `progress` of the way through the run. Returns the losses."""
        names, numbers = self.queue_step(self.stage(batch), progress)
        *values, norm = numbers.tolist()
        if not math.isfinite(sum(values) + norm):
            raise DivergedError
        return dict(zip(names, values, strict=True))

    def queue_step(self, batch: Staged, progress: float) -> tuple[list[str], Tensor]:
        """It does not wait for a GPU. Returns the losses by name, and then the gradient's norm."""
        self.steps += 1
        schedule = min(self.steps / self.warm_up_steps, (1 - progress) / DECAY_SHARE, 1)
        rate = self.settings.rate * max(schedule, 0.01)
        self._optimizers.forget_gradients()
        with torch.enable_grad():
            if recorded := self._recording_for(batch):
                losses = self._losses(batch, recorded.predict(batch.inputs))
                norm = recorded.descend(losses["total"], rate)
            else:
                losses = self._losses(batch, self._predictions(batch.labels, batch.inputs))
                losses["total"].backward()
                norm = self._descend(rate)
        return list(losses), torch.stack([*losses.values(), norm]).detach()

    def _descend(self, rate: float | Tensor) -> Tensor:
        """Returns the gradient's norm."""
        self.tying.share_gradients()
        norm = self._optimizers.clip()
        self._optimizers.step(rate)
        return norm

    def _recording_for(self, batch: Staged) -> RecordedStep | None:
        """Only full batches are worth it: the others come while replay is still filling."""
        if not self._may_record or len(batch.inputs) != self.settings.batch:
            return None
        if self._full_batches[names := tuple(batch.labels)] == STEPS_BEFORE_RECORDING:
            predict = partial(self._predictions, names)
            self.recorded[names] = RecordedStep(batch.inputs, predict, self._descend)
        self._full_batches[names] += 1
        return self.recorded.get(names)

    @torch.no_grad()
    def require_sound(self, samples: Samples) -> None:
        """No loss has yet shown what the last step did, so look before its result is saved."""
        inputs = self.shape.encode(samples["observation"][:8], samples["seat"][:8])
        outputs = self.network.eval()(self._tensor(inputs))
        finite = all(each.isfinite().all() for each in self._parameters.values())
        largest = torch.cat([outputs.logits, outputs.values], 1).abs().max()
        if not (finite and largest < LARGEST_LOGIT):
            raise DivergedError
        self.kind.review(self.network, inputs, samples["value"])
        self.network.train()

    def weights(self, game: str) -> Weights:
        arrays, symmetric, kind = self.network.arrays(), self.settings.symmetries, self.kind
        return Weights(game, self.shape, arrays, {}, self.scale, symmetric, kind.graph, kind.model)

    def losses(self, batch: Samples) -> dict[str, Tensor]:
        staged = self.stage(batch)
        return self._losses(staged, self._predictions(staged.labels, staged.inputs))

    def stage(self, batch: Samples) -> Staged:
        labels, rows = {}, {}
        for name in filter(batch.__contains__, self.targets):
            label = batch[name]
            if not self.targets[name].essential and np.isnan(label[:, 0]).any():
                labelled = np.flatnonzero(~np.isnan(label[:, 0]))
                rows[name], label = uploaded(labelled, self.device), label[labelled]
            if len(label):
                labels[name] = self._tensor(label)
        shares = self._tensor(np.array([self.targets[name].weight for name in labels], np.float32))
        inputs = self.shape.encode(batch["observation"], batch["seat"])
        return Staged(self._tensor(inputs), labels, rows, shares)

    def _predictions(self, names: Iterable[str], inputs: Tensor) -> Predictions:
        predicted = dict(zip(self.targets, self.predict(inputs), strict=True))
        return {name: predicted[name] for name in names}

    def _losses(self, batch: Staged, predicted: Predictions) -> dict[str, Tensor]:
        losses = {}
        for name, label in batch.labels.items():
            prediction = predicted[name].float()
            if name in batch.rows:
                prediction = prediction.index_select(0, batch.rows[name])
            losses[name] = self.targets[name].loss(prediction, label)
        return losses | {"total": (batch.shares * torch.stack(list(losses.values()))).sum()}

    def state(self) -> Arrays:
        """All that training needs to go on: parameters, statistics and the optimisers' memory."""
        state = self._modules.state_dict().items()
        tensors = {f"model/{name}": value for name, value in state if isinstance(value, Tensor)}
        tensors |= self._optimizers.state()
        arrays = {name: value.detach().cpu().numpy().copy() for name, value in tensors.items()}
        return arrays | {"steps": np.array([self.steps])}

    def restore(self, arrays: Arrays) -> None:
        """A head that is new or has other sizes starts afresh, as does another optimiser."""
        self.steps = int(arrays["steps"][0])
        model = self._modules.state_dict()
        for name, fresh in model.items():
            stored = arrays.get(f"model/{name}")
            if stored is not None and stored.size != fresh.numel():
                head = name.partition(".")[0]
                arrays = {key: x for key, x in arrays.items() if f"/{head}." not in key}
        for name, fresh in model.items():
            if isinstance(fresh, Tensor) and (
                name.startswith("network.") or f"model/{name}" in arrays
            ):
                model[name] = torch.tensor(arrays[f"model/{name}"]).view(fresh.shape)
        self._modules.load_state_dict(model)
        self._optimizers.restore(arrays)
        self._adopt()

    def inherit(self, source: Weights, loosely: bool = False) -> bool:
        """Copy in what fits of another network. Returns whether it then computes the same.

        `loosely` stops halfway from the fresh weights, which is "shrink and perturb" (Ash and
        Adams, 2020). A block that joins an unchanged network only disturbs it, and so learns to
        stay silent.
        """
        fresh = self.network.arrays()
        arrays, is_whole = self.kind.copied(source.shape, source.arrays, fresh)
        if loosely:
            arrays = {key: x + INHERITED * (arrays[key] - x) for key, x in fresh.items()}
        self.network.load(arrays)
        self._adopt()
        return is_whole and not loosely

    def enlarged(self, shape: Shape, device: str = "") -> "Learner":
        """It must catch up before it plays. Further heads and optimisers start afresh."""
        seed = self._seed + shape.filters
        larger = Learner(
            shape,
            self.settings,
            device or str(self.device),
            seed,
            self.kind.model,
            self._symmetries,
            self._users_targets,
        )
        larger.inherit(self.weights(""), loosely=True)
        larger.scale = self.scale
        return larger

    def _adopt(self) -> None:
        """After weights are loaded."""
        self.tying.adopt()
        self._full_batches.clear()
        self.recorded.clear()

    def _heads(self, ops: Any, outputs: Outputs[T]) -> list[T]:
        return [target.predict(ops, self.shape, outputs) for target in self.targets.values()]

    def _tensor(self, array: np.ndarray | Tensor) -> Tensor:
        return array if isinstance(array, Tensor) else uploaded(array, self.device).float()
