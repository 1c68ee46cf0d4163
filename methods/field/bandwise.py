"""Thresholds that come from a formula in the noise level and in a band's energy."""

import math

import numpy as np

from methods.coefficients import CoefficientBatch
from methods.compiled import Floats, OutVector, Rows, Strided, kernel, reduction
from methods.stein import sure_thresholds

EPSILON = float(np.finfo(np.float64).eps)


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


def flat_bands(coeffs: CoefficientBatch) -> list[Floats]:
    """Each detail band as `[rows, d]`."""
    return [band.reshape(len(coeffs), -1) for band in coeffs.bands]


def noise_unit(sigma: Floats) -> Floats:
    """What to divide by for noise of unit level. Any number will do where there is no noise."""
    return np.where(sigma >= np.finfo(np.float64).tiny, sigma, 1.0)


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
