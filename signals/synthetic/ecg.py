"""A synthetic electrocardiogram: six waves for each beat."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from signals.limits import check_length, check_number

RATE = 200.0
HEART_RATE = 72.0


def _triangle(distance: NDArray[np.float64]) -> NDArray[np.float64]:
    return 1 - distance


def _half_cosine(distance: NDArray[np.float64]) -> NDArray[np.float64]:
    return np.cos(np.pi / 2 * distance)


class Wave(NamedTuple):
    """A profile over the distance from the centre in half widths; mV; seconds; seconds after R."""

    profile: Callable[[NDArray[np.float64]], NDArray[np.float64]]
    height: float
    width: float
    centre: float


WAVES = {
    "P": Wave(_half_cosine, 0.25, 0.09, -0.16),
    "Q": Wave(_triangle, -0.025, 0.066, -0.166),
    "QRS": Wave(_triangle, 1.6, 0.11, 0.0),
    "S": Wave(_triangle, -0.25, 0.066, 0.09),
    "T": Wave(_half_cosine, 0.35, 0.142, 0.245),
    "U": Wave(_half_cosine, 0.035, 0.0476, 0.433),
}


def ecg(n: int, rate: float = RATE, heart_rate: float = HEART_RATE) -> NDArray[np.float64]:
    """A synthetic electrocardiogram with a regular beat.

    The samples are in mV. They start at t = 1/rate, and an R peak lies at t = 0.

    Parameters
    ----------
    rate
        The sampling rate in Hz.
    heart_rate
        Beats a minute. It spaces the beats, and does not stretch their waves.
    """
    t = np.arange(1, n + 1) / rate
    period = 60 / heart_rate
    samples = np.zeros(n)
    for wave in WAVES.values():
        offset = (t - wave.centre + period / 2) % period - period / 2
        distance = np.abs(offset) / (wave.width / 2)
        inside = distance < 1
        samples[inside] += wave.height * wave.profile(distance[inside])
    return samples


def check(n: int, rate: float = RATE, heart_rate: float = HEART_RATE) -> None:
    check_length(n)
    # From 20 Hz on, a sample falls inside every QRS complex.
    check_number("rate (Hz)", rate, 20, 100_000)
    check_number("heart_rate (beats a minute)", heart_rate, 10, 300)
