"""Subroutines that find a few values of a large array without sorting it.

The caller gives each value a key, the number of its bucket. Neither loop branches on the data,
because a mispredicted branch costs as much as a dozen values.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from methods.compiled import subroutine

Keys = NDArray[np.uint16]
Counts = NDArray[np.int64]


@subroutine
def tally(keys: Keys, counts: Counts) -> None:
    """Count the keys of each bucket."""
    for bucket in range(counts.size):
        counts[bucket] = 0
    for i in range(keys.size):
        counts[keys[i]] += 1


@subroutine
def gather(values: NDArray[Any], keys: Keys, first: int, last: int, out: NDArray[Any]) -> NDArray[Any]:
    """The values of the buckets `first` to `last`. `out` is as long as `values`, and may be their memory."""
    found, span = np.uint64(0), np.uint64(last - first)
    for i in range(values.size):
        out[found] = values[i]
        found += np.uint64(np.uint64(np.int64(keys[i]) - first) <= span)
    return out[:found]
