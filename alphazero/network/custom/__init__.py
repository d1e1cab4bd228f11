"""A network of the user's own: its file, its module, and its graph for ONNX Runtime."""
