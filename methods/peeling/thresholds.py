"""Peeling as a threshold method: the general form, and the paper's seven settings of it."""

import math

import numpy as np

from methods.checks import COUNT, NON_NEGATIVE, POSITIVE, between
from methods.compiled import Floats
from methods.peeling.iteration import Peeler
from methods.peeling.theory import (
    unchecked_critical_factor,
    unchecked_fixed_point,
    unchecked_sufficient_factor,
)
from methods.wavelets.coefficients import CoefficientBatch
from methods.wavelets.ggd import SHAPE_RANGE

NAMED_FACTORS = ("c05", "c15", "cm")


def peel(
    coeffs: CoefficientBatch,
    factor: float | str = 3.0,
    steps: int | str | None = None,
    tolerance: float | None = None,
    shape: float | None = None,
    spread: float | None = None,
) -> Floats:
    """Peeling with any factor and any stop; by default, factor 3 until the threshold no longer moves.

    Parameters
    ----------
    factor
        A positive number, or "c05", "c15" or "cm" for 1.05·F_c, 1.15·F_c or F_m of the shape.
    steps
        The most steps to take, or "log" for ⌈ln N⌉. "theory" gives the theoretical threshold
        spread·√x* in place of the iteration; it is 0 for a factor below F_c.
    tolerance
        Stop at the first step that peels off at most this energy, a sum of squared coefficients.
    shape, spread
        The known shape and standard deviation of the details, in place of the fitted ones. Without
        `steps` or `tolerance`, either one asks for the theoretical threshold.
    """

    def shapes() -> Floats:
        return coeffs.fit_shape if shape is None else np.full(len(coeffs), float(shape))

    if isinstance(factor, str):
        factors = (coeffs.shared(_fitted_factors) if shape is None else _named_factors(shapes()))[factor]
    else:
        factors = np.full(len(coeffs), float(factor))
    if _is_theoretical(steps, tolerance, shape, spread):
        return (coeffs.fit_sigma if spread is None else spread) * unchecked_fixed_point(factors, shapes())[0]
    count = max(math.ceil(math.log(coeffs.details.shape[1])), 1) if isinstance(steps, str) else steps
    return coeffs.shared(_peeler).thresholds(factors, count, tolerance or 0.0)


def _named_factors(shapes: Floats) -> dict[str, Floats]:
    critical = unchecked_critical_factor(shapes)
    return {"c05": 1.05 * critical, "c15": 1.15 * critical, "cm": unchecked_sufficient_factor(shapes)}


def _fitted_factors(coeffs: CoefficientBatch) -> dict[str, Floats]:
    return _named_factors(coeffs.fit_shape)


def _peeler(coeffs: CoefficientBatch) -> Peeler:
    return Peeler(coeffs.details, coeffs.fit_mean)


def check_peel(
    factor: object = 3.0,
    steps: object = None,
    tolerance: object = None,
    shape: object = None,
    spread: object = None,
    per_band: bool = False,
) -> None:
    """Refuse a value that is out of range, and a parameter or option that would have no effect."""
    POSITIVE.check("factor", factor, NAMED_FACTORS)
    if steps is not None:
        COUNT.check("steps", steps, ("log", "theory"))
    if tolerance is not None:
        NON_NEGATIVE.check("tolerance", tolerance)
    if shape is not None:
        between(*SHAPE_RANGE).check("shape", shape)
    if spread is not None:
        POSITIVE.check("spread", spread)

    if _is_theoretical(steps, tolerance, shape, spread):
        if tolerance is not None:
            raise ValueError("tolerance stops the iteration, which steps='theory' does not run; drop one")
        if per_band and shape is not None and spread is not None:
            raise ValueError(
                "per_band has no effect with both shape and spread, which fix the threshold; drop one"
            )
    elif spread is not None:
        raise ValueError(
            "spread has no effect on the iteration, which measures its own; "
            "drop it, or drop steps and tolerance to get the theoretical threshold"
        )
    elif shape is not None and not isinstance(factor, str):
        raise ValueError(
            f"shape has no effect on the iteration with factor={factor}; "
            "use factor 'c05', 'c15' or 'cm', or drop steps and tolerance to get the theoretical threshold"
        )


def _is_theoretical(steps: object, tolerance: object, shape: object, spread: object) -> bool:
    if steps is None and tolerance is None:
        return shape is not None or spread is not None
    return steps == "theory"


def peel_c05(coeffs: CoefficientBatch) -> Floats:
    """The theoretical peeling threshold of the fitted law, at 1.05 times the critical factor."""
    return peel(coeffs, "c05", steps="theory")


def peel_c15(coeffs: CoefficientBatch) -> Floats:
    """The theoretical peeling threshold of the fitted law, at 1.15 times the critical factor."""
    return peel(coeffs, "c15", steps="theory")


def peel_cm(coeffs: CoefficientBatch) -> Floats:
    """The theoretical peeling threshold of the fitted law, at the sufficient factor F_m."""
    return peel(coeffs, "cm", steps="theory")


def peel_c05_iter(coeffs: CoefficientBatch) -> Floats:
    """Peeling for ln N steps, at 1.05 times the critical factor."""
    return peel(coeffs, "c05", steps="log")


def peel_c15_iter(coeffs: CoefficientBatch) -> Floats:
    """Peeling for ln N steps, at 1.15 times the critical factor."""
    return peel(coeffs, "c15", steps="log")


def peel_cm_iter(coeffs: CoefficientBatch) -> Floats:
    """Peeling for ln N steps, at the sufficient factor F_m."""
    return peel(coeffs, "cm", steps="log")


def peel_m(coeffs: CoefficientBatch) -> Floats:
    """Peeling until the threshold no longer moves, at the sufficient factor F_m."""
    return peel(coeffs, "cm")
