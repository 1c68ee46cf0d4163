"""The thresholds of others. The paper measures peeling against the first two."""

import math

import numpy as np

from methods._kernels.sure import sure_thresholds
from methods.checks import Range
from methods.compiled import Floats, OutVector, Rows, Strided, kernel, reduction
from methods.wavelets.coefficients import CoefficientBatch, flat_bands
from methods.wavelets.noise_level import noise_unit

EPSILON = float(np.finfo(np.float64).eps)


def universal(coeffs: CoefficientBatch) -> Floats:
    """The level that Gaussian noise alone is unlikely to exceed (Donoho and Johnstone, 1994)."""
    return coeffs.noise_sigma * math.sqrt(2 * math.log(coeffs.n_samples))


def sure(coeffs: CoefficientBatch) -> Floats:
    """For each band, the minimiser of Stein's unbiased risk estimate (Donoho and Johnstone, 1995)."""
    sigma = coeffs.noise_sigma
    return np.stack([sure_thresholds(band, sigma) for band in flat_bands(coeffs)], axis=1)


def minimax(coeffs: CoefficientBatch) -> Floats:
    """The usual straight-line fit to the minimax soft threshold (Donoho and Johnstone, 1994)."""
    n = coeffs.n_samples
    return coeffs.noise_sigma * (0.3936 + 0.1829 * math.log2(n) if n > 32 else 0.0)


def sure_hybrid(coeffs: CoefficientBatch) -> Floats:
    """SureShrink: SURE in a dense band, the universal level in a sparse one (Donoho and Johnstone, 1995)."""
    sigma, thresholds = coeffs.noise_sigma, []
    for band in flat_bands(coeffs):
        d = band.shape[1]
        threshold = sigma * math.sqrt(2 * math.log(d))
        dense = _power(band, sigma) - 1 >= math.log2(d) ** 1.5 / math.sqrt(d)
        threshold[dense] = np.minimum(threshold[dense], sure_thresholds(band[dense], sigma[dense]))
        thresholds.append(threshold)
    return np.stack(thresholds, axis=1)


def bayes_shrink(coeffs: CoefficientBatch) -> Floats:
    """For each band, the noise's variance over the signal's deviation (Chang, Yu and Vetterli, 2000)."""
    sigma = coeffs.noise_sigma
    powers = np.stack([_power(band, sigma) for band in flat_bands(coeffs)], axis=1)
    return sigma[:, None] / np.sqrt(np.maximum(powers - 1, EPSILON))


def fdr(coeffs: CoefficientBatch, q: float = 0.05) -> Floats:
    """The smallest detail kept at a false discovery rate of q (Abramovich and Benjamini, 1996).

    The result is that detail's own magnitude, never one that was scaled and scaled back, so the hard
    rule keeps it. If none is kept, it is the level that the largest would have had to reach.

    Parameters
    ----------
    q
        The share of the kept details that may be noise alone.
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
    Range("a number above 0 and below 1, such as 0.05", 1e-100, math.nextafter(1, 0)).check("q", q)


def _power(band: Floats, sigma: Floats) -> Floats:
    """The mean square of each row, in units of the noise's variance."""
    out = np.empty(len(band))
    _mean_squares(band, 1 / noise_unit(sigma), out)
    return out


@reduction
def _energy(values: Floats, scale: float) -> float:
    total = 0.0
    for i in range(values.size):
        scaled = values[i] * scale
        total += scaled * scaled
    return total


@kernel
def _mean_squares(values: Rows, scale: Strided, out: OutVector) -> None:
    for row in range(values.shape[0]):
        out[row] = _energy(np.ascontiguousarray(values[row]), scale[row]) / values.shape[1]
