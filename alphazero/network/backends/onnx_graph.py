"""The residual network as an ONNX model.

It is built straight from the arrays, which takes milliseconds and no torch.
"""

from typing import Any

import numpy as np
import onnx
from onnx import TensorProto, helper, numpy_helper

from alphazero.files.storage import Arrays
from alphazero.network.architecture import wire
from alphazero.network.shape import PAIR_CHANNELS, Shape, padded

INPUT = "observation"
OUTPUTS = ("policy_logits", "value")
INT8_GROUP = 4  # The fast int8 kernel takes channels in fours.


class GraphBuilder:
    """Tensors are known by name. The names that it makes up begin with `prefix`."""

    def __init__(self, prefix: str = "") -> None:
        self.nodes: list[onnx.NodeProto] = []
        self.constants: list[onnx.TensorProto] = []
        self._prefix = prefix

    def node(self, kind: str, inputs: list[Any], output: str = "", **attributes: Any) -> str:
        """Add an operator. Each input is the name of a tensor, or a constant array."""
        names = [each if isinstance(each, str) else self._constant(each) for each in inputs]
        output = output or f"{self._prefix}{kind}{len(self.nodes)}"
        self.nodes.append(helper.make_node(kind, names, [output], **attributes))
        return output

    def _constant(self, array: np.ndarray) -> str:
        name = f"{self._prefix}constant{len(self.constants)}"
        self.constants.append(numpy_helper.from_array(np.asarray(array), name))
        return name


class FloatGraph(GraphBuilder):
    def __init__(self, shape: Shape, arrays: Arrays) -> None:
        super().__init__()
        self._shape, self._arrays = shape, arrays
        outputs = wire(self, shape, INPUT)
        self.node("Identity", [outputs.logits], OUTPUTS[0])
        self.node("Tanh", [outputs.values], OUTPUTS[1])

    def model(self) -> onnx.ModelProto:
        def tensor(name: str, *size: int) -> onnx.ValueInfoProto:
            return helper.make_tensor_value_info(name, TensorProto.FLOAT, ["batch", *size])

        inputs = [tensor(INPUT, *self._shape.inputs)]
        outputs = [tensor(OUTPUTS[0], self._shape.moves), tensor(OUTPUTS[1], self._shape.seats)]
        graph = helper.make_graph(self.nodes, "alphazero", inputs, outputs, self.constants)
        return helper.make_model(graph, opset_imports=[helper.make_opsetid("", 17)], ir_version=8)

    def _layer(self, name: str) -> tuple[np.ndarray, np.ndarray]:
        weight, bias = self._arrays[f"{name}.weight"], self._arrays[f"{name}.bias"]
        return (padded(weight, 1, INT8_GROUP) if name == "stem" else weight), bias

    def with_parity(self, x: str) -> str:
        shape = self._shape
        planes = np.concatenate([np.zeros(shape.inputs, np.float32), shape.parity_planes()])
        planes = padded(planes[None], 1, INT8_GROUP)
        added = planes.shape[1] - shape.inputs[0]
        widened = self.node("Pad", [x, np.array([0, 0, 0, 0, 0, added, 0, 0], np.int64)])
        return self.node("Add", [widened, planes])

    def conv(self, layer: str, x: str, relu: bool) -> str:
        weight, bias = self._layer(layer)
        pads = [weight.shape[-1] // 2] * 4
        x = self.node("Conv", [x, weight, bias], pads=pads)
        return self.node("Relu", [x]) if relu else x

    def dense(self, layer: str, x: str, relu: bool) -> str:
        x = self.node("Gemm", [x, *self._layer(layer)], transB=1)
        return self.node("Relu", [x]) if relu else x

    def add_relu(self, x: str, y: str) -> str:
        return self.node("Relu", [self.node("Add", [x, y])])

    def add_to_cells(self, x: str, y: str) -> str:
        return self.node("Add", [x, self.node("Unsqueeze", [y, np.array([2, 3], np.int64)])])

    def pool(self, x: str) -> str:
        return self.node("ReduceMean", [x], axes=[2, 3], keepdims=0)

    def flatten(self, x: str) -> str:
        return self.node("Flatten", [x])

    def concatenate(self, parts: list[str]) -> str:
        return self.node("Concat", parts, axis=1)

    def score_moves(self, x: str) -> str:
        shape = self._shape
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
