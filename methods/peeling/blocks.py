"""Peeling whole blocks, by their root mean squares.

The paper's constants belong to the law of single coefficients. Here the mean squares of the blocks are
taken to follow a gamma law of shape k, which is exact for Gaussian noise, with k half the block's size.
For unit noise, a step of peeling then maps x = T² to F²·P(k + 1, k·x).
"""

import sys

import numpy as np

from methods.checks import COUNT, Range
from methods.compiled import Floats
from methods.peeling.iteration import iterate_peeling
from methods.wavelets.blocks import Tiling, check_block, default_side
from methods.wavelets.coefficients import CoefficientBatch
from methods.wavelets.noise_level import noise_unit

MARGINS = {"c05": 1.05, "c15": 1.15}
GAMMA_SHAPE_RANGE = (0.01, 1e4)


def peel_block(
    coeffs: CoefficientBatch, block: int | None = None, factor: float | str = "c15", steps: int | None = None
) -> Floats:
    """Peeling on the energies of blocks, then James-Stein shrinkage at the level that it finds.

    Parameters
    ----------
    block
        As in `block_js`.
    factor
        A positive number, or "c05" or "c15" for 1.05 or 1.15 times the critical factor of the gamma
        law fitted to the finest band's blocks.
    steps
        The most steps to take. By default it goes on until the threshold no longer moves.
    """
    tiling = Tiling(block or default_side(coeffs))
    powers = tiling.powers(coeffs, noise_unit(np.abs(coeffs.details).max(axis=1)))
    factors = (
        MARGINS[factor] * critical_block_factor(_gamma_shape(powers[-1]))
        if isinstance(factor, str)
        else factor
    )
    threshold = iterate_peeling(np.sqrt(np.concatenate(powers, axis=1)), factors, steps)
    return tiling.shrink(coeffs, powers, threshold**2)


def check_peel_block(block: object = None, factor: object = "c15", steps: object = None) -> None:
    check_block(block)
    Range("a positive number up to 1e100", sys.float_info.min, 1e100).check("factor", factor, MARGINS)
    if steps is not None:
        COUNT.check("steps", steps)


def critical_block_factor(k: Floats) -> Floats:
    """The least F at which the map meets the diagonal: F² is the minimum of t/(k·P(k + 1, t))."""
    from scipy.special import gammainc, gammaln

    a = k + 1
    low, high = k, a + 6 * np.sqrt(a)
    # The minimum is flat, so an error in t of 1e-7 leaves F right to about the last digit.
    for _ in range(26):
        t = (low + high) / 2
        falling = np.exp(a * np.log(t) - t - gammaln(a)) > gammainc(a, t)
        low, high = np.where(falling, t, low), np.where(falling, high, t)
    return np.sqrt(t / (k * gammainc(a, t)))


def _gamma_shape(powers: Floats) -> Floats:
    """The moment estimate for each row."""
    shapes = [row.mean() ** 2 / spread if (spread := row.var()) else np.inf for row in powers]
    return np.clip(shapes, *GAMMA_SHAPE_RANGE)
