"""The level of white noise, read where the signal is quietest."""

import functools
import math
from typing import NamedTuple

import numpy as np

from methods.adaptive.neighbours import Mask, at_depth, box_mean, median, ring_mean
from methods.compiled import Floats, Vector, kernel
from methods.noise_level import GAUSSIAN_MAD
from methods.transform import Shape, Transform

HALVINGS = (1, 3)
"""The quietest half and eighth are tried beside the whole."""

PLACE_DOUBT, FREQUENCY_DOUBT = 6.0, 3.0
"""An estimate from m values is raised by the factor 1 + doubt/√m before it may undercut another."""

SLOPE_DOUBT, LEAST_FALL, LEAST_LEFT = 2.0, 3.0, 0.25
"""For a power law: the like doubt, its least factor between levels, and the least share that it leaves."""

CUT, CUT_DEVIATION = 3.0, 0.98658
"""Where a standard Gaussian is cut off, and the deviation that it then has."""


class Level(NamedTuple):
    least: float
    """The deviation of the noise without its outliers."""
    finest: Floats
    """The magnitudes of the finest coefficients."""
    calm: Mask
    """The half of those whose neighbours are smallest."""


def noise_level(samples: Floats, live: Mask) -> Level:
    """The least of several estimates, since a signal can only raise them.

    Quiet coefficients are picked by their neighbours, never by their own size, so that the choice does
    not bias the estimate.
    """
    *others, finest = (np.abs(band) for band in finest_bands(samples))
    mask = at_depth(live, 1)
    unrest = ring_mean(finest, 9 if samples.ndim == 1 else 5) + sum(box_mean(band, 5) for band in others)
    finest, unrest = finest[mask], unrest[mask]
    estimates = [_deviation(finest), *_quiet(finest, unrest, PLACE_DOUBT)]
    if samples.ndim == 1 and np.count_nonzero(live) >= 64:
        from scipy import fft

        kept = samples[live]
        spectrum = np.abs(fft.dct(kept * _taper(kept.size), norm="ortho"))
        # The taper ties each frequency to the next few, so those are left out.
        around = np.abs(33 * box_mean(spectrum, 33) - 5 * box_mean(spectrum, 5))
        estimates += _quiet(spectrum, around, FREQUENCY_DOUBT)
    least = min(*estimates, _beneath_slope(samples, live, estimates[0]))
    return Level(least, finest, unrest <= median(unrest) * 1.000001)


def _beneath_slope(samples: Floats, live: Mask, finest: float) -> float:
    """What is left of the finest band's deviation after taking off a signal with a power-law spectrum.

    Such a signal fills every band, and its variance falls by one factor from each level to the next.
    """
    if min(samples.shape) < 32:
        return finest
    transform = transform_of(samples.shape, "sym8", 3)
    bands = np.split(np.abs(transform.forward(samples[None])[0]), transform.edges[:-1])
    diagonals = bands[:: -(2**samples.ndim - 1)]
    second, third = (diagonals[depth - 1][at_depth(live, depth).ravel()] for depth in (2, 3))
    if third.size < 8:
        return finest
    middle, coarse = _deviation(second) ** 2, _deviation(third) ** 2
    rise = middle * (1 - SLOPE_DOUBT / math.sqrt(second.size)) - finest**2
    if not 0 < rise < coarse - middle:
        return finest
    signal = rise / (max((coarse - middle) / rise, LEAST_FALL) - 1)
    return math.sqrt(max(finest**2 - signal, finest**2 * LEAST_LEFT))


def finest_bands(samples: Floats, wavelet: str = "sym8") -> Floats:
    """The detail bands of one level, the diagonal one last."""
    transform = transform_of(samples.shape, wavelet, 1)
    return transform.forward(samples[None])[0, transform.edges[0] :].reshape(-1, *transform.band_shapes[0])


@functools.lru_cache(maxsize=16)
def transform_of(shape: Shape, wavelet: str, level: int) -> Transform:
    """A periodic transform that keeps its tables between calls."""
    return Transform(shape, wavelet, level)


def _quiet(sizes: Floats, unrest: Floats, doubt: float) -> list[float]:
    estimates = []
    for halving in range(1, max(HALVINGS) + 1):
        # The factor keeps a tie, which quantised data have, from turning on rounding.
        calm = np.flatnonzero(unrest <= median(unrest) * 1.000001)
        sizes, unrest = sizes[calm], unrest[calm]
        if halving in HALVINGS and sizes.size >= 8:
            estimates.append(_deviation(sizes) * (1 + doubt / math.sqrt(sizes.size)))
    return estimates


def _deviation(sizes: Floats) -> float:
    """The root mean square without the outliers, which is more precise than the median that starts it."""
    sigma = median(sizes) / GAUSSIAN_MAD
    return _refine(sizes, sigma)


@kernel
def _refine(sizes: Vector, sigma: float) -> float:
    for _ in range(2):
        total, count = 0.0, 0
        for i in range(sizes.size):
            kept = sizes[i] <= CUT * sigma
            total += sizes[i] * sizes[i] * kept
            count += kept
        sigma = math.sqrt(total / max(count, 1)) / CUT_DEVIATION
    return sigma


@functools.lru_cache(maxsize=4)
def _taper(n: int) -> Floats:
    taper = np.minimum(1, 4 * np.sin(np.pi * (np.arange(n) + 0.5) / n) ** 2)
    return taper / math.sqrt(np.mean(taper**2))
