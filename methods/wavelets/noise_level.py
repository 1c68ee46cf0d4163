"""The robust estimate of the noise level, by radix selection of the median.

Magnitudes are in the same order as their bit patterns, read as integers. A histogram of the patterns
shows which bucket holds the median, and only that bucket goes on to the next round.
"""

import numpy as np
from numpy.typing import NDArray

from methods._kernels.buckets import Counts, Keys, Places, gather, locate, tally
from methods.compiled import Floats, OutMatrix, Rows, kernel, subroutine

GAUSSIAN_MAD = 0.6744897501960817
"""The median of |z| for a standard Gaussian z."""

MAGNITUDE = 2**63 - 1
"""All bits but the sign."""

MOST_BUCKETS = 512

Bits = NDArray[np.int64]


def mad_sigma(values: Floats) -> Floats:
    """median(|values|)/0.67449 for each row of `[rows, d]`."""
    middle = np.empty((2, len(values)))
    _middle_magnitudes(values, middle)
    return (middle[0] + middle[1]) / 2 / GAUSSIAN_MAD


def noise_unit(sigma: Floats) -> Floats:
    """What to divide by for noise of unit level. Any number will do where there is no noise."""
    return np.where(sigma >= np.finfo(np.float64).tiny, sigma, 1.0)


@subroutine
def _extremes(bits: Bits) -> tuple[int, int]:
    low, high = MAGNITUDE, 0
    for i in range(bits.size):
        low, high = min(low, bits[i] & MAGNITUDE), max(high, bits[i] & MAGNITUDE)
    return low, high


@subroutine
def _neighbours(bits: Bits, edge: int) -> tuple[int, int]:
    """The largest magnitude below `edge`, and the smallest of the others."""
    below, above = 0, MAGNITUDE
    for i in range(bits.size):
        value = bits[i] & MAGNITUDE
        below = max(below, value if value < edge else 0)
        above = min(above, MAGNITUDE if value < edge else value)
    return below, above


@subroutine
def _label(bits: Bits, low: int, shift: int, keys: Keys) -> None:
    for i in range(bits.size):  # More processors have a vector instruction for the unsigned shift.
        keys[i] = np.uint64((bits[i] & MAGNITUDE) - low) >> np.uint64(shift)


@subroutine
def _middle(bits: Bits, keys: Keys, counts: Counts, places: Places, scratch: Bits) -> tuple[int, int]:
    """The two middle magnitudes, which are the same one for an odd count."""
    lower, upper = (bits.size - 1) // 2, bits.size // 2
    while True:
        low, high = _extremes(bits)
        if low == high:
            return low, high
        buckets, shift = min(bits.size // 16 + 16, MOST_BUCKETS), 0
        while (high - low) >> shift >= buckets:
            shift += 1
        _label(bits, low, shift, keys)
        tally(keys[: bits.size], counts[:buckets])
        bucket = 0
        while counts[bucket] <= lower:
            lower, upper, bucket = lower - counts[bucket], upper - counts[bucket], bucket + 1
        if counts[bucket] <= upper:
            return _neighbours(bits, low + ((bucket + 1) << shift))
        bits = gather(bits, locate(keys[: bits.size], bucket, bucket, places), scratch)


@kernel
def _middle_magnitudes(values: Rows, out: OutMatrix) -> None:
    size, result = values.shape[1], out.view(np.int64)
    keys, counts = np.empty(size, np.uint16), np.empty(MOST_BUCKETS, np.int64)
    places, scratch = np.empty(size, np.uint32), np.empty(size, np.int64)
    for row in range(values.shape[0]):
        bits = np.ascontiguousarray(values[row]).view(np.int64)
        result[0, row], result[1, row] = _middle(bits, keys, counts, places, scratch)
