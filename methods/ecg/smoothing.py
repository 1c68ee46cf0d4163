"""Filters that shift no phase and mirror the ends, and the cutting of a long record into blocks."""

import math
from collections.abc import Iterator

import numpy as np
import scipy

from methods.compiled import Floats

_FEWEST = 100
"""Samples in a block, however low the rate."""


def lowpass(x: Floats, rate: float, cutoff: float, order: int = 2) -> Floats:
    """Apply a Butterworth filter forwards and backwards, as one product with the cosine transform."""
    frequencies = np.arange(len(x)) * (rate / 2 / len(x))
    with np.errstate(over="ignore"):
        return scipy.fft.idct(scipy.fft.dct(x) / (1 + (frequencies / cutoff) ** (2 * order)))


def local_mean(power: Floats, width: float) -> Floats:
    """Average under a bell of about `width` samples: three moving means, whose cost ignores the width."""
    for _ in range(3):
        power = scipy.ndimage.uniform_filter1d(power, int(width) | 1)
    # A running sum may round to just under zero.
    return np.maximum(power, 0)


def blocks(n: int, length: float) -> Iterator[tuple[slice, Floats]]:
    """Cover `n` samples with blocks of about `length`, each with weights that fade into the next block's."""
    count = max(1, round(n / max(length, _FEWEST)))
    fade = n / count / 4
    for i in range(count):
        start, stop = i * n / count - fade / 2, (i + 1) * n / count + fade / 2
        times = np.arange(max(0, math.ceil(start)), min(n, math.ceil(stop)))
        rise = (times - start) / fade if i else np.ones(len(times))
        fall = (stop - times) / fade if i < count - 1 else 1
        yield slice(times[0], times[-1] + 1), np.minimum(np.minimum(rise, fall), 1)
