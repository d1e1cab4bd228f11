"""ONNX Runtime, with its telemetry off. No other module imports it."""

import os
import tempfile
from pathlib import Path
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


def folded(model: bytes) -> bytes:
    """With batch norm folded into the convolutions."""
    with tempfile.TemporaryDirectory() as folder:
        path, options = Path(folder, "folded.onnx"), onnxruntime.SessionOptions()
        options.graph_optimization_level = onnxruntime.GraphOptimizationLevel.ORT_ENABLE_BASIC
        options.optimized_model_filepath = str(path)
        new_session(model, options)
        return path.read_bytes()
