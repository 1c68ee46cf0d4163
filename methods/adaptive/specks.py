"""Salt and pepper: lone pixels that are stuck at the darkest or the brightest value.

No generalized Gaussian law accounts for them, so the score function would keep them as signal.
"""

import numpy as np

from methods.compiled import Floats

GAP, MOST_GAP = 4.0, 0.25
"""Unlike clipped noise, a speck is this many deviations off the median, or this share of the range."""

LEAST_SHARE, FEWEST = 0.002, 8
"""A clean photograph has fewer specks than this."""


def without_specks(image: Floats, sigma: float) -> Floats:
    """`image` with each speck replaced by the median round it, or `image` itself if they are rare."""
    from scipy import ndimage

    least = max(LEAST_SHARE * image.size, FEWEST)
    stuck = image == image.min(), image == image.max()
    if np.count_nonzero(stuck) < least:
        return image
    # A pixel of a thin line has two like neighbours.
    lone = [each & (ndimage.convolve(each * 1, np.ones((3, 3), int)) <= 2) for each in stuck]
    medians = ndimage.median_filter(image, 3, mode="mirror")
    specks = (lone[0] | lone[1]) & (np.abs(image - medians) > min(GAP * sigma, MOST_GAP * np.ptp(image)))
    return image if np.count_nonzero(specks) < least else np.where(specks, medians, image)
