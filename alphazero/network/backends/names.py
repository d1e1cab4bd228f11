"""The back ends' names. Reading them loads none."""

REFERENCE = "onnx-float32"  # What the others must agree with.
WINOGRAD = "winograd"
CPU_BACKENDS = ("onnx-int8", REFERENCE, WINOGRAD, "torch-bfloat16", "torch-float32")
GPU_BACKENDS = ("torch-float16", "torch-float32")
