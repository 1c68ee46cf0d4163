"""Wavelet transforms, thresholds, rules and the theory of peeling: arrays in, arrays out.

A row's results are the same to the last bit, whatever else is in its batch.
"""

from methods.catalog import METHODS
from methods.method import Kind, Method
from methods.peeling.iteration import iterate_peeling
from methods.peeling.theory import (
    contraction_rate,
    critical_factor,
    fixed_point,
    peeling_map,
    sufficient_factor,
    theorem_steps,
)
from methods.wavelets import (
    MODES,
    RULES,
    SHAPE_RANGE,
    CoefficientBatch,
    Coefficients,
    GGDFit,
    Transform,
    fit_ggd,
    mix,
    shrink,
    squared_errors,
    warm_up,
)

__all__ = [
    "METHODS",
    "MODES",
    "RULES",
    "SHAPE_RANGE",
    "CoefficientBatch",
    "Coefficients",
    "GGDFit",
    "Kind",
    "Method",
    "Transform",
    "contraction_rate",
    "critical_factor",
    "fit_ggd",
    "fixed_point",
    "iterate_peeling",
    "mix",
    "peeling_map",
    "shrink",
    "squared_errors",
    "sufficient_factor",
    "theorem_steps",
    "warm_up",
]
