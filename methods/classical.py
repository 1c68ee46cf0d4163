"""The thresholds of Donoho and Johnstone, against which the paper measures peeling."""

import math

import numpy as np

from methods.coefficients import CoefficientBatch
from methods.compiled import Floats
from methods.stein import sure_thresholds


def universal(coeffs: CoefficientBatch) -> Floats:
    """The level that Gaussian noise alone is unlikely to exceed (Donoho and Johnstone, 1994)."""
    return coeffs.noise_sigma * math.sqrt(2 * math.log(coeffs.n_samples))


def sure(coeffs: CoefficientBatch) -> Floats:
    """For each band, the minimiser of Stein's unbiased risk estimate (Donoho and Johnstone, 1995)."""
    sigma = coeffs.noise_sigma
    return np.stack([sure_thresholds(band.reshape(len(coeffs), -1), sigma) for band in coeffs.bands], axis=1)
