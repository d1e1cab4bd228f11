"""PyTorch's exporter, for a module that returns logits and values."""

import io
import logging
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stderr, redirect_stdout

import numpy as np
import onnx
import torch
from torch import nn

from alphazero.network.backends.onnx_graph import INPUT, OUTPUTS


@contextmanager
def silence() -> Iterator[None]:
    """The exporter has much to say, even when all goes well."""
    disabled, unread = logging.root.manager.disable, io.StringIO()
    logging.disable(logging.ERROR)
    try:
        with (
            warnings.catch_warnings(action="ignore"),
            redirect_stdout(unread),
            redirect_stderr(unread),
        ):
            yield
    finally:
        logging.disable(disabled)


@silence()
def exported(module: nn.Module, inputs: np.ndarray) -> onnx.ModelProto:
    program = torch.onnx.export(
        module,
        (torch.from_numpy(inputs),),
        input_names=[INPUT],
        output_names=list(OUTPUTS),
        dynamic_shapes=[{0: "batch"}],
        dynamo=True,
        optimize=False,  # It would fold the weights into each other.
        verbose=False,
    )
    assert program is not None
    return program.model_proto
