"""Noises that depend on the signal. Each returns the noisy samples, in the units of `clean`."""

import math

import numpy as np
from numpy.random import Generator

from signals.limits import check_between, check_number
from signals.noise.planes import Samples

RICIAN_SHARE = 0.05
"""The default of the Rician `sigma`, as a share of the data range."""


def poisson(clean: Samples, rng: Generator, limits: tuple[float, float], peak: float = 30.0) -> Samples:
    """Shot noise: each sample is a Poisson count, as of photons.

    Parameters
    ----------
    limits
        The lowest and the highest value of the signal's scale. A count of zero lies at 0, or at the lowest
        value if that is negative.
    peak
        The mean count at the highest value. Fewer counts give stronger noise.
    """
    check_between("peak", peak, 0, 1e15)
    zero, top = min(float(limits[0]), 0.0), float(limits[1])
    if not top > zero:
        raise ValueError(f"Poisson noise needs a signal that rises above {zero:g}, where the count is zero")
    if np.min(clean) < zero:
        raise ValueError(f"the signal falls to {np.min(clean):g}, below {zero:g}, where the count is zero")
    step = (top - zero) / peak
    return zero + step * rng.poisson((np.asarray(clean, dtype=np.float64) - zero) / step)


def salt_pepper(clean: Samples, rng: Generator, limits: tuple[float, float], amount: float = 0.1) -> Samples:
    """Salt and pepper: some samples are stuck at the lowest or the highest value.

    Parameters
    ----------
    limits
        The lowest and the highest value of the signal's scale. Both are equally likely.
    amount
        The chance that a sample is stuck, from 0 to 1.
    """
    check_number("amount", amount, 0, 1)
    stuck = rng.random(np.shape(clean)) < amount
    return np.where(stuck, rng.choice(np.array(limits, dtype=np.float64), np.shape(clean)), clean)


def speckle(clean: Samples, rng: Generator, looks: float = 1.0) -> Samples:
    """Speckle, as in radar and ultrasound: each sample is multiplied by a gamma variate of mean 1.

    Parameters
    ----------
    looks
        The number of independent intensities that were averaged. The factor has variance 1/`looks`.
    """
    check_between("looks", looks, 0, math.inf)
    return clean * rng.gamma(looks, 1 / looks, np.shape(clean))


def rician(clean: Samples, rng: Generator, data_range: float, sigma: float | None = None) -> Samples:
    """Rician noise, as in MRI: the magnitude of the signal plus complex Gaussian noise.

    The result is never negative, so it suits signals that are magnitudes themselves.

    Parameters
    ----------
    data_range
        The span of the signal's scale, such as 255.
    sigma
        The standard deviation of the real and of the imaginary part, in the signal's units. The default
        is 5% of `data_range`.
    """
    if sigma is None:
        check_between("data_range, which sets the default sigma,", data_range, 0, math.inf)
        sigma = RICIAN_SHARE * data_range
    check_between("sigma", sigma, 0, math.inf)
    real, imaginary = sigma * rng.standard_normal((2, *np.shape(clean)))
    return np.hypot(clean + real, imaginary)
