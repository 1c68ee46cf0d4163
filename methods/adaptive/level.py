"""The level of white noise, read where the signal is quietest."""

import functools
import math

import numpy as np

from methods.adaptive.neighbours import Mask, at_depth, box_mean, quantile, ring_mean
from methods.compiled import Floats
from methods.noise_level import GAUSSIAN_MAD
from methods.transform import Shape, Transform

SHARES = (0.5, 0.15)
"""The quietest parts that are tried beside the whole."""

PLACE_DOUBT, FREQUENCY_DOUBT = 6.0, 3.0
"""An estimate from m values is raised by the factor 1 + doubt/√m before it may undercut another."""

CUT, CUT_DEVIATION = 3.0, 0.98658
"""Where a standard Gaussian is cut off, and the deviation that it then has."""


def noise_level(samples: Floats, live: Mask) -> float:
    """The least of several estimates, since a signal can only raise them.

    Quiet coefficients are picked by their neighbours, never by their own size, so that the choice does
    not bias the estimate.
    """
    *others, finest = (np.abs(band) for band in finest_bands(samples))
    mask = at_depth(live, 1)
    unrest = ring_mean(finest, 9 if samples.ndim == 1 else 5) + sum(box_mean(band, 5) for band in others)
    estimates = [_deviation(finest[mask]), *_quiet(finest[mask], unrest[mask], PLACE_DOUBT)]
    if samples.ndim == 1 and np.count_nonzero(live) >= 64:
        from scipy import fft

        kept = samples[live]
        spectrum = np.abs(fft.dct(kept * _taper(kept.size), norm="ortho"))
        # The taper ties each frequency to the next few, so those are left out.
        unrest = 33 * box_mean(spectrum, 33) - 5 * box_mean(spectrum, 5)
        estimates += _quiet(spectrum, unrest, FREQUENCY_DOUBT)
    return min(estimates)


def finest_bands(samples: Floats, wavelet: str = "sym8") -> Floats:
    """The detail bands of one level, the diagonal one last."""
    transform = transform_of(samples.shape, wavelet, 1)
    return transform.forward(samples[None])[0, transform.edges[0] :].reshape(-1, *transform.band_shapes[0])


@functools.lru_cache(maxsize=16)
def transform_of(shape: Shape, wavelet: str, level: int) -> Transform:
    """A periodic transform that keeps its tables between calls."""
    return Transform(shape, wavelet, level)


def _quiet(sizes: Floats, unrest: Floats, doubt: float) -> list[float]:
    # The factor keeps a tie, which quantised data have, from turning on rounding.
    parts = [sizes[unrest <= quantile(unrest, share) * 1.000001] for share in SHARES]
    return [_deviation(part) * (1 + doubt / math.sqrt(part.size)) for part in parts if part.size >= 8]


def _deviation(sizes: Floats) -> float:
    """The root mean square without the outliers, which is more precise than the median that starts it."""
    sigma = quantile(sizes) / GAUSSIAN_MAD
    for _ in range(2):
        kept = sizes[sizes <= CUT * sigma]
        sigma = math.sqrt(kept @ kept / max(kept.size, 1)) / CUT_DEVIATION
    return sigma


@functools.lru_cache(maxsize=4)
def _taper(n: int) -> Floats:
    taper = np.minimum(1, 4 * np.sin(np.pi * (np.arange(n) + 0.5) / n) ** 2)
    return taper / math.sqrt(np.mean(taper**2))
