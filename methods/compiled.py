"""How this package uses numba.

A `kernel` is called from Python. It is compiled on first use, for the one signature that its
annotations give, and cached on disk. A `subroutine` is called from kernels only.
"""

import functools
import inspect
import zlib
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any, ParamSpec, TypeVar

import numba
import numba.extending
import numpy as np
from numba import types
from numpy.typing import NDArray

P = ParamSpec("P")
R = TypeVar("R")

Floats = NDArray[np.float64]

# What a kernel reads may be read-only, and `Strided` and `Rows` take any layout. The rest is contiguous.
Vector = Annotated[Floats, types.Array(types.float64, 1, "C", readonly=True)]
Matrix = Annotated[Floats, types.Array(types.float64, 2, "C", readonly=True)]
Stack = Annotated[Floats, types.Array(types.float64, 3, "C", readonly=True)]
Strided = Annotated[Floats, types.Array(types.float64, 1, "A", readonly=True)]
Rows = Annotated[Floats, types.Array(types.float64, 2, "A", readonly=True)]
Offsets = Annotated[NDArray[np.int64], types.Array(types.int64, 1, "C", readonly=True)]
OutVector = Annotated[Floats, types.Array(types.float64, 1, "C")]
OutMatrix = Annotated[Floats, types.Array(types.float64, 2, "C")]

# Single precision, where speed counts for more than the last digits.
Singles = NDArray[np.float32]
SingleVector = Annotated[Singles, types.Array(types.float32, 1, "C")]
SingleMatrix = Annotated[Singles, types.Array(types.float32, 2, "C")]
SingleStack = Annotated[Singles, types.Array(types.float32, 3, "C")]
IndexMatrix = Annotated[NDArray[np.int32], types.Array(types.int32, 2, "C")]

_SCALARS = {int: types.int64, float: types.float64}
_SUBROUTINES: set[Callable[..., Any]] = set()


def kernel(function: Callable[P, R]) -> Callable[P, R]:
    """Compile `function` when it is first called."""

    @functools.cache
    def load() -> Callable[..., Any]:
        hints = [parameter.annotation for parameter in inspect.signature(function).parameters.values()]
        signature = tuple(_SCALARS.get(hint) or hint.__metadata__[0] for hint in hints)
        compiler = functools.partial(numba.njit, [signature], error_model="numpy", nogil=True)
        try:
            # numba watches only the kernel's own file. It names the cache after the function.
            function.__qualname__ = f"{function.__name__}_{_checksum(_other_sources(function)):08x}"
            return compiler(cache=True)(function)
        except (RuntimeError, OSError):  # No cache folder is writable, or the disk is full.
            return compiler(cache=False)(function)

    @functools.wraps(function)
    def call(*args: P.args, **kwargs: P.kwargs) -> R:
        return load()(*args, **kwargs)

    return call


def _other_sources(function: Callable[..., Any]) -> set[str]:
    """The files, apart from its own, that the machine code of `function` may depend on."""
    files = {__file__}
    for value in function.__globals__.values():
        if inspect.isfunction(value) and value in _SUBROUTINES and value.__module__ != function.__module__:
            files |= {inspect.getfile(value), *_other_sources(value)}
    return files


def _checksum(files: set[str]) -> int:
    return zlib.crc32(b"".join(Path(file).read_bytes() for file in sorted(files)))


def subroutine(function: Callable[P, R]) -> Callable[P, R]:
    """A part of a kernel, with exact IEEE arithmetic."""
    return _internal(function, fastmath=False)


def reduction(function: Callable[P, R]) -> Callable[P, R]:
    """A subroutine whose sums may be regrouped, so that they run on vector instructions.

    The grouping depends on the length of the loop alone. Give it one row at a time, and the row's
    result does not depend on its neighbours.
    """
    return _internal(function, fastmath={"reassoc", "nsz", "contract"})


def _internal(function: Callable[P, R], fastmath: bool | set[str]) -> Callable[P, R]:
    """Inlined, or else a fresh kernel and a cached one call copies that group their sums differently."""
    _SUBROUTINES.add(function)
    numba.extending.register_jitable(fastmath=fastmath, error_model="numpy", forceinline=True)(function)
    return function


def read_only(array: NDArray[Any]) -> NDArray[Any]:
    """A view that can't be written to. The array itself stays as it is."""
    view = array.view()
    view.setflags(write=False)
    return view
