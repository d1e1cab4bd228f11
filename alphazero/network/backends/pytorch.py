"""Running the network in PyTorch."""

import numpy as np
import torch

from alphazero.network.model import Network, memory_format
from alphazero.network.weights import Weights, padded

SMALLEST_BATCH = 16


class TorchEvaluator:
    """One transfer to the device and one back for each batch."""

    def __init__(self, weights: Weights, device: str, precision: str) -> None:
        self._placement = {"device": torch.device(device), "dtype": getattr(torch, precision)}
        self._few_sizes = device != "cpu"  # MPS compiles and keeps a graph for each size of batch.
        self.network = Network.from_weights(weights).to(**self._placement)
        self.network.to(memory_format=memory_format(device))  # type: ignore[call-overload]

    @torch.inference_mode()
    def on_device(self, inputs: np.ndarray) -> torch.Tensor:
        batch = torch.from_numpy(inputs).to(**self._placement)
        outputs = self.network(batch)
        return torch.cat([outputs.logits.float(), outputs.values.float().tanh()], 1)

    def __call__(self, inputs: np.ndarray) -> np.ndarray:
        count = len(inputs)
        if self._few_sizes:
            inputs = padded(inputs, 0, max(1 << (count - 1).bit_length(), SMALLEST_BATCH))
        return self.on_device(inputs).cpu().numpy()[:count]


def has_fast_bfloat16(device: str) -> bool:
    """Without instructions for it, bfloat16 is slower than float32."""
    if device.startswith("cuda"):
        with torch.cuda.device(device):
            return torch.cuda.is_bf16_supported(including_emulation=False)
    probes = ("_is_avx512_bf16_supported", "_is_amx_tile_supported")
    return device == "cpu" and any(getattr(torch.cpu, name, bool)() for name in probes)
