"""The level of white noise, read at the places and frequencies where the signal is weakest."""

import functools
import math

import numpy as np
import pywt
from numpy.lib.stride_tricks import sliding_window_view

from methods.compiled import Floats
from methods.wavelets.noise_level import GAUSSIAN_MAD

SIDE = {1: 64, 2: 8}
"""The side of a patch, for signals and for images."""

MOST_PATCHES = {1: 1 << 10, 2: 1 << 15}

BANDS = 4
QUIET_SHARES = (1, 1 / 2, 1 / 8, 1 / 32)
"""The level is read in each band of frequencies, in each of these shares of the quietest patches."""

DOUBT = {1: 8.0, 2: 5.5}
"""An estimate from m values is raised by the factor 1 + DOUBT/√m before it may undercut another."""

RUN = 8
"""Patches go to the two halves in runs of this many, because neighbours share samples."""

WALK_RISES = np.array([2.1, 0.38])
"""By how much the power of a random walk in the two middle bands exceeds that in the highest."""

MOST_GRAIN = 0.6
"""The largest share of the power in the highest band that is put down to the signal."""


def white_level(samples: Floats) -> float:
    """The standard deviation of the white noise in a signal or a grey image."""
    spectra = patch_spectra(samples)
    if spectra.shape[1:] != (SIDE[1],) or len(spectra) < 2:
        return level_of_spectra(spectra)
    level = level_of_spectra(_loudest_first(spectra))
    return min(level * math.sqrt(1 - _grain(spectra)), _between_spikes(samples))


def _loudest_first(spectra: Floats) -> Floats:
    """Sort a signal's frequencies by their power, so that the last band avoids tones such as mains hum.

    Each half of the patches is sorted by the power in the other half, so that the choice does not bias
    the estimate.
    """
    if len(spectra) < 2 * RUN:
        return spectra
    is_odd = np.arange(len(spectra)) // RUN % 2 == 1
    logs = np.log(spectra**2 + np.median(spectra**2) + np.finfo(float).tiny)
    ordered = np.empty(spectra.shape)
    for half in (is_odd, ~is_odd):
        ordered[half] = spectra[half][:, np.argsort(-logs[~half].mean(axis=0), kind="stable")]
    return ordered


def _between_spikes(signal: Floats) -> float:
    """Bound the level by the finest wavelet coefficients in calm places. One spike spoils a whole patch."""
    finest = pywt.dwt(signal, "sym8", "periodization")[1]
    moves = np.diff(signal, append=np.nan) != 0
    finest = np.abs(finest[np.logical_or.reduceat(moves, np.arange(0, signal.size, 2))])
    around = np.convolve(finest, [1, 1, 1, 1, 0, 1, 1, 1, 1])[4:-4]
    calm = finest[around <= np.quantile(around, 0.25) * 1.000001]  # The factor keeps ties together.
    # The margin is for chance, and for tails that are a little heavy, under which a median reads low.
    return float(np.median(calm)) / GAUSSIAN_MAD * (1.05 + 3 / math.sqrt(calm.size))


def _grain(spectra: Floats) -> float:
    """Estimate the share of the highest band that is signal, from how steeply the spectrum falls there.

    It is half of what a random walk would need for that fall, since a steeper signal needs less.
    """
    logs = np.log(spectra**2 + np.finfo(float).tiny).reshape(len(spectra), BANDS, -1)
    quiet = logs[np.argsort(logs[:, 0].mean(axis=1), kind="stable")[: len(logs) // 2]]
    bands = np.median(quiet.mean(axis=0), axis=1)
    rises = np.expm1(bands[1:3] - bands[3]) - 1 / math.sqrt(len(quiet))
    return float(np.clip(np.min(rises / WALK_RISES) / 2, 0, MOST_GRAIN))


def level_of_spectra(spectra: Floats) -> float:
    """Estimate the level in several bands and sets of quiet patches, and give the least.

    A signal can only add power. Patches are ranked by the other bands, so that their choice adds no bias.
    """
    power = spectra**2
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
        estimates += zip(levels * (1 + DOUBT[spectra.ndim - 1] / np.sqrt(values)), levels, strict=True)
    return float(min(estimates)[1])


def patch_spectra(samples: Floats) -> Floats:
    """The cosine transforms `[patches, *frequencies]` of patches that overlap by half, or of a sample.

    Patches that are half flat, as in padding or saturation, have no noise to show and are left out.
    """
    side = SIDE[samples.ndim]
    window = tuple(min(side, n) for n in samples.shape)
    step = max(side // 2, math.ceil((samples.size / MOST_PATCHES[samples.ndim]) ** (1 / samples.ndim)))
    patches = sliding_window_view(samples, window)[(slice(None, None, step),) * samples.ndim]
    flat = patches.reshape(-1, math.prod(window))
    spectra = flat[2 * np.sum(flat[:, 1:] == flat[:, :-1], axis=1) < flat.shape[1]].reshape(-1, *window)
    if samples.ndim == 1:  # Without a taper, a loud tone or a slope would leak into all bands.
        spectra *= math.sqrt(2) * np.sin(np.pi * (np.arange(window[0]) + 0.5) / window[0])
    for side in window:
        spectra = np.tensordot(spectra, _cosines(side), (1, 1))
    return spectra


@functools.cache
def _cosines(side: int) -> Floats:
    """Orthonormal cosines, one in each row."""
    from scipy import fft

    return fft.dct(np.eye(side), norm="ortho", axis=0)
