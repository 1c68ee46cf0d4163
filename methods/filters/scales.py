"""The two numbers from which every baseline takes its default: the noise level, and a width to smooth over.

The factors that turn them into each filter's setting gave the best mean gain on the data that
docs/benchmarks.md lists.
"""

from collections.abc import Callable

import numpy as np

from methods.compiled import Floats
from methods.wavelets import CoefficientBatch, Transform

_WIDTHS = 0.25 * 1.15 ** np.arange(44)
"""From a kernel that changes next to nothing, to about 100 samples."""


def estimate_sigma(noisy: Floats) -> float:
    """Estimate the level of white noise from the finest wavelet details, as the thresholds do."""
    planes = np.moveaxis(noisy, -1, 0) if noisy.ndim == 3 else noisy[None]
    transform = Transform(planes.shape[1:], "sym8", 1, "symmetric")
    details = CoefficientBatch(transform.forward(np.ascontiguousarray(planes, np.float64)), transform)
    return float(details.noise_sigma.mean())


def in_noise_units(smooth: Callable[[Floats], Floats], noisy: Floats, sigma: float | None) -> Floats:
    """Apply `smooth` to the samples less their mean, over sigma, so that no unit or offset matters."""
    noisy = np.asarray(noisy, np.float64)
    sigma = estimate_sigma(noisy) if sigma is None else sigma
    mean, span = noisy.mean(), float(np.ptp(noisy))
    if not span:
        return noisy.copy()
    # Noise far below rounding, or far above the samples, acts no differently, and its squares could overflow.
    sigma = min(max(sigma, 1e-12 * span), 1e6 * span)
    return mean + sigma * smooth((noisy - mean) / sigma)


def best_width(samples: Floats) -> float:
    """Find the deviation of the Gaussian kernel that suits samples with white noise of level 1.

    It is the first minimum of Stein's unbiased estimate of the risk. For a linear filter, that is the mean
    square of what it removes, plus twice the weight that it gives to the sample itself, less a constant.
    """
    from scipy.ndimage import gaussian_filter

    best, least = _WIDTHS[0], np.inf
    for width in _WIDTHS:
        centre = gaussian_filter(np.ones(1), width, mode="constant")[0] ** samples.ndim
        risk = np.mean(np.square(samples - gaussian_filter(samples, width))) + 2 * centre
        if risk >= least:
            break
        best, least = width, risk
    return float(best)
