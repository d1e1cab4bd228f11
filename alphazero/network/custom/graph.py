"""A user's network as an ONNX graph whose inputs are the observation and the stored arrays."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import onnx
from google.protobuf.message import DecodeError, Message
from onnx import helper, numpy_helper

from alphazero.network.backends import onnx_runtime
from alphazero.network.backends.onnx_graph import INPUT, OUTPUTS

PREFIX = "stored."


def bound(graph: bytes, arrays: Mapping[str, np.ndarray]) -> onnx.ModelProto:
    """With the arrays as constants. ValueError if it is unsound, or would reach outside itself."""
    try:
        model = onnx.ModelProto.FromString(graph)
    except DecodeError as error:
        raise ValueError(f"its graph is not ONNX: {error}") from None
    for part in parts_of(model):
        if isinstance(part, onnx.TensorProto) and (part.external_data or part.data_location):
            raise ValueError("its graph refers to another file")
        if isinstance(part, onnx.NodeProto) and part.domain not in ("", "ai.onnx"):
            raise ValueError(f"its graph has the operator {part.op_type}, which is not ONNX's own")
    for slot in [each for each in model.graph.input if each.name != INPUT]:
        kind, array = slot.type.tensor_type, arrays.get(slot.name.removeprefix(PREFIX))
        size = [each.dim_value for each in kind.shape.dim]
        if array is None or array.size != np.prod(size):
            raise ValueError(f"its graph needs an array {slot.name} of the shape {size}")
        array = array.reshape(size).astype(helper.tensor_dtype_to_np_dtype(kind.elem_type))
        model.graph.initializer.append(numpy_helper.from_array(array, slot.name))
        model.graph.input.remove(slot)
    return model


def run(graph: bytes, arrays: Mapping[str, np.ndarray], inputs: np.ndarray) -> list[np.ndarray]:
    try:
        session = onnx_runtime.new_session(bound(graph, arrays).SerializeToString())
        return list(session.run(list(OUTPUTS), {INPUT: inputs}))
    except ValueError:
        raise
    except Exception as error:  # ONNX Runtime's have no common base.
        raise ValueError(f"ONNX Runtime cannot run its graph: {error}") from None


def has_convolutions(graph: bytes) -> bool:
    return any(node.op_type == "Conv" for node in onnx.ModelProto.FromString(graph).graph.node)


def parts_of(message: Any) -> Iterator[Any]:
    """A message and all that lie within it."""
    yield message
    for field, value in message.ListFields():
        if field.message_type is not None:
            for each in [value] if isinstance(value, Message) else value:
                yield from parts_of(each)
