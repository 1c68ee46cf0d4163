"""Removing a wandering baseline."""

import numpy as np

from methods.checks import POSITIVE
from methods.compiled import Floats
from methods.ecg.smoothing import lowpass

CUTOFF = 0.5
"""In Hz. A heart at 30 beats a minute has nothing slower."""
NEGLIGIBLE = 0.004
"""A share of the power, -24 dB. The stages find about so much to remove in an ECG with no noise added."""


def drift(noisy: Floats, rate: float, cutoff: float = CUTOFF) -> Floats:
    """Remove a wandering baseline, and any offset with it. A recording with neither stays as it is.

    Parameters
    ----------
    noisy
        The samples of one channel, as finite floats.
    rate
        The sampling rate in Hz.
    cutoff
        What is slower than this frequency, in Hz, counts as drift.

    Returns
    -------
    numpy.ndarray
        The recording without its drift.

    Examples
    --------
    >>> t = np.arange(2000) / 100
    >>> wave = np.cos(2 * np.pi * 5 * t)
    >>> bool(np.std(drift(wave + 0.2 * t, rate=100) - wave) < 0.02)
    True
    """
    return noisy - unless_negligible(baseline(noisy, rate, cutoff), noisy)


def check_drift(rate: float | None = None, cutoff: float = CUTOFF) -> None:
    """Raise `ValueError` for a cutoff that would leave nothing."""
    POSITIVE.check("cutoff", cutoff)
    if rate and cutoff >= rate / 2:
        raise ValueError(f"cutoff must be under half the rate, {rate / 2:g} Hz, not {cutoff:g}")


def baseline(x: Floats, rate: float, cutoff: float = CUTOFF) -> Floats:
    """Give the part of `x` that is slower than the cutoff."""
    return lowpass(x, rate, cutoff, order=4)


def unless_negligible(part: Floats, whole: Floats, share: float = NEGLIGIBLE) -> Floats:
    """Fade a part to nothing as its power falls to a `share` of the rest's."""
    power, least = np.mean(part**2), share * np.var(whole - part)
    return part * (1 - (least / power) ** 2 if power > least else 0)
