"""ONNX Runtime, with its telemetry off. No other module imports it."""

import os
from pathlib import Path
from types import SimpleNamespace
from typing import Any

import onnxruntime

# alphazero/__init__.py sets the variable, which the builds that trace to Windows do not read.
if os.environ.get("ORT_DISABLE_TELEMETRY", "").lower() not in ("0", "false"):
    onnxruntime.disable_telemetry_events()


def new_session(model: bytes, options: Any = None) -> Any:
    """It runs on one thread of the CPU."""
    options = options or onnxruntime.SessionOptions()
    options.intra_op_num_threads = options.inter_op_num_threads = 1
    options.log_severity_level = 3
    return onnxruntime.InferenceSession(model, options, providers=["CPUExecutionProvider"])


def quantise(model: bytes, sample: dict[str, Any], folder: Path) -> bytes:
    """Convolutions in 8 bits, once batch norm is folded into them. `folder` is for its files."""
    from onnxruntime import quantization

    folded, result, batches = folder / "folded.onnx", folder / "int8.onnx", [None, sample]
    options = onnxruntime.SessionOptions()
    options.graph_optimization_level = onnxruntime.GraphOptimizationLevel.ORT_ENABLE_BASIC
    options.optimized_model_filepath = str(folded)
    new_session(model, options)
    quantization.quantize_static(
        folded,
        result,
        SimpleNamespace(get_next=batches.pop),
        quant_format=quantization.QuantFormat.QOperator,
        op_types_to_quantize=["Conv", "Add", "Relu"],
        per_channel=True,
        activation_type=quantization.QuantType.QUInt8,
    )
    return result.read_bytes()
