"""Signs that taming would cut into the signal. None depends on the fitted law."""

import functools
import math

import numpy as np

from methods.adaptive.neighbours import ROUNDING, median
from methods.compiled import Floats

BLOCK = {1: 64, 2: 16}
"""The side of the blocks whose spectra are compared, by the number of axes."""

CHANCE, LEAN = 5.0, 40.0
"""The doubt that n samples leave is (CHANCE + LEAN·z²)/n, if what was removed leans by z standard errors."""

RISE, ECHO = 0.2, 1.2
"""The doubt for each unit by which the log noise level rises, and of `_echo` in what was removed."""

ORDER_LAGS, ORDER_BLOCK, ORDER_PROOF = 16, 64, 4.0
"""The lags that are tried, the size of a block, and the standard errors that show order."""


def weigh(noisy: Floats, tamed: Floats, before: float, after: float, in_samples: bool) -> tuple[float, float]:
    """The case for the taming and the doubt against it, given the noise levels `before` and `after` it.

    Taking out noise lowers the local power at every frequency, so the case is the mean fall of its
    logarithm. Clipping a signal raises the noise level. Its peaks tend to share a sign, and its bursts ring.
    """
    floor = before**2 + ROUNDING**2
    fall = float(np.log((_power(noisy) + floor) / (_power(tamed) + floor)).mean())
    doubt = RISE * max(math.log((after + ROUNDING) / (before + ROUNDING)), 0)
    if not in_samples:
        # Wavelet atoms have no sign, and they all ring.
        return fall, doubt + (CHANCE + LEAN) / noisy.size
    removed = (noisy - tamed).ravel()
    signed = removed * np.abs(removed)
    lean = signed.sum() ** 2 / (signed @ signed + ROUNDING**4)
    return fall, doubt + (CHANCE + LEAN * lean) / noisy.size + ECHO * _echo(removed, 4)


def is_unordered(samples: Floats) -> bool:
    """Whether the bulk of the samples look independent, so that any signal is in the outliers alone."""
    centred = samples - samples.min()
    centred -= median(centred)
    limit = median(np.abs(centred))
    bulk = np.clip(centred, -limit, limit)
    bulk -= bulk.mean()
    # Over a whole sweep through all frequencies the correlations cancel, so blocks are tried too.
    return _looks_independent(bulk, bulk.size) and _looks_independent(bulk, min(ORDER_BLOCK, bulk.size))


def _looks_independent(x: Floats, width: int) -> bool:
    """Box and Pierce's test, summed over blocks: for independent samples each term is χ² with one degree."""
    blocks = x[: x.size // width * width].reshape(-1, width)
    statistic = 0.0
    for lag in range(1, ORDER_LAGS + 1):
        products = blocks[:, lag:] * blocks[:, :-lag]
        statistic += np.sum(products.sum(axis=1) ** 2 / (np.square(products).sum(axis=1) + ROUNDING**4))
    terms = ORDER_LAGS * len(blocks)
    return bool(statistic < terms + ORDER_PROOF * math.sqrt(2 * terms))


def _echo(x: Floats, lags: int) -> float:
    """The sum of the squared autocorrelations at the first `lags` lags."""
    return float(sum((x[k:] @ x[:-k]) ** 2 for k in range(1, lags + 1)) / (x @ x + ROUNDING**2) ** 2)


def _power(x: Floats) -> Floats:
    from scipy import fft

    side = min(BLOCK[x.ndim], *x.shape)
    window = _window(side, x.ndim)
    blocks = np.lib.stride_tricks.sliding_window_view(x, window.shape)[(slice(None, None, side),) * x.ndim]
    spectra = fft.rfftn(blocks * window, window.shape)
    return spectra.real**2 + spectra.imag**2


@functools.cache
def _window(side: int, ndim: int) -> Floats:
    taper = np.hanning(side + 2)[1:-1]
    return functools.reduce(np.multiply.outer, [taper / math.sqrt(taper @ taper)] * ndim)
