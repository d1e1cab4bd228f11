"""Running the network in PyTorch."""

import copy
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np
import torch

from alphazero.errors import UserError
from alphazero.network.backends.cuda_graphs import Recorder
from alphazero.network.custom.recipe import ModelRecipe
from alphazero.network.shape import RESIDUAL, TABLES, Shape
from alphazero.network.tables.layout import require_sound
from alphazero.network.torch_network import Plain, TorchNetwork
from alphazero.network.weights import Weights
from alphazero.rules.game import Game

SMALLEST_BATCH, SIZE_STEP = 16, 512
MOST_ROWS, MOST_CELLS = 8192, 400_000  # In a batch. A layer of 128 filters then takes 100 MB.
FACTS = "_alphazero_facts"  # An attribute of the modules that users get: all but the arrays.


class TorchEvaluator:
    """One transfer to the device and one back for each batch."""

    def __init__(
        self, weights: Weights, device: str, precision: str, recorder: Recorder | None = None
    ) -> None:
        """With a `recorder`, our own network replays each size of batch that it has met before."""
        self._recorder = recorder if weights.shape.kind == RESIDUAL else None
        self._recorded: dict[int, tuple[torch.Tensor, Callable[[], None], torch.Tensor]] = {}
        self._sizes_met: set[int] = set()
        self._placement = {"device": torch.device(device), "dtype": getattr(torch, precision)}
        self._few_sizes = device != "cpu"  # MPS and cuDNN prepare anew for each size of batch.
        self._is_cuda = device.startswith("cuda")
        self.network = network_of(weights)
        self.network.place(device)
        self.network.to(**self._placement)

    @torch.inference_mode()
    def on_device(self, inputs: np.ndarray | torch.Tensor) -> torch.Tensor:
        batch = torch.as_tensor(inputs).to(self._placement["device"], non_blocking=self._is_cuda)
        batch = batch.to(self._placement["dtype"])
        outputs = self.network(batch)
        return torch.cat([outputs.logits.float(), outputs.values.float().tanh()], 1)

    def __call__(self, inputs: np.ndarray) -> np.ndarray:
        return self.start([inputs])() if self._few_sizes else self.on_device(inputs).numpy()

    def start(self, parts: Sequence[np.ndarray]) -> Callable[[], np.ndarray]:
        """Queue the parts as one batch. The result waits for the device, and gives the outputs."""
        count = sum(map(len, parts))
        doubled = max(1 << (count - 1).bit_length(), SMALLEST_BATCH)
        rows = min(doubled, count + -count % SIZE_STEP)
        staged = torch.empty((rows, *parts[0].shape[1:]), pin_memory=self._is_cuda)
        np.concatenate(parts, out=staged.numpy()[:count])
        staged.numpy()[count:] = 0
        outputs = self._outputs(staged)[:count]
        if not self._is_cuda:
            return lambda: outputs.cpu().numpy()
        copied = outputs.to("cpu", non_blocking=True)
        arrival = torch.cuda.current_stream(outputs.device).record_event()

        def wait() -> np.ndarray:
            arrival.synchronize()
            return copied.numpy()

        return wait

    def _outputs(self, staged: torch.Tensor) -> torch.Tensor:
        if not self._recorder or (rows := len(staged)) not in self._sizes_met:
            self._sizes_met.add(len(staged))
            return self.on_device(staged)
        if rows not in self._recorded:
            room = torch.empty_like(staged, device=self._placement["device"], pin_memory=False)
            self._recorded[rows] = (room, *self._recorder.record(lambda: self.on_device(room)))
        inputs, replay, outputs = self._recorded[rows]
        inputs.copy_(staged, non_blocking=True)
        replay()
        return outputs


def most_rows(shape: Shape) -> int:
    """The positions that are worth joining into one batch."""
    return max(min(MOST_CELLS // shape.area, MOST_ROWS) // SIZE_STEP, 1) * SIZE_STEP


def uploaded(array: np.ndarray, device: torch.device) -> torch.Tensor:
    """From pinned memory, a copy to CUDA need not wait for the work that is queued there."""
    tensor = torch.from_numpy(array)
    if device.type != "cuda":
        return tensor.to(device)
    return tensor.pin_memory().to(device, non_blocking=True)


def network_of(weights: Weights) -> TorchNetwork:
    """On the CPU, set to evaluate."""
    with torch.random.fork_rng(devices=[]):
        network = weights.kind.build()
    network.load(weights.arrays)
    return network.eval()


def module_of(weights: Weights) -> torch.nn.Module:
    """For users: it returns logits, and values from -1 to 1."""
    module = network_of(weights).for_users().eval()
    setattr(module, FACTS, weights.facts())
    return module


def weights_of(module: torch.nn.Module, game: Game) -> Weights:
    """The reverse of `module_of`. Any other module is taken to be the user's own, for `game`."""
    blank = Weights(game.name, Shape.custom(game), {})
    weights = Weights.from_facts(vars(module).get(FACTS) or blank.facts(), {})
    if not isinstance(module, Plain):
        weights = replace(
            weights, model=ModelRecipe("The module in init=", given=lambda *_: module)
        )
    if weights.shape.kind == TABLES and isinstance(module, Plain):  # They have no fixed size.
        arrays = module.network.arrays()
        require_sound(arrays, weights.shape, "The module in init=")
        return replace(weights, arrays=arrays)
    with torch.random.fork_rng(devices=[]):
        arrays = weights.kind.build().arrays()
    if isinstance(module, Plain):
        fresh, arrays = arrays, copy.deepcopy(module.network).float().arrays()
        if {k: x.shape for k, x in arrays.items()} != {k: x.shape for k, x in fresh.items()}:
            raise UserError(
                "The layers of the module in init= are no longer those that load_network gave it. "
                "Train it as a module of your own, with model=lambda *_: module."
            )
    if any(np.isnan(each).any() for each in arrays.values()):
        raise UserError("The module in init= has weights that are not numbers.")
    return replace(weights, arrays=arrays)


def has_fast_bfloat16(device: str) -> bool:
    """Without instructions for it, bfloat16 is slower than float32."""
    if device.startswith("cuda"):
        with torch.cuda.device(device):
            return torch.cuda.is_bf16_supported(including_emulation=False)
    probes = ("_is_avx512_bf16_supported", "_is_amx_tile_supported")
    return device == "cpu" and any(getattr(torch.cpu, name, bool)() for name in probes)
