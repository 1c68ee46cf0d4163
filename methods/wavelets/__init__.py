"""What wavelet methods are made of: transforms, coefficients, their statistics, and thresholding rules."""

from methods.wavelets.coefficients import CoefficientBatch, Coefficients, split_bands, warm_up
from methods.wavelets.extension import MODES, pad
from methods.wavelets.ggd import SHAPE_RANGE, GGDFit, fit_ggd
from methods.wavelets.noise_level import mad_sigma
from methods.wavelets.rules import RULES, mix, shrink, squared_errors
from methods.wavelets.transform import Transform
from methods.wavelets.undecimated import threshold_all_shifts

__all__ = [
    "MODES",
    "RULES",
    "SHAPE_RANGE",
    "CoefficientBatch",
    "Coefficients",
    "GGDFit",
    "Transform",
    "fit_ggd",
    "mad_sigma",
    "mix",
    "pad",
    "shrink",
    "split_bands",
    "squared_errors",
    "threshold_all_shifts",
    "warm_up",
]
