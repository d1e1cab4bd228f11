"""The back ends' names. Reading them loads none."""

REFERENCE = "onnx-float32"  # What the others must agree with.
INT8, WINOGRAD = "onnx-int8", "winograd"
LOOK_UP = "compiled look-ups"  # That of tables, which no one needs to name.
CPU_BACKENDS = (INT8, WINOGRAD, REFERENCE, "torch-bfloat16", "torch-float32")
GPU_BACKENDS = ("torch-float16", "torch-float32")
