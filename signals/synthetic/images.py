"""Grey photographs of 512 × 512 that ship inside PyWavelets and scikit-image. None needs a download."""

from importlib import import_module

import numpy as np
from numpy.typing import NDArray

from signals.limits import check_integer

SIDE = 512
_LUMA = (0.299, 0.587, 0.114)


def camera(n: int) -> NDArray[np.float64]:
    """A man with a camera: the central n × n pixels of 512 × 512."""
    return _central_crop("pywt", "camera", n)


def ascent(n: int) -> NDArray[np.float64]:
    """A staircase: the central n × n pixels of 512 × 512."""
    return _central_crop("pywt", "ascent", n)


def aero(n: int) -> NDArray[np.float64]:
    """A view from the air: the central n × n pixels of 512 × 512."""
    return _central_crop("pywt", "aero", n)


def astronaut(n: int) -> NDArray[np.float64]:
    """An astronaut's portrait, in grey: the central n × n pixels of 512 × 512."""
    return _central_crop("skimage", "astronaut", n)


def brick(n: int) -> NDArray[np.float64]:
    """A brick wall: the central n × n pixels of 512 × 512."""
    return _central_crop("skimage", "brick", n)


def gravel(n: int) -> NDArray[np.float64]:
    """Gravel: the central n × n pixels of 512 × 512."""
    return _central_crop("skimage", "gravel", n)


def check(n: int) -> None:
    check_integer(f"n, the side of a crop from a {SIDE} × {SIDE} image,", n, 2, SIDE)


def _central_crop(library: str, name: str, n: int) -> NDArray[np.float64]:
    check(n)
    start = (SIDE - n) // 2
    # The import is late, so that listing the signals stays quick.
    pixels = getattr(import_module(f"{library}.data"), name)()[start : start + n, start : start + n]
    return np.rint(pixels @ _LUMA) if pixels.ndim == 3 else pixels.astype(np.float64)
