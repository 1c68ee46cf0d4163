"""Noise whose level varies: with the brightness, as that of photons does, or from place to place."""

import numpy as np

from methods.adaptive.neighbours import ROUNDING, live_samples, median
from methods.adaptive.stage import Change, Settings
from methods.compiled import Floats
from methods.patches.level import level_of_spectra, patch_spectra

LEAST_RATIO = 1.4
"""A level that varies by a smaller factor than this counts as even."""

MOST_MISFIT = 0.5
"""The parabola may miss the log variances by this share of its own spread. A texture misses by more."""

MOST_TILT = 2.0
"""White noise adds the same power to every band where it is louder. They may differ by this factor."""

BINS, FEWEST = 12, 24
"""The most classes of brightness, and the fewest patches in one."""

BLOCK, SPAN = {1: 32, 2: 8}, {1: 15, 2: 5}
"""The side of a block, and the blocks in a running median of their levels, for signals and images."""

GAPS = {1: (1, 2, 4), 2: (1, 2)}
"""Differences between samples this far apart show the level in ever lower bands."""


def stabilize(noisy: Floats, settings: Settings) -> Change | None:
    """Map an image's values so that the noise has one level at every brightness, and denoise.

    The variance is fitted as a parabola in the brightness, which covers Poisson noise, speckle and their
    sums with Gaussian noise. For Poisson noise the map is Anscombe's transform.
    """
    if noisy.ndim != 2 or settings.sigma is not None or min(noisy.shape) < BLOCK[2]:
        return None
    spectra = patch_spectra(noisy)
    if (bins := min(BINS, len(spectra) // FEWEST)) < BINS // 2:
        return None
    classes = np.array_split(spectra[np.argsort(spectra[:, 0, 0], kind="stable")], bins)
    means = np.array([each[:, 0, 0].mean() / len(each[0]) for each in classes])
    variances = np.array([level_of_spectra(each) for each in classes]) ** 2 + ROUNDING**2
    terms = np.linalg.lstsq(np.vander(means, 3) / variances[:, None], np.ones(bins))[0]
    values = np.linspace(noisy.min(), noisy.max(), 1024)
    curve = np.maximum(np.polyval(terms, values), variances.min() / 2)
    fitted = np.interp(means, values, curve)
    if (
        fitted.max() < LEAST_RATIO**2 * fitted.min()
        or np.log(variances / fitted).std() > MOST_MISFIT * np.log(fitted).std()
    ):
        return None
    mapped = np.cumsum(np.sqrt(curve.min() / curve)) * (values[1] - values[0])
    # The mean of mapped values is not the map of their mean. This is the difference, to second order.
    unbiased = values + np.gradient(curve, values) / 4
    return Change(
        np.interp(noisy, values, mapped), None, lambda estimate: np.interp(estimate, mapped, unbiased)
    )


def equalize(noisy: Floats, settings: Settings) -> Change | None:
    """Divide by the local level of the noise, if it varies from place to place, and denoise."""
    from scipy import ndimage

    block, span = BLOCK[noisy.ndim], SPAN[noisy.ndim]
    if settings.sigma is not None or min(noisy.shape) < block * span or not live_samples(noisy).all():
        return None
    blocks = [_log_levels(noisy, gap) for gap in GAPS[noisy.ndim]]
    bands = np.array([ndimage.median_filter(each, span, mode="mirror") for each in blocks])
    levels = bands[:2].min(axis=0)
    quiet, loud = np.quantile(levels, (0.1, 0.9))
    chance = 8 * median(np.abs(np.diff(blocks[0]))) / np.sqrt(span**noisy.ndim)
    if loud - quiet < max(np.log(LEAST_RATIO), chance):
        return None
    powers, is_loud = np.exp(2 * bands), levels > (quiet + loud) / 2
    rises = np.median(powers[:, is_loud], axis=1) - np.median(powers[:, ~is_loud], axis=1)
    if rises.max() / MOST_TILT > rises.min():
        return None
    # A second median keeps the steps and flattens the ripples, which would show in the signal.
    levels = ndimage.median_filter(levels, span, mode="mirror")
    places = (np.indices(noisy.shape) + 0.5) / block - 0.5
    scale, mean = (
        np.exp(ndimage.map_coordinates(levels - quiet, places, order=1, mode="nearest")),
        noisy.mean(),
    )
    return Change((noisy - mean) / scale, None, lambda estimate: estimate * scale + mean)


def _log_levels(noisy: Floats, gap: int) -> Floats:
    """Estimate the log level of each block, from fourth differences of samples that are `gap` apart."""
    from scipy import ndimage

    taps = np.zeros(4 * gap + 1)
    taps[::gap] = 1, -4, 6, -4, 1
    block = BLOCK[noisy.ndim]
    for axis in range(noisy.ndim):
        noisy = ndimage.correlate1d(noisy, taps, axis, mode="mirror")
    roots = np.sqrt(np.abs(noisy[tuple(slice(n - n % block) for n in noisy.shape)]))
    roots = roots.reshape([size for n in roots.shape for size in (n // block, block)])
    return 2 * np.log(roots.mean(axis=tuple(range(1, roots.ndim, 2))) + ROUNDING)
