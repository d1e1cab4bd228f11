"""Running the network in PyTorch, and choosing its device."""

import re

import numpy as np
import torch

from alphazero.errors import UserError, unknown
from alphazero.network.model import Network
from alphazero.network.weights import Weights


class TorchEvaluator:
    """One transfer to the device and one back for each batch."""

    def __init__(self, weights: Weights, device: str, precision: str) -> None:
        self._placement = {"device": torch.device(device), "dtype": getattr(torch, precision)}
        self.network = Network.from_weights(weights).to(**self._placement)
        self.network.to(memory_format=torch.channels_last)  # type: ignore[call-overload]

    @torch.inference_mode()
    def on_device(self, inputs: np.ndarray) -> torch.Tensor:
        batch = torch.from_numpy(inputs).to(**self._placement)
        outputs = self.network(batch)
        return torch.cat([outputs.logits.float(), outputs.values.float().tanh()], 1)

    def __call__(self, inputs: np.ndarray) -> np.ndarray:
        return self.on_device(inputs).cpu().numpy()


def resolve_device(name: str) -> str:
    """`auto` is CUDA or Apple's MPS where there is one, else the CPU."""
    name = name.strip().lower()
    gpus = {
        "cuda": torch.cuda.device_count() if torch.cuda.is_available() else 0,
        "mps": int(torch.backends.mps.is_available()),
    }
    if name in ("auto", "cpu"):
        return next((kind for kind, count in gpus.items() if count and name == "auto"), "cpu")
    match = re.fullmatch(r"(cuda|mps)(?::([0-9]{1,4}))?", name)
    if match is None:
        raise unknown("device", name, ["auto", "cpu", "cuda", "cuda:0", "mps"])
    if int(match[2] or 0) >= gpus[match[1]]:
        raise UserError(
            f"The device '{name}' is not available: PyTorch {torch.__version__} finds "
            f"{gpus[match[1]]} of that kind. Use --device auto or --device cpu."
        )
    return name


def has_fast_bfloat16(device: str) -> bool:
    """Without instructions for it, bfloat16 is slower than float32."""
    if device.startswith("cuda"):
        return torch.cuda.is_bf16_supported(including_emulation=False)
    probes = ("_is_avx512_bf16_supported", "_is_amx_tile_supported")
    return device == "cpu" and any(getattr(torch.cpu, name, bool)() for name in probes)
