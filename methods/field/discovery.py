"""Thresholding as multiple testing."""

import numpy as np

from methods.checks import is_within
from methods.coefficients import CoefficientBatch
from methods.compiled import Floats


def fdr(coeffs: CoefficientBatch, q: float = 0.05) -> Floats:
    """The smallest detail kept at a false discovery rate of q (Abramovich and Benjamini, 1996).

    The result is that detail's own magnitude, never one that was scaled and scaled back, so the hard
    rule keeps it. If none is kept, it is the level that the largest would have had to reach.
    """
    from scipy.special import ndtri

    count, sigma = coeffs.details.shape[1], coeffs.noise_sigma
    lowest = -ndtri(q / 2)
    magnitudes = zip(map(np.abs, coeffs.details), lowest * sigma, strict=True)
    candidates = [np.sort(x[x >= floor])[::-1] for x, floor in magnitudes]
    ranks = np.arange(1, max([1, *map(len, candidates)]) + 1)
    levels = -ndtri(q / 2 * (ranks / count))
    thresholds = levels[0] * sigma
    for row in np.flatnonzero(sigma):
        x = candidates[row]
        kept = x[x >= levels[: x.size] * sigma[row]]
        if kept.size:
            thresholds[row] = kept[-1]
    return thresholds


def check_fdr(q: object = 0.05) -> None:
    if not is_within(q, 1e-100, 1) or q == 1:
        raise ValueError(f"q must be a number above 0 and below 1, such as 0.05, not {q!r}")
