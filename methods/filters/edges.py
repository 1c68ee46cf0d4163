"""Total variation and non-local means: the two classic filters that keep edges."""

import math

import numpy as np

from methods.checks import COUNT
from methods.compiled import Floats
from methods.filters.scales import best_width, in_noise_units
from methods.filters.windows import check_odd, check_strength


def tv(noisy: Floats, sigma: float | None = None, strength: float = 1.0) -> Floats:
    """Trade the distance from the samples against total variation, by Chambolle's algorithm.

    Parameters
    ----------
    sigma
        The level of the noise. None estimates it.
    strength
        Multiplies the weight of the variation. Its default is sigma times the root of the best width of a
        Gaussian kernel, times 1.7 for a signal and 0.75 for an image.
    """
    from skimage.restoration import denoise_tv_chambolle

    def smooth(samples: Floats) -> Floats:
        # Along one axis the iteration is slow to converge, and the library's tolerance stops it early.
        factor, tolerance = (1.7, 1e-5) if samples.ndim == 1 else (0.75, 2e-4)
        weight = strength * factor * math.sqrt(best_width(samples))
        return denoise_tv_chambolle(samples, weight, eps=tolerance, max_num_iter=1000)

    return in_noise_units(smooth, noisy, sigma)


def nl_means(
    noisy: Floats,
    sigma: float | None = None,
    strength: float = 1.0,
    size: int | None = None,
    search: int | None = None,
) -> Floats:
    """Average each sample with others whose surroundings look alike: non-local means.

    Images, grey or of shape (rows, columns, 3), go to scikit-image. Signals are filtered with the settings
    that Tracey and Miller (2012) give for the ECG.

    Parameters
    ----------
    sigma
        The level of the noise. None estimates it.
    strength
        Multiplies the bandwidth: 0.6 sigma for a signal, 0.65 for a grey image and 0.55 for a colour one.
    size
        The odd number of samples along each side of a patch: 21 for a signal, and 5 for an image.
    search
        How many samples away a patch may lie: 1000 for a signal, and 6 for an image.
    """

    def smooth(samples: Floats) -> Floats:
        if samples.ndim == 1:
            return _along_a_signal(samples, size or 21, search or 1000, 0.6 * strength)
        from skimage.restoration import denoise_nl_means

        bandwidth, channel_axis = (0.55, -1) if samples.ndim == 3 else (0.65, None)
        return denoise_nl_means(
            samples, size or 5, search or 6, bandwidth * strength, sigma=1.0, channel_axis=channel_axis
        ).reshape(samples.shape)

    return in_noise_units(smooth, noisy, sigma)


def check_nl_means(
    sigma: object = None, strength: object = 1.0, size: int | None = None, search: object = None
) -> None:
    check_strength(sigma, strength)
    if size is not None:
        check_odd("size", size)
        if size < 3:
            raise ValueError(f"size must be at least 3, not {size}")
    if search is not None:
        COUNT.check("search", search)


def _along_a_signal(samples: Floats, size: int, search: int, bandwidth: float) -> Floats:
    """Two patches weigh exp(−mean squared difference / (2 bandwidth²)). Each lag serves both directions."""
    from scipy.ndimage import uniform_filter1d

    totals, weights = samples.copy(), np.ones(len(samples))
    for lag in range(1, min(search + 1, len(samples))):
        early, late = samples[:-lag], samples[lag:]
        # A running sum can round to below zero after a large value.
        distance = np.abs(uniform_filter1d(np.square(late - early), size))
        weight = np.exp(distance * (-0.5 / bandwidth**2))
        totals[lag:] += weight * early
        totals[:-lag] += weight * late
        weights[lag:] += weight
        weights[:-lag] += weight
    return totals / weights
