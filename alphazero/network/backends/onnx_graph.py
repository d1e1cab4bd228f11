"""The network as an ONNX model, in float32 or int8.

It is built straight from the arrays, which takes milliseconds and no torch: playing starts quickly,
and training can quantise anew at every iteration.
"""

from typing import Any

import numpy as np
import onnx
from onnx import TensorProto, helper, numpy_helper

from alphazero.network.architecture import wire
from alphazero.network.shape import PAIR_CHANNELS
from alphazero.network.weights import Weights, padded

INPUT = "observation"
OUTPUTS = ("policy_logits", "value")
INT8_GROUP = 4  # The fast int8 kernel takes channels in fours.
Ranges = dict[str, tuple[float, float]]  # The extremes of each of the trunk's tensors.


class FloatGraph:
    """Tensors are known by name. Those of the trunk have the same names in both graphs."""

    def __init__(self, weights: Weights) -> None:
        self.weights = weights
        self.trunk_tensors: list[str] = []
        self._nodes: list[onnx.NodeProto] = []
        self._constants: list[onnx.TensorProto] = []
        outputs = wire(self, weights.shape, INPUT)
        self.node("Identity", [outputs.logits], OUTPUTS[0])
        self.node("Tanh", [outputs.values], OUTPUTS[1])

    def model(self, with_trunk: bool = False) -> onnx.ModelProto:
        """With `with_trunk`, the trunk's tensors are further outputs."""
        shape = self.weights.shape

        def tensor(name: str, *size: int) -> onnx.ValueInfoProto:
            return helper.make_tensor_value_info(name, TensorProto.FLOAT, ["batch", *size])

        outputs = [tensor(OUTPUTS[0], shape.moves), tensor(OUTPUTS[1], shape.seats)]
        if with_trunk:
            outputs += [onnx.ValueInfoProto(name=name) for name in self.trunk_tensors]
        inputs = [tensor(INPUT, *shape.inputs)]
        graph = helper.make_graph(self._nodes, "alphazero", inputs, outputs, self._constants)
        domains = {"": 17} | {node.domain: 1 for node in self._nodes if node.domain}
        opsets = [helper.make_opsetid(*pair) for pair in domains.items()]
        return helper.make_model(graph, opset_imports=opsets, ir_version=8)

    def node(self, kind: str, inputs: list[Any], output: str = "", **attributes: Any) -> str:
        """Add an operator. Each input is the name of a tensor, or a constant array."""
        names = [each if isinstance(each, str) else self._constant(each) for each in inputs]
        output = output or f"{kind}{len(self._nodes)}"
        self._nodes.append(helper.make_node(kind, names, [output], **attributes))
        return output

    def _constant(self, array: np.ndarray) -> str:
        name = f"constant{len(self._constants)}"
        self._constants.append(numpy_helper.from_array(np.asarray(array), name))
        return name

    def _filters(self, layer: str) -> tuple[np.ndarray, np.ndarray]:
        weight, bias = self.weights.layer(layer)
        return (padded(weight, 1, INT8_GROUP) if layer == "stem" else weight), bias

    def _kept(self, name: str) -> str:
        self.trunk_tensors.append(name)
        return name

    def with_parity(self, x: str) -> str:
        shape = self.weights.shape
        planes = np.concatenate([np.zeros(shape.inputs, np.float32), shape.parity_planes()])
        planes = padded(planes[None], 1, INT8_GROUP)
        added = planes.shape[1] - shape.inputs[0]
        widened = self.node("Pad", [x, np.array([0, 0, 0, 0, 0, added, 0, 0], np.int64)])
        return self._kept(self.node("Add", [widened, planes], "planes"))

    def conv(self, layer: str, x: str, relu: bool) -> str:
        weight, bias = self._filters(layer)
        pads = [weight.shape[-1] // 2] * 4
        x = self.node("Conv", [x, weight, bias], "" if relu else layer, pads=pads)
        return self._kept(self.node("Relu", [x], layer) if relu else x)

    def dense(self, layer: str, x: str, relu: bool) -> str:
        x = self.node("Gemm", [x, *self.weights.layer(layer)], transB=1)
        return self.node("Relu", [x]) if relu else x

    def add_relu(self, x: str, y: str) -> str:
        return self._kept(self.node("Relu", [self.node("Add", [x, y])], f"{y}_sum"))

    def add_to_cells(self, x: str, y: str) -> str:
        return self._kept(self.node("Add", [x, self._for_all_cells(y)], "pooled"))

    def _for_all_cells(self, y: str) -> str:
        return self._kept(self.node("Unsqueeze", [y, np.array([2, 3], np.int64)], "pool"))

    def pool(self, x: str) -> str:
        return self.node("ReduceMean", [x], axes=[2, 3], keepdims=0)

    def flatten(self, x: str) -> str:
        return self.node("Flatten", [x])

    def concatenate(self, parts: list[str]) -> str:
        return self.node("Concat", parts, axis=1)

    def score_moves(self, x: str) -> str:
        shape = self.weights.shape
        cells = self.node("Reshape", [x, np.array([0, 3, PAIR_CHANNELS, shape.area], np.int64)])
        origins, targets, kinds = (
            self.node("Gather", [cells, np.int64(part)], axis=1) for part in range(3)
        )
        origins, kinds = (
            self.node("Transpose", [each], perm=[0, 2, 1]) for each in (origins, kinds)
        )
        tables = zip(
            (self.node("MatMul", [origins, targets]), kinds), shape.move_places(), strict=True
        )
        scores = [
            self.node("Gather", [self.node("Flatten", [table]), places.astype(np.int64)], axis=1)
            for table, places in tables
        ]
        return self.node("Add", scores)


class Int8Graph(FloatGraph):
    """Convolutions in 8 bits. A tensor whose range starts at 0 gets its ReLU from the clipping."""

    def __init__(self, weights: Weights, ranges: Ranges) -> None:
        self._ranges = ranges
        super().__init__(weights)

    def _grid(self, tensor: str) -> list[Any]:
        """The tensor's scale and zero point."""
        low, high = self._ranges[tensor.removeprefix("int8_")]
        low, high = min(low, 0.0), max(high, 0.0)
        scale = max(high - low, 1e-4) / 255
        return [np.float32(scale), np.uint8(round(-low / scale))]

    def with_parity(self, x: str) -> str:
        return self._as_int8(super().with_parity(x))

    def conv(self, layer: str, x: str, relu: bool) -> str:
        weight, bias = self._filters(layer)
        scales = np.maximum(np.abs(weight).max((1, 2, 3)), 1e-4) / np.float32(127)
        steps = np.round(weight / scales[:, None, None, None]).astype(np.int8)
        bias_steps = np.round(bias / scales / self._grid(x)[0]).clip(-2e9, 2e9).astype(np.int32)
        filters = [steps, scales, np.zeros(len(scales), np.int8)]
        inputs = [x, *self._grid(x), *filters, *self._grid(layer), bias_steps]
        return self.node("QLinearConv", inputs, layer, pads=[weight.shape[-1] // 2] * 4)

    def add_relu(self, x: str, y: str) -> str:
        return self._add(x, y, f"{y}_sum")

    def add_to_cells(self, x: str, y: str) -> str:
        return self._add(x, self._as_int8(self._for_all_cells(y)), "pooled")

    def _add(self, x: str, y: str, output: str) -> str:
        inputs = [x, *self._grid(x), y, *self._grid(y), *self._grid(output)]
        return self.node("QLinearAdd", inputs, output, domain="com.microsoft")

    def pool(self, x: str) -> str:
        return super().pool(self._as_float(x))

    def flatten(self, x: str) -> str:
        return super().flatten(self._as_float(x))

    def score_moves(self, x: str) -> str:
        return super().score_moves(self._as_float(x))

    def _as_int8(self, x: str) -> str:
        return self.node("QuantizeLinear", [x, *self._grid(x)], f"int8_{x}")

    def _as_float(self, x: str) -> str:
        return self.node("DequantizeLinear", [x, *self._grid(x)])
