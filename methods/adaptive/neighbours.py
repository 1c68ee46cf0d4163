"""Small statistics of arrays and their neighbourhoods, in one or two dimensions."""

import numpy as np
from numpy.typing import NDArray

from methods.compiled import Floats

Mask = NDArray[np.bool_]

ROUNDING = 1e-12
"""The samples are scaled to at most 1, so anything smaller is an error of rounding."""

FLAT_RUN = {1: 12, 2: 4}
"""The side of a window in which equal samples show that there is no noise, by the number of axes."""


def quantile(values: Floats, share: float = 0.5) -> float:
    """One of the values, with `share` of them below it; 0 if there are none."""
    rank = int(values.size * share)
    return float(np.partition(values, rank, axis=None)[rank]) if values.size else 0.0


def box_mean(values: Floats, side: int) -> Floats:
    """The mean over a window round each value."""
    from scipy import ndimage

    return ndimage.uniform_filter(values, side, mode="mirror")


def ring_mean(values: Floats, side: int) -> Floats:
    """The mean over a window round each value, without that value."""
    count = side**values.ndim
    return np.maximum(box_mean(values, side) * count - values, 0) / (count - 1)


def live_samples(samples: Floats) -> Mask:
    """Where there may be noise: away from flat stretches, such as padding, saturation or a clean step."""
    if np.count_nonzero(samples[..., 1:] == samples[..., :-1]) < FLAT_RUN[samples.ndim] - 1:
        return np.ones(samples.shape, bool)
    from scipy import ndimage

    side = FLAT_RUN[samples.ndim]
    flat = ndimage.maximum_filter(samples, side, mode="mirror") == ndimage.minimum_filter(
        samples, side, mode="mirror"
    )
    return ~ndimage.maximum_filter(flat, side + 13)


def at_depth(live: Mask, depth: int) -> Mask:
    """The mask at the places of a wavelet band. Depth 1 is the finest."""
    return live[(slice(None, None, 1 << depth),) * live.ndim]
