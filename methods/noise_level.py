"""The robust estimate of the noise level."""

import numpy as np

from methods.compiled import Floats

GAUSSIAN_MAD = 0.6744897501960817
"""The median of |z| for a standard Gaussian z."""


def mad_sigma(values: Floats) -> Floats:
    """median(|values|)/0.67449 for each row of `[rows, d]`."""
    return np.median(np.abs(values), axis=1) / GAUSSIAN_MAD
