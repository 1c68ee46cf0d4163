"""The two grey-level photographs that ship with PyWavelets."""

import numpy as np
from numpy.typing import NDArray

from signals.limits import check_integer

SIDE = 512


def camera(n: int) -> NDArray[np.float64]:
    """A man with a camera: the central n × n pixels of 512 × 512."""
    return _central_crop("camera", n)


def ascent(n: int) -> NDArray[np.float64]:
    """A staircase: the central n × n pixels of 512 × 512."""
    return _central_crop("ascent", n)


def check(n: int) -> None:
    check_integer(f"n, the side of a crop from a {SIDE} × {SIDE} image,", n, 2, SIDE)


def _central_crop(name: str, n: int) -> NDArray[np.float64]:
    import pywt.data  # Late, so that listing the signals stays quick.

    check(n)
    start = (SIDE - n) // 2
    return getattr(pywt.data, name)()[start : start + n, start : start + n].astype(np.float64)
