"""Small statistics of arrays and their neighbourhoods, in one or two dimensions."""

import numpy as np
from numpy.typing import NDArray

from methods.compiled import Floats, OutVector, Vector, kernel, reduction
from methods.wavelets.noise_level import GAUSSIAN_MAD, mad_sigma

Mask = NDArray[np.bool_]

ROUNDING = 1e-12
"""The samples are scaled to at most 1, so anything smaller is an error of rounding."""

FLAT_RUN = {1: 12, 2: 4}
"""The side of a window in which equal samples show that there is no noise, by the number of axes."""


def median(sizes: Floats) -> float:
    """The median of values that are not negative; 0 if there are none."""
    return float(mad_sigma(sizes.reshape(1, -1))[0]) * GAUSSIAN_MAD if sizes.size else 0.0


@reduction
def dot(u: Floats, v: Floats) -> float:
    total = 0.0
    for i in range(u.size):
        total += u[i] * v[i]
    return total


def box_mean(values: Floats, side: int) -> Floats:
    """The mean over a window round each value, with the ends mirrored."""
    half = side // 2
    if values.ndim == 1 and values.size > half:
        means = np.empty(values.size)
        _window_means(np.concatenate([values[half:0:-1], values, values[-2 : -half - 2 : -1]]), means)
        return means
    from scipy import ndimage

    return ndimage.uniform_filter(values, side, mode="mirror")


@kernel
def _window_means(padded: Vector, out: OutVector) -> None:
    side = padded.size - out.size + 1
    for i in range(out.size):
        out[i] = 0.0
    for start in range(side):
        run = padded[start:]
        for i in range(out.size):
            out[i] += run[i] * (1 / side)


def ring_mean(values: Floats, side: int) -> Floats:
    """The mean over a window round each value, without that value."""
    count = side**values.ndim
    return np.maximum(box_mean(values, side) * count - values, 0) / (count - 1)


def live_samples(samples: Floats) -> Mask:
    """Mark the samples that may hold noise: those away from flat stretches, such as padding or saturation."""
    repeats = samples[..., 1:] == samples[..., :-1]
    if np.count_nonzero(repeats) < FLAT_RUN[samples.ndim] - 1:
        return np.ones(samples.shape, bool)
    from scipy import ndimage

    side = FLAT_RUN[samples.ndim]
    flat = ndimage.maximum_filter(samples, side, mode="mirror") == ndimage.minimum_filter(
        samples, side, mode="mirror"
    )
    live = ~ndimage.maximum_filter(flat, side + 13)
    # If the rest are few or mostly repeat too, they are crowded steps or spikes on a clean base.
    others = repeats[live[..., 1:]]
    return live & (not flat.any() or (others.size >= 32 and np.count_nonzero(others) <= 0.6 * others.size))


def at_depth(live: Mask, depth: int) -> Mask:
    """Subsample a mask to the size of a wavelet band. Depth 1 is the finest."""
    return live[(slice(None, None, 1 << depth),) * live.ndim]
