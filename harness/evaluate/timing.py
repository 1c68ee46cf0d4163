"""The time of one call, without what a process does only once."""

import sys
import time
from collections.abc import Callable
from typing import Generic, NamedTuple, TypeVar

from numba.core import event

T = TypeVar("T")


class Timed(NamedTuple, Generic[T]):
    """`was_cold` says that the call imported a module, or had numba compile or load a function."""

    result: T
    seconds: float
    was_cold: bool


def timed(function: Callable[[], T]) -> Timed[T]:
    modules, compilations = len(sys.modules), list[float]()
    with event.install_timer("numba:compiler_lock", compilations.append):
        start = time.perf_counter()
        result = function()
        seconds = time.perf_counter() - start
    return Timed(result, seconds, bool(compilations) or len(sys.modules) > modules)
