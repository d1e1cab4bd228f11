"""Tensors as compiled code sees them."""

import numpy as np
import torch
from torch import Tensor


def suits_kernels(tensor: Tensor) -> bool:
    is_dense = tensor.is_contiguous() or tensor.is_contiguous(memory_format=torch.channels_last)
    return tensor.is_cpu and tensor.dtype == torch.float32 and is_dense


def as_stored(tensor: Tensor) -> np.ndarray:
    """A view [first axis, the rest in the order of memory]."""
    array = tensor.detach().numpy()
    return (array if tensor.is_contiguous() else array.transpose(0, 2, 3, 1)).reshape(
        len(array), -1
    )
