"""The level of white noise, read at the places and frequencies where the signal is weakest."""

import functools
import math

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from methods.compiled import Floats

SIDE = {1: 64, 2: 8}
"""Of a patch, by the number of axes."""

MOST_PATCHES = {1: 1 << 10, 2: 1 << 15}

BANDS = 4
QUIET_SHARES = (1, 1 / 2, 1 / 8, 1 / 32)

DOUBT = 4.0
"""An estimate from m values is raised by the factor 1 + DOUBT/√m before it may undercut another."""


def white_level(samples: Floats) -> float:
    """The standard deviation of the white noise in a signal or a grey image.

    A signal can only add power, so this is the least of the estimates from several bands and sets of quiet
    patches. Patches are ranked by the other bands, so that the choice does not bias the estimate.
    """
    power = patch_spectra(samples) ** 2
    if power.size < 4:
        return 0.0
    order = np.argsort(np.indices(power.shape[1:]).sum(axis=0), axis=None, kind="stable")[1:]
    bands = np.array_split(order, min(BANDS, order.size))
    sums = np.array([power.reshape(len(power), -1)[:, band].sum(axis=1) for band in bands])
    counts = np.ceil(np.multiply(QUIET_SHARES, len(power))).astype(int)
    estimates: list[tuple[float, float]] = []
    for index, band in enumerate(bands):
        others = np.log(np.delete(sums, index, axis=0) + np.finfo(float).tiny).sum(axis=0)
        totals = np.cumsum(sums[index, np.argsort(others, kind="stable")])[counts - 1]
        values = counts * band.size
        levels = np.sqrt(totals / values)
        estimates += zip(levels * (1 + DOUBT * np.sqrt(2**samples.ndim / 2 / values)), levels, strict=True)
    return float(min(estimates)[1])


def patch_spectra(samples: Floats) -> Floats:
    """The cosine transforms `[patches, *frequencies]` of patches that overlap by half, or of a sample.

    Patches that are half flat, as in padding or saturation, have no noise to show and are left out.
    """
    window = tuple(min(SIDE[samples.ndim], n) for n in samples.shape)
    step = max(
        SIDE[samples.ndim] // 2, math.ceil((samples.size / MOST_PATCHES[samples.ndim]) ** (1 / samples.ndim))
    )
    patches = sliding_window_view(samples, window)[(slice(None, None, step),) * samples.ndim]
    flat = patches.reshape(-1, math.prod(window))
    spectra = flat[2 * np.sum(flat[:, 1:] == flat[:, :-1], axis=1) < flat.shape[1]].reshape(-1, *window)
    for side in window:
        spectra = np.tensordot(spectra, _cosines(side), (1, 1))
    return spectra


@functools.cache
def _cosines(side: int) -> Floats:
    """Orthonormal cosines, one in each row."""
    from scipy import fft

    return fft.dct(np.eye(side), norm="ortho", axis=0)
