"""The moment fit of a generalized Gaussian law, whose density is α·exp(−|βx|^u)."""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from methods.checks import FINITE
from methods.compiled import Floats, OutMatrix, Rows, kernel, reduction, subroutine

SHAPE_RANGE = (0.05, 20.0)
"""The shapes u that the fit can return and the theory accepts."""


class GGDFit(NamedTuple):
    """The parameters of a fitted law: floats for one sample, arrays for several.

    Attributes
    ----------
    shape
        The exponent u: 1 is Laplace, and 2 Gaussian.
    sigma
        The standard deviation.
    mean
        The centre.
    """

    shape: Any
    sigma: Any
    mean: Any


def fit_ggd(values: ArrayLike) -> GGDFit:
    """Fit a generalized Gaussian law along the last axis, from the first two absolute moments.

    The values are centred on their mean, σ² is their mean square, and the shape u solves
    m₁²/m₂ = Γ(2/u)²/(Γ(1/u)Γ(3/u)). It is clamped to `SHAPE_RANGE`. Constant values have σ = 0
    and, by convention, u = 2.

    Parameters
    ----------
    values
        One sample, or several along the leading axes.

    Returns
    -------
    GGDFit
        The `shape`, `sigma` and `mean` of each sample.

    Examples
    --------
    >>> fit = fit_ggd([-2.0, 0.0, 0.0, 2.0])
    >>> round(fit.shape, 9), round(fit.sigma**2, 9)
    (1.0, 2.0)
    """
    array = FINITE.check_array("values", values)
    if array.ndim == 0 or array.size == 0:
        raise ValueError(f"values must be a non-empty array, not one of shape {array.shape}")
    rows = array.reshape(-1, array.shape[-1])
    # A power of two changes no digit, and keeps the squares in range.
    exponent = np.frexp(np.abs(rows).max(axis=1))[1]
    shape, sigma, mean = fit_rows(np.ldexp(rows, -exponent[:, None]))
    fields = shape, np.ldexp(sigma, exponent), np.ldexp(mean, exponent)
    return GGDFit(*(f.item() if array.ndim == 1 else f.reshape(array.shape[:-1]) for f in fields))


def fit_rows(values: Floats) -> Floats:
    """The shapes, sigmas and means `[3, rows]` of the values `[rows, N]`, which are not checked."""
    out = np.empty((3, len(values)))
    _fit(values, out)
    return out


@reduction
def _sum(values: Floats) -> float:
    total = 0.0
    for i in range(values.size):
        total += values[i]
    return total


@reduction
def _absolute_moments(values: Floats, mean: float) -> tuple[float, float]:
    first = second = 0.0
    for i in range(values.size):
        distance = abs(values[i] - mean)
        first += distance
        second += distance * distance
    return first / values.size, second / values.size


@subroutine
def _log_ratio(v: float) -> float:
    """ln(m₁²/m₂) for the shape 1/v. It falls with v, and is almost a straight line."""
    return 2 * math.lgamma(2 * v) - math.lgamma(v) - math.lgamma(3 * v)


@subroutine
def _shape_for(target: float) -> float:
    """The secant method on 1/u, for a target that lies inside the range."""
    before, v = 1 / SHAPE_RANGE[1], 1 + (math.log(0.5) - target) / 0.45
    v = max(v, 2 * before)
    gap_before = _log_ratio(before) - target
    for _ in range(50):
        gap = _log_ratio(v) - target
        if gap == gap_before:
            break
        before, gap_before, v = v, gap, v - gap * (v - before) / (gap - gap_before)
        if abs(v - before) < 1e-10 * v:
            break
    return min(max(1 / v, SHAPE_RANGE[0]), SHAPE_RANGE[1])


@kernel
def _fit(values: Rows, out: OutMatrix) -> None:
    lowest, highest = _log_ratio(1 / SHAPE_RANGE[0]), _log_ratio(1 / SHAPE_RANGE[1])
    for row in range(values.shape[0]):
        z = np.ascontiguousarray(values[row])
        mean = _sum(z) / z.size
        first, second = _absolute_moments(z, mean)
        target = math.log(first * first / second)
        if not math.isfinite(target):
            out[0, row] = 2.0
        elif lowest < target < highest:
            out[0, row] = _shape_for(target)
        else:
            out[0, row] = SHAPE_RANGE[0] if target <= lowest else SHAPE_RANGE[1]
        out[1, row] = math.sqrt(second)
        out[2, row] = mean
