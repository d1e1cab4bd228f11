"""The decorators that make kernels: compiled functions that allocate nothing."""

import logging
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np
from llvmlite import ir
from numba.core import cgutils, event
from numba.extending import intrinsic

from alphazero import paths
from alphazero.jit.cache import CheckedCache
from alphazero.jit.ctrl_c import CtrlCDelay
from alphazero.jit.pointers import POINTER
from alphazero.jit.sources import sources_digest

Function = TypeVar("Function", bound=Callable[..., Any])
log = logging.getLogger("alphazero")

# Kernels allocate nothing, so they skip Numba's reference counts, which would double their time.
_KERNEL = {"_nrt": False, "error_model": "numpy"}

# Numba compiles a kernel anew for each literal or width of integer it is given. This prevents that.
int64 = cast(Callable[[Any], int], np.int64)
Record = Any  # A structured array, or in a kernel one record of it.


def kernel(function: Function) -> Function:
    """Compile a function that other kernels call."""
    compile_inner = numba.njit(
        no_cfunc_wrapper=True, no_cpython_wrapper=True, forceinline=True, **_KERNEL
    )
    return cast(Function, compile_inner(function))


def view_kernel(function: Function) -> Function:
    """A kernel that returns a view of an array. Without reference counts, it must be inlined."""
    return cast(Function, numba.njit(inline="always")(function))


def entry_kernel(function: Function, **options: Any) -> Function:
    """Compile a function that Python calls, and keep the result on disk."""
    digest = sources_digest(Path(function.__code__.co_filename))
    return cast(Function, cached(function, f"search-{digest}", **_KERNEL, **options))


def threaded_kernel(function: Function) -> Function:
    """An entry kernel beside which other threads may run."""
    return entry_kernel(function, nogil=True)


def cached(function: Callable[..., Any], digest: str, **options: Any) -> Any:
    """Compile through the cache. The digest must cover all that the function's code depends on."""
    compiled = numba.njit(no_cfunc_wrapper=True, **options)(function)
    compiled._cache = CheckedCache(paths.compile_cache() / digest, function.__qualname__)
    return compiled


@intrinsic
def prefetch(_typing: Any, _address: Any) -> Any:
    """In a kernel: start to bring this address into the CPU's cache."""

    def generate(_context: Any, builder: Any, _signature: Any, arguments: Any) -> None:
        word = cgutils.int32_t
        kind = ir.FunctionType(ir.VoidType(), [POINTER, word, word, word])
        function = builder.module.declare_intrinsic("llvm.prefetch", [POINTER], kind)
        for_reading_soon = word(0), word(3), word(1)
        builder.call(function, [builder.inttoptr(arguments[0], POINTER), *for_reading_soon])

    return numba.types.void(numba.types.int64), generate


class _CompileNotice(event.Listener):
    """Says once, when the cache misses, why the program is slow to start."""

    said = False

    def on_start(self, event: Any) -> None:
        module = event.data["dispatcher"].py_func.__module__ or ""  # A jitclass's has none.
        if not self.said and module.startswith("alphazero"):
            self.said = True
            log.info("Compiling the rules and the search. This happens once; later runs skip it.")

    def on_end(self, event: Any) -> None:
        pass


event.register("numba:compile", _CompileNotice())
event.register("numba:compiler_lock", CtrlCDelay())
