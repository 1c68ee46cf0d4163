"""Scores that a sweep can ask for beside `snr_out` and `mse`.

The data range of both scores is the clean signal's maximum minus its minimum, or its magnitude if it is
constant.
"""

import math
import sys
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

_WINDOW = 7


@dataclass(frozen=True)
class Metric:
    """`function(clean, estimate, **parameters)` gives one number."""

    function: Callable[..., Any]
    higher_is_better: bool = False
    units: str = "1"
    revision: int = 1
    needs: tuple[str, ...] = ()


def psnr(clean: NDArray[np.float64], estimate: NDArray[np.float64]) -> float:
    """Peak signal-to-noise ratio, with the clean signal's range as the peak.

    A metric must be finite, so an exact estimate scores 313 dB, the limit of double precision.
    """
    error = float(np.mean(np.square(estimate - clean))) / _data_range(clean) ** 2
    return -10 * math.log10(max(error, sys.float_info.epsilon**2))


def ssim(clean: NDArray[np.float64], estimate: NDArray[np.float64]) -> float:
    """Structural similarity (Wang et al., 2004), over the clean signal's range.

    It is scikit-image's, with its uniform window of 7 samples along each axis. A shorter signal gets the
    widest odd window that fits.
    """
    from skimage.metrics import structural_similarity

    if min(clean.shape) == 2:
        # scikit-image takes odd windows only, so the two samples are repeated around each other.
        clean, estimate = (np.pad(each, 1, "wrap") for each in (clean, estimate))
    width = min(_WINDOW, min(clean.shape) - 1 + min(clean.shape) % 2)
    return float(structural_similarity(clean, estimate, win_size=width, data_range=_data_range(clean)))


def _data_range(clean: NDArray[np.float64]) -> float:
    return float(np.ptp(clean) or np.abs(clean).max())


METRICS: dict[str, Metric] = {
    "psnr": Metric(psnr, higher_is_better=True, units="dB"),
    "ssim": Metric(ssim, higher_is_better=True),
}
