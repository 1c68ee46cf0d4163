"""What the real methods are measured against: doing nothing, and knowing too much."""

import math

import numpy as np

from methods.compiled import Floats
from methods.peeling.thresholds import check_peel, peel
from methods.truth import Truth
from methods.wavelets.coefficients import CoefficientBatch

KNOWN = ("all", "shape", "spread")


def identity(noisy: Floats) -> Floats:
    """The noisy samples as they are, so the output SNR is the input SNR."""
    return noisy


def oracle(coeffs: CoefficientBatch, truth: Truth) -> Floats:
    """The best single threshold for the rule, given the clean signal. A yardstick, not a method.

    It is the exact minimiser of the squared error of the coefficients, which is that of the samples
    if the transform is orthogonal.
    """
    clean = truth.coeffs.details
    return np.array([_best_threshold(noisy, clean, truth.rule) for noisy in coeffs.details])


def peel_known(
    coeffs: CoefficientBatch,
    truth: Truth,
    factor: float | str = "c15",
    steps: int | str | None = "theory",
    known: str = "all",
) -> Floats:
    """Peeling with the shape and spread of many draws, not those of one. A yardstick, not a method.

    Parameters
    ----------
    factor, steps
        As in `peel`.
    known
        "shape" or "spread" to know only that one, and fit the other. An iteration uses only the shape.
    """
    fit = truth.pooled_fit
    shape = None if known == "spread" else fit.shape
    if steps != "theory":
        # A tolerance of 0 is the iteration's own stop. It tells `peel` that the theory is not wanted.
        return peel(coeffs, factor, steps, tolerance=0.0, shape=shape)
    return peel(coeffs, factor, steps, shape=shape, spread=None if known == "shape" else fit.sigma)


def check_peel_known(factor: object = "c15", steps: object = "theory", known: object = "all") -> None:
    check_peel(factor, steps)
    if known not in KNOWN:
        raise ValueError(f"known must be 'all', 'shape' or 'spread', not {known!r}")
    if steps != "theory" and known == "spread":
        raise ValueError("the iteration measures its own spread; drop known='spread', or use steps='theory'")
    if steps != "theory" and not isinstance(factor, str):
        raise ValueError(
            f"the iteration with factor={factor} uses nothing that is fitted; use the method peel"
        )


def _best_threshold(noisy: Floats, clean: Floats, rule: str) -> float:
    """Between two neighbouring magnitudes the same details are kept, and the error is a parabola."""
    order = np.argsort(-np.abs(noisy))[: np.count_nonzero(noisy)]
    if not order.size:
        return 0.0
    x, noise = noisy[order], (noisy - clean)[order]
    upper = np.abs(x)
    lower = np.append(upper[1:], 0.0)
    # The error with the k largest kept, less the error with none kept.
    change = np.cumsum(noise**2 - clean[order] ** 2)
    if rule == "hard":
        change[upper == lower] = np.inf
        thresholds = np.maximum((lower + upper) / 2, np.nextafter(lower, np.inf))
    else:
        # A kept detail moves by u·pull, where u is t for the soft rule, and t² for the garrote.
        power, pull = {"soft": (1, np.sign(x)), "garrote": (2, 1 / x)}[rule]
        slope, curvature = np.cumsum(noise * pull), np.cumsum(pull**2)
        u = np.clip(slope / curvature, lower**power, upper**power)
        change += u * (u * curvature - 2 * slope)
        thresholds = u ** (1 / power)
    best = np.nanargmin(change)
    return float(thresholds[best]) if change[best] < 0 else math.nextafter(upper[0], math.inf)
