"""A synthetic electrocardiogram whose beats differ, for methods that would profit from exact repeats.

All chance comes from `random.Random.random`, whose sequence Python promises to keep between releases.
"""

import math
from collections.abc import Iterator
from random import Random

import numpy as np
from numpy.typing import NDArray

from signals.limits import MAX_SEED, check_integer, check_length, check_number

RATE = 360.0
Wave = tuple[float, float, float]
"""A Gaussian bump: its height in mV, and its deviation and its centre in seconds."""

_NORMAL = (
    (0.12, 0.022, -0.17),
    (-0.1, 0.008, -0.028),
    (1.2, 0.01, 0.0),
    (-0.3, 0.009, 0.028),
    (0.3, 0.05, 0.26),
)
"""The waves P, Q, R, S and T."""
_VENTRICULAR = ((1.3, 0.028, 0.0), (-0.4, 0.03, 0.07), (-0.45, 0.065, 0.27))
_MARGIN = 10.0
"""Seconds made before and after the samples, in which the high-pass settles."""


def heartbeats(n: int, seed: int = 0, rate: float = RATE) -> NDArray[np.float64]:
    """A synthetic electrocardiogram with an uneven beat.

    The samples are in mV. They have passed a Butterworth high-pass of order 4 at 0.5 Hz, forwards and
    backwards, as the records of `ecg_benchmark` have.

    Parameters
    ----------
    seed
        Each gives another simulated subject.
    rate
        The sampling rate in Hz.
    """
    margin = round(_MARGIN * rate)
    t = np.arange(n + 2 * margin) / rate
    samples = np.zeros(len(t))
    for height, deviation, centre in _waves(Random(f"heartbeats {seed}"), t[-1]):
        near = slice(*np.searchsorted(t, [centre - 6 * deviation, centre + 6 * deviation]))
        samples[near] += height * np.exp(-0.5 * ((t[near] - centre) / deviation) ** 2)
    power = (np.fft.rfftfreq(len(t), 1 / rate) / 0.5) ** 8
    return np.fft.irfft(np.fft.rfft(samples) * power / (1 + power), len(t))[margin : margin + n]


def check(n: int, seed: int = 0, rate: float = RATE) -> None:
    check_length(n)
    check_integer("seed", seed, 0, MAX_SEED)
    check_number("rate (Hz)", rate, 100, 100_000)


def _waves(source: Random, duration: float) -> Iterator[Wave]:
    def around(value: float, share: float) -> float:
        return value * (1 + share * (2 * source.random() - 1))

    def varied(waves: tuple[Wave, ...], share: float) -> tuple[Wave, ...]:
        return tuple((around(h, share), around(d, share / 2), around(c, share / 4)) for h, d, c in waves)

    normal, ventricular = varied(_NORMAL, 0.6), varied(_VENTRICULAR, 0.6)
    period, early_share, now = around(0.8, 0.25), around(0.05, 1), 0.0
    while now < duration:
        breath = math.sin(2 * math.pi * 0.25 * now)
        now += around(period, 0.04) * (1 + 0.04 * breath)
        # A ventricular beat comes early, and the beat after it on time.
        waves, time = (ventricular, now - 0.3 * period) if source.random() < early_share else (normal, now)
        for height, deviation, centre in varied(waves, 0.1):
            yield height * (1 + 0.08 * breath), deviation, time + centre
