"""Exporting the user's module once, as a graph into which any later weights can be put."""

import logging

import numpy as np
import onnx
import torch
from torch import Tensor, nn

from alphazero.errors import shorten
from alphazero.network.custom import graph as graphs
from alphazero.network.custom.module import CustomNetwork, for_each_seat
from alphazero.network.onnx_exporter import exported, silence

log = logging.getLogger("alphazero")

TOLERANCE = 5e-3


class NotExportableError(Exception):
    """Its text says why."""


class _Named(nn.Module):
    """Its arrays' names begin with `graphs.PREFIX`, so none is taken for an input or an output."""

    def __init__(self, network: CustomNetwork) -> None:
        super().__init__()
        self.stored, self._seats = network.module, network.shape.seats

    def forward(self, inputs: Tensor) -> tuple[Tensor, Tensor]:
        logits, values = self.stored(inputs)
        return logits, for_each_seat(values, self._seats)


def graph_of(network: CustomNetwork, positions: np.ndarray) -> bytes:
    """Empty, with a note of what that costs, if the module cannot be exported.

    This spoils its weights.
    """
    try:
        with torch.random.fork_rng(devices=[]):
            return _trace(network, positions)
    except NotExportableError as error:
        return _give_up(network, error)


def still_agreeing(graph: bytes, network: CustomNetwork, positions: np.ndarray) -> bytes:
    """A module may come to depend on something that is not among its arrays."""
    try:
        if graph:
            _require_agreement(graph, _Named(network), positions)
    except NotExportableError as error:
        return _give_up(network, error)
    return graph


def _give_up(network: CustomNetwork, error: NotExportableError) -> bytes:
    log.warning(
        "%s cannot be exported to ONNX (%s). It trains all the same, at a cost: each worker runs "
        "it in PyTorch, which starts later, takes three times the memory and is often slower; "
        "`export` refuses its weights; and a player needs the file too, as in az:model=FILE.py.",
        *(network.recipe.description, error),
    )
    return b""


def _trace(network: CustomNetwork, positions: np.ndarray) -> bytes:
    """The graph, once it has agreed with the module on other weights and other sizes of batch."""
    module = _Named(network).eval()
    try:
        model = exported(module, positions[:5])
        graph = _without_weights(model, {graphs.PREFIX + name for name in network.arrays()})
    except Exception as error:  # The exporter wraps whatever went wrong.
        while error.__cause__ and isinstance(error.__cause__, Exception):
            error = error.__cause__
        first_line = str(error).strip().partition("\n")[0]
        raise NotExportableError(f"{type(error).__name__}: {shorten(first_line, 160)}") from None
    with torch.no_grad():
        for tensor in module.state_dict().values():
            if isinstance(tensor, Tensor) and tensor.is_floating_point():
                tensor.mul_(1 + torch.rand_like(tensor) / 4).add_(torch.rand_like(tensor) / 100)
    for batch in (positions[:1], positions):
        _require_agreement(graph, module, batch)
    return graph


@torch.no_grad()
def _require_agreement(graph: bytes, module: _Named, inputs: np.ndarray) -> None:
    """`module` is set to evaluate."""
    state = module.stored.state_dict()
    arrays = {name: each.cpu().numpy() for name, each in state.items() if isinstance(each, Tensor)}
    try:
        found = graphs.run(graph, arrays, inputs)
    except ValueError as error:
        raise NotExportableError(str(error)) from None
    outputs = module(torch.from_numpy(inputs).to(next(module.parameters()).device))
    for got, expected in zip(found, (each.cpu() for each in outputs), strict=True):
        slack = TOLERANCE * max(float(expected.abs().max()), 1)
        if got.shape != expected.shape or np.abs(got - expected.numpy()).max() > slack:
            raise NotExportableError("its exported graph gives other outputs than PyTorch")


def _without_weights(model: onnx.ModelProto, names: set[str]) -> bytes:
    """They become inputs. The rest is simplified, and loses its notes on the user's files."""
    from onnxscript import optimizer

    graph = model.graph
    for tensor in [each for each in graph.initializer if each.name in names]:
        size = list(tensor.dims)
        graph.input.append(onnx.helper.make_tensor_value_info(tensor.name, tensor.data_type, size))
        graph.initializer.remove(tensor)
    with silence():
        model = optimizer.optimize(model)
    for part in graphs.parts_of(model):
        for note in {"metadata_props", "doc_string"} & set(part.DESCRIPTOR.fields_by_name):
            part.ClearField(note)
    return bytes(model.SerializeToString())
