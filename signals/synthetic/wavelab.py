"""The four test functions of Donoho and Johnstone (1994), as WaveLab's MakeSignal defines them."""

import numpy as np
from numpy.typing import NDArray

POSITIONS = (0.1, 0.13, 0.15, 0.23, 0.25, 0.4, 0.44, 0.65, 0.76, 0.78, 0.81)
JUMPS = (4.0, -5.0, 3.0, -4.0, 5.0, -4.2, 2.1, 4.3, -3.1, 2.1, -4.2)
BUMP_HEIGHTS = (4.0, 5.0, 3.0, 4.0, 5.0, 4.2, 2.1, 4.3, 3.1, 5.1, 4.2)
BUMP_WIDTHS = (0.005, 0.005, 0.006, 0.01, 0.01, 0.03, 0.01, 0.01, 0.005, 0.008, 0.005)


def blocks(n: int) -> NDArray[np.float64]:
    """Flat steps between eleven jumps (Donoho and Johnstone, 1994)."""
    t = _grid(n)
    samples = np.zeros(n)
    for position, jump in zip(POSITIONS, JUMPS, strict=True):
        samples += jump * np.heaviside(t - position, 0.5)
    return samples


def bumps(n: int) -> NDArray[np.float64]:
    """Eleven sharp peaks (Donoho and Johnstone, 1994)."""
    t = _grid(n)
    samples = np.zeros(n)
    for position, height, width in zip(POSITIONS, BUMP_HEIGHTS, BUMP_WIDTHS, strict=True):
        samples += height / (1 + np.abs(t - position) / width) ** 4
    return samples


def heavisine(n: int) -> NDArray[np.float64]:
    """A sine with two jumps (Donoho and Johnstone, 1994)."""
    t = _grid(n)
    return 4 * np.sin(4 * np.pi * t) - np.sign(t - 0.3) - np.sign(0.72 - t)


def doppler(n: int) -> NDArray[np.float64]:
    """A wave of falling frequency (Donoho and Johnstone, 1994)."""
    t = _grid(n)
    return np.sqrt(t * (1 - t)) * np.sin(2 * np.pi * 1.05 / (t + 0.05))


def _grid(n: int) -> NDArray[np.float64]:
    # One division for each point: k/n then equals a jump's position exactly when the fractions are equal.
    return np.arange(1, n + 1, dtype=np.float64) / n
