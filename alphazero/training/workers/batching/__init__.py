"""One process evaluates all local workers' leaves on the GPU, in batches that it joins.

The trainer keeps that process alive (`service`), it runs `server`, and workers use `client`.
"""
