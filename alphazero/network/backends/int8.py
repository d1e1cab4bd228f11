"""An ONNX model with its convolutions, and the sums between them, in 8 bits.

ONNX Runtime's own quantiser is too slow to run for each new set of weights.
"""

from collections import Counter
from typing import Any

import numpy as np
import onnx
from onnx import numpy_helper

from alphazero.network.backends.onnx_graph import INPUT, GraphBuilder
from alphazero.network.backends.onnx_runtime import folded, new_session

Ranges = dict[str, tuple[float, float]]  # The extremes of each tensor, by its name.


def quantised(model: onnx.ModelProto, sample: np.ndarray) -> onnx.ModelProto:
    """At the ranges that `sample` reaches. It takes `model` apart."""
    if any(node.op_type == "BatchNormalization" for node in model.graph.node):
        model = onnx.ModelProto.FromString(folded(model.SerializeToString()))
    graph = model.graph
    arrays = {each.name: numpy_helper.to_array(each) for each in graph.initializer}
    results = _results(graph, set(arrays))
    chosen = [node for node in graph.node if node.output[0] in results]
    read = {name for node in chosen for name in node.input if name and name not in arrays}
    builder = _Builder(ranges_in(model, sorted(read | {*results.values()}), sample))
    for node in graph.node:
        output = node.output[0]
        if output in results and node.op_type == "Conv":
            builder.conv(node, results[output], *(arrays[x] for x in node.input[1:] if x))
        elif output in results:
            builder.add(node, results[output])
        elif output not in results.values():  # Else it is a ReLU, which the clipping does.
            builder.keep(node)
    for each in graph.output:
        builder.as_float(each.name)
    used = {name for node in builder.nodes for name in node.input}
    constants = [*(each for each in graph.initializer if each.name in used), *builder.constants]
    graph.CopyFrom(onnx.helper.make_graph(builder.nodes, "8", graph.input, graph.output, constants))
    if all(each.domain != "com.microsoft" for each in model.opset_import):
        model.opset_import.add(domain="com.microsoft", version=1)
    return model


def ranges_in(model: onnx.ModelProto, names: list[str], sample: np.ndarray) -> Ranges:
    outputs = model.graph.output
    count, known = len(outputs), {each.name for each in outputs}
    outputs.extend(onnx.ValueInfoProto(name=name) for name in names if name not in known)
    tensors = new_session(model.SerializeToString()).run(names, {INPUT: sample})
    del outputs[count:]
    return {name: (float(x.min()), float(x.max())) for name, x in zip(names, tensors, strict=False)}


def _results(graph: onnx.GraphProto, constants: set[str]) -> dict[str, str]:
    """By the output of each node that goes to 8 bits: its result, after any ReLU of its own."""
    reads = Counter(name for node in graph.node for name in node.input)
    reads.update(each.name for each in graph.output)
    relus = {n.input[0]: n.output[0] for n in graph.node if n.op_type == "Relu"}
    results: dict[str, str] = {}
    for node in graph.node:
        inputs, output = [name for name in node.input if name], node.output[0]
        is_conv = node.op_type == "Conv" and constants.issuperset(inputs[1:])
        is_sum = node.op_type == "Add" and constants.isdisjoint(inputs)
        if is_conv or (is_sum and {*inputs} & {*results.values()}):
            results[output] = relus.get(output, output) if reads[output] == 1 else output
    return results


class _Builder(GraphBuilder):
    """A tensor keeps its name as floats, and has `int8_` before that in 8 bits."""

    def __init__(self, ranges: Ranges) -> None:
        super().__init__("int8_")
        self._ranges, self._in_bits, self._not_in_floats = ranges, set[str](), set[str]()

    def conv(self, node: onnx.NodeProto, result: str, weight: np.ndarray, bias: Any = 0) -> None:
        x, axes = node.input[0], tuple(range(1, weight.ndim))
        scales = np.maximum(np.abs(weight).max(axes), 1e-4) / np.float32(127)
        steps = np.round(weight / np.expand_dims(scales, axes)).astype(np.int8)
        bias_steps = np.round(bias / scales / self._grid(x)[0]).clip(-2e9, 2e9).astype(np.int32)
        filters = [steps, scales, np.zeros(len(scales), np.int8)]
        inputs = [*self._as_int8(x), *filters, *self._grid(result), bias_steps]
        self._make("QLinearConv", inputs, result)
        self.nodes[-1].attribute.extend(node.attribute)

    def add(self, node: onnx.NodeProto, result: str) -> None:
        inputs = [*self._as_int8(node.input[0]), *self._as_int8(node.input[1]), *self._grid(result)]
        self._make("QLinearAdd", inputs, result, domain="com.microsoft")

    def keep(self, node: onnx.NodeProto) -> None:
        for name in node.input:
            self.as_float(name)
        self.nodes.append(node)

    def as_float(self, x: str) -> None:
        if x in self._not_in_floats:
            self._not_in_floats.remove(x)
            self.node("DequantizeLinear", self._as_int8(x), x)

    def _as_int8(self, x: str) -> list[Any]:
        if x not in self._in_bits:
            self._in_bits.add(x)
            self.node("QuantizeLinear", [x, *self._grid(x)], f"int8_{x}")
        return [f"int8_{x}", *self._grid(x)]

    def _make(self, kind: str, inputs: list[Any], result: str, **attributes: Any) -> None:
        self.node(kind, inputs, f"int8_{result}", **attributes)
        self._in_bits.add(result)
        self._not_in_floats.add(result)

    def _grid(self, x: str) -> list[Any]:
        """The tensor's scale and zero point."""
        low, high = min(self._ranges[x][0], 0.0), max(self._ranges[x][1], 0.0)
        scale = max(high - low, 1e-4) / 255
        return [np.float32(scale), np.uint8(round(-low / scale))]
