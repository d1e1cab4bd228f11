"""Standard input for a thread that waits on it while the program goes on."""

import io
import os
import sys
from typing import BinaryIO


def take_over_stdin(buffering: int = -1) -> BinaryIO:
    """A duplicate of standard input, which itself reads as empty from now on.

    On Windows, loading SciPy's OpenBLAS blocks for as long as a read of descriptor 0 does.
    """
    try:
        descriptor = sys.stdin.fileno()
    except io.UnsupportedOperation:
        return sys.stdin.buffer
    duplicate = os.fdopen(os.dup(descriptor), "rb", buffering)
    with open(os.devnull, "rb") as empty:
        os.dup2(empty.fileno(), descriptor)
    return duplicate
