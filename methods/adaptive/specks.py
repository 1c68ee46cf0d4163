"""Salt and pepper: pixels that are stuck at the darkest or the brightest value."""

import math

import numpy as np

from methods.adaptive.neighbours import Mask
from methods.adaptive.stage import Change, Settings
from methods.compiled import Floats
from methods.patches.level import white_level

GAP = 0.25
"""Unlike clipped noise, many specks are this share of the range away from the median round them."""

LEAST_SHARE, FEWEST = 0.001, 8
"""A clean photograph has fewer such specks than this."""


def fill_specks(noisy: Floats, settings: Settings) -> Change | None:
    """Fill the stuck pixels of an image with the smoothest surface through the others, and denoise."""
    from scipy import ndimage

    least = max(LEAST_SHARE * noisy.size, FEWEST)
    extremes = noisy == noisy.min(), noisy == noisy.max()
    if noisy.ndim != 2 or np.count_nonzero(extremes) < least:
        return None
    medians = ndimage.median_filter(noisy, 5, mode="mirror")
    far = np.abs(noisy - medians) > GAP * np.ptp(noisy)
    stuck = np.logical_or(*(_scattered(each, float(np.mean(each & far))) for each in extremes))
    if np.count_nonzero(stuck & far) < max(least, np.count_nonzero(stuck) / 3):
        return None
    filled = np.where(stuck, medians, noisy)
    for _ in range(40):  # Descent on the squared Laplacian, whose largest eigenvalue is 64.
        filled -= stuck * ndimage.laplace(ndimage.laplace(filled)) / 36
    return Change(filled, settings.sigma and min(settings.sigma, white_level(filled)))


def _scattered(pixels: Mask, share: float) -> Mask:
    """Keep the pixels in clusters so small that specks of this `share` could form them by chance.

    Larger clusters are lines or saturated areas of the image.
    """
    from scipy import ndimage

    labels, _ = ndimage.label(pixels, np.ones((3, 3)))
    return pixels & (np.bincount(labels.ravel())[labels] <= 6 * math.exp(20 * share))
