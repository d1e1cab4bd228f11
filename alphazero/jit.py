"""Compiling with Numba, through a cache that is never stale."""

import hashlib
import logging
import re
import sys
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core import event

from alphazero import paths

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


def entry_kernel(function: Function) -> Function:
    """Compile a function that Python calls, and keep the result on disk."""
    return cast(Function, cached(function, _kernels_digest(function.__module__), **_KERNEL))


def cached(function: Callable[..., Any], digest: str, **options: Any) -> Any:
    """Compile into a cache folder of its own for `digest`.

    Numba watches only the function's own file, so the digest must cover all else that it uses.
    """
    previous = numba.config.CACHE_DIR
    numba.config.CACHE_DIR = str(paths.compile_cache() / digest)
    try:
        return numba.njit(cache=True, no_cfunc_wrapper=True, **options)(function)
    except RuntimeError:  # No folder is writable.
        return numba.njit(no_cfunc_wrapper=True, **options)(function)
    finally:
        numba.config.CACHE_DIR = previous


@cache
def _kernels_digest(module: str) -> str:
    digest = hashlib.sha256(f"{numba.__version__} {sys.version}".encode())
    for path in sorted(kernel_sources(module)):
        digest.update(path.read_bytes())
    return "search-" + digest.hexdigest()[:16]


def kernel_sources(module: str) -> set[Path]:
    """The files whose code or constants can end up in the kernels of `module`."""
    found, waiting = set(), [_source_of(module)]
    while waiting:
        path = waiting.pop()
        if path not in found and path.is_file():
            found.add(path)
            waiting += _imported_for_kernels(path)
    return found


def _source_of(module: str) -> Path:
    return paths.PACKAGE.joinpath(*module.split(".")[1:]).with_suffix(".py")


@cache
def _imported_for_kernels(path: Path) -> list[Path]:
    """The files of this package that a file may import, if it has kernels."""
    source = path.read_text("utf-8")
    if not re.search(r"^@\w*kernel$", source, re.MULTILINE):
        return []
    imports = re.findall(r"^from (alphazero\.[\w.]+) import (\([^)]*|.*)", source, re.MULTILINE)
    modules = [module for module, _ in imports]
    modules += [f"{at}.{name}" for at, names in imports for name in re.findall(r"\w+", names)]
    return [_source_of(module) for module in modules]


class _CompileNotice(event.Listener):
    """Says once, when the cache misses, why the program is slow to start."""

    said = False

    def on_start(self, event: Any) -> None:
        if not self.said and event.data["dispatcher"].py_func.__module__.startswith("alphazero"):
            self.said = True
            log.info("Compiling the rules and the search. This happens once; later runs skip it.")

    def on_end(self, event: Any) -> None:
        pass


event.register("numba:compile", _CompileNotice())
