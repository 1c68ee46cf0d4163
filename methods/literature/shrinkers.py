"""The shrinkers of others: James-Stein shrinkage of blocks, and empirical Bayes.

The prior of `ebayes` is sparse. With unit noise, a mean is 0 with probability 1 − w, and else has the
density (a/2)·exp(−a|μ|). The density of x is then φ(x)·(1 + w·β(x)), where
β(x) = (a/2)·(M(a − x) + M(a + x)) − 1 and M is Mills' ratio.
"""

import math

import numpy as np

from methods.checks import between
from methods.compiled import Floats, Matrix, OutVector, kernel, reduction, subroutine
from methods.wavelets.blocks import Tiling, default_side
from methods.wavelets.coefficients import CoefficientBatch, flat_bands
from methods.wavelets.noise_level import noise_unit

JAMES_STEIN = 4.505241
"""The root of λ − ln λ = 3. As in WavDen, `neigh_block` takes six decimals and `block_js` five."""

RATE_RANGE = (0.001, 20.0)

FAR = 30.0
"""This far beyond a, in noise levels, the posterior median is x − a to the last bit."""


def block_js(coeffs: CoefficientBatch, block: int | None = None) -> Floats:
    """James-Stein shrinkage of blocks of ln n coefficients (Cai, 1999).

    Parameters
    ----------
    block
        The length of a block, or its side in an image. By default a block has about ln n
        coefficients.
    """
    return _james_stein(coeffs, Tiling(block or default_side(coeffs)), round(JAMES_STEIN, 5))


def neigh_block(coeffs: CoefficientBatch, block: int | None = None) -> Floats:
    """James-Stein shrinkage of short blocks, each judged with its neighbours (Cai and Silverman, 2001).

    Parameters
    ----------
    block
        The length of a block, or its side in an image. By default a block has about (ln n)/2
        coefficients.
    """
    side = block or default_side(coeffs, share=0.5)
    return _james_stein(coeffs, Tiling(side, margin=max(1, side // 2)), JAMES_STEIN)


def _james_stein(coeffs: CoefficientBatch, tiling: Tiling, limit: float) -> Floats:
    sigma = coeffs.noise_sigma
    unit = noise_unit(sigma)
    return tiling.shrink(coeffs, tiling.powers(coeffs, unit), np.where(unit == sigma, limit, 0.0))


def ebayes(coeffs: CoefficientBatch, a: float = 0.5) -> Floats:
    """The posterior median under a sparse prior fitted to each band (Johnstone and Silverman, 2005).

    Parameters
    ----------
    a
        The rate of the prior's Laplace law, in units of the noise: the smaller, the heavier its
        tails.
    """
    sigma = coeffs.noise_sigma[:, None]
    return np.concatenate([_posterior_median(band, sigma, float(a)) for band in flat_bands(coeffs)], axis=1)


def check_ebayes(a: object = 0.5) -> None:
    between(*RATE_RANGE).check("a", a)


def _posterior_median(band: Floats, sigma: Floats, a: float) -> Floats:
    from scipy.special import ndtri

    unit = noise_unit(sigma)
    x = np.minimum(np.abs(band), (a + FAR) * unit) / unit
    near, far = _mills(a - x), _mills(a + x)
    beta = a / 2 * (near + far) - 1
    weights = np.empty(len(band))
    _fit_weights(beta, _weight_at(math.sqrt(2 * math.log(band.shape[1])), a), weights)
    odds = (1 / weights[:, None] + beta) / a
    kept = odds < near
    pull = a + ndtri(odds[kept] * np.exp(-((x[kept] - a) ** 2) / 2) / math.sqrt(2 * math.pi))
    size = np.zeros(band.shape)
    size[kept] = np.abs(band[kept]) - pull * np.broadcast_to(unit, band.shape)[kept]
    return np.where(unit == sigma, np.copysign(np.maximum(size, 0), band), band)


def _mills(x: Floats) -> Floats:
    """(1 − Φ(x))/φ(x)."""
    from scipy.special import erfcx

    return math.sqrt(math.pi / 2) * erfcx(x / math.sqrt(2))


def _weight_at(threshold: float, a: float) -> float:
    """The weight whose posterior median leaves 0 at this threshold."""
    near, far = _mills(np.array([a - threshold, a + threshold]))
    return 1 / (1 + a / 2 * (near - far))


@reduction
def _score(beta: Floats, weight: float) -> tuple[float, float]:
    """The slope of the log-likelihood in the weight, and how fast that slope falls."""
    slope = fall = 0.0
    for i in range(beta.size):
        term = beta[i] / (1 + weight * beta[i])
        slope += term
        fall += term * term
    return slope, fall


@subroutine
def _likeliest_weight(beta: Floats, low: float) -> float:
    """Newton's method from `low` to at most 1, with a bisection wherever it leaves the bracket."""
    high, weight = 1.0, low
    if _score(beta, high)[0] >= 0:
        return high
    for _ in range(100):
        slope, fall = _score(beta, weight)
        low, high = (weight, high) if slope > 0 else (low, weight)
        step = slope / fall
        if low == high or abs(step) < 1e-13 * weight:
            break
        weight = weight + step if low < weight + step < high else math.sqrt(low * high)
    return weight


@kernel
def _fit_weights(beta: Matrix, lowest: float, out: OutVector) -> None:
    for row in range(beta.shape[0]):
        out[row] = _likeliest_weight(beta[row], lowest)
