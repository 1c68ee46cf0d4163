"""The built-in clean signals, for the benchmarks and their tests."""

import numpy as np

from benchmarks.plain_loop import Array
from signals import SIGNALS


def builtin(name: str, n: int, **parameters: float) -> Array:
    return np.asarray(SIGNALS[name].function(n, **parameters), dtype=float)
