"""Scores that a sweep can ask for beside `snr_out` and `mse`.

Clean signals are scaled to unit power, so there is no fixed peak such as 255. The data range of both
scores is the clean signal's maximum minus its minimum, or its magnitude if it is constant.
"""

import math
import sys
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

_WINDOW = 7
_K1, _K2 = 0.01, 0.03
_STRIP_SAMPLES = 2**14
"""An image is scored in strips that stay in the processor's cache."""


@dataclass(frozen=True)
class Metric:
    """`function(clean, estimate)` gives one number."""

    function: Callable[..., Any]
    higher_is_better: bool = False
    units: str = "1"
    revision: int = 1


def psnr(clean: NDArray[np.float64], estimate: NDArray[np.float64]) -> float:
    """Peak signal-to-noise ratio, with the clean signal's range as the peak.

    A metric must be finite, so an exact estimate scores 313 dB, the limit of double precision.
    """
    error = float(np.mean(np.square(estimate - clean))) / _data_range(clean) ** 2
    return -10 * math.log10(max(error, sys.float_info.epsilon**2))


def ssim(clean: NDArray[np.float64], estimate: NDArray[np.float64]) -> float:
    """Structural similarity (Wang et al., 2004), over the clean signal's range.

    As in scikit-image by default, windows are uniform, 7 samples along each axis, and wholly inside the
    signal, and variances are sample variances. A shorter signal is one window.
    """
    width, peak = min(_WINDOW, *clean.shape), _data_range(clean)
    rows = max(_STRIP_SAMPLES // clean[0].size, 4 * width)
    starts = range(0, len(clean) - width + 1, rows)
    strips = (slice(start, start + rows + width - 1) for start in starts)
    return float(np.concatenate([_similarity(clean[s], estimate[s], width, peak) for s in strips]).mean())


def _similarity(
    clean: NDArray[np.float64], estimate: NDArray[np.float64], width: int, peak: float
) -> NDArray[np.float64]:
    """Of each window."""
    size = width**clean.ndim
    # In terms of the sum and the difference of the two signals, four window means do the work of five.
    total, error = clean + estimate, clean - estimate
    level, bias = (_window_means(part, width) ** 2 for part in (total, error))
    spread, scatter = _window_means(total**2, width) - level, _window_means(error**2, width) - bias
    c1, c2 = 2 * (_K1 * peak) ** 2, 2 * (_K2 * peak) ** 2 * (size - 1) / size
    luminance = (level - bias + c1) / (level + bias + c1)
    return luminance * (spread - scatter + c2) / (spread + scatter + c2)


def _data_range(clean: NDArray[np.float64]) -> float:
    return float(np.ptp(clean) or np.abs(clean).max())


def _window_means(values: NDArray[np.float64], width: int) -> NDArray[np.float64]:
    for axis in range(values.ndim):
        rows = np.moveaxis(values, axis, 0)
        count = len(rows) - width + 1
        sums = rows[:count] + rows[1 : count + 1]
        for shift in range(2, width):
            sums += rows[shift : shift + count]
        values = np.moveaxis(sums, 0, axis)
    return values / width**values.ndim


METRICS: dict[str, Metric] = {
    "psnr": Metric(psnr, higher_is_better=True, units="dB"),
    "ssim": Metric(ssim, higher_is_better=True),
}
