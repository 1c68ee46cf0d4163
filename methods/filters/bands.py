"""Filters that pass or stop a band of frequencies. They run forwards and backwards, so they shift nothing."""

import math

import numpy as np

from methods.checks import POSITIVE, between
from methods.compiled import Floats
from methods.filters.scales import best_width, in_noise_units
from methods.filters.windows import check_strength

_HIGHEST = 0.95
"""The share of half the sampling rate at which an edge stops when weak noise moves it up."""


def butterworth(
    noisy: Floats,
    rate: float,
    low: float | None = None,
    high: float | None = None,
    order: int = 4,
    strength: float = 1.0,
    sigma: float | None = None,
) -> Floats:
    """Keep the frequencies from `low` to `high`. With neither, it is a low-pass that follows the noise.

    The signal is mirrored at its ends. SciPy's default turns it about its last sample, which shifts the
    baseline there by twice that sample, and a high-pass then rings for seconds.

    Parameters
    ----------
    rate
        The sampling rate in Hz.
    low, high
        The edges in Hz, where the two passes together halve the amplitude. `low` alone gives a high-pass,
        and `high` alone a low-pass.
    order
        The order of one pass, at each edge.
    strength
        Divides `high`. In a high-pass, it multiplies `low`.
    sigma
        The level of the noise, for the default edge. None estimates it.

    Examples
    --------
    >>> drift = np.sin(2 * np.pi * 0.05 * np.arange(3600) / 360)
    >>> bool(butterworth(drift, rate=360, low=0.5)[900:-900].std() < 0.01)
    True
    """
    from scipy import signal

    def keep(samples: Floats, kind: str, *edges: float) -> Floats:
        shares = [2 * edge / rate for edge in edges]
        sections = signal.butter(order, np.squeeze(shares), kind, output="sos")
        margin = min(len(samples) - 1, math.ceil(4 * order / shares[0]))
        return signal.sosfiltfilt(sections, samples, padtype="even", padlen=margin)

    def follow_noise(samples: Floats) -> Floats:
        return keep(samples, "lowpass", min(0.33 / best_width(samples) / strength, _HIGHEST) * rate / 2)

    noisy = np.asarray(noisy, np.float64)
    if high is None:
        return keep(noisy, "highpass", low * strength) if low else in_noise_units(follow_noise, noisy, sigma)
    return keep(noisy, "bandpass", low, high / strength) if low else keep(noisy, "lowpass", high / strength)


def notch(
    noisy: Floats,
    rate: float,
    frequency: float = 50.0,
    quality: float = 30.0,
    harmonics: int = 1,
    strength: float = 1.0,
) -> Floats:
    """Remove a narrow band around one frequency, with no shift of phase.

    Parameters
    ----------
    rate
        The sampling rate in Hz.
    frequency
        The centre of the band in Hz: 50 for mains in Europe, 60 in North America.
    quality
        The centre frequency over the width of the band.
    harmonics
        The multiples of `frequency` up to this one go too, where they lie below half the rate.
    strength
        Multiplies the width of the band.

    Examples
    --------
    >>> hum = np.sin(2 * np.pi * 50 * np.arange(3600) / 360)
    >>> bool(notch(hum, rate=360)[900:-900].std() < 0.01)
    True
    """
    from scipy import signal

    centres = [k * frequency for k in range(1, harmonics + 1) if k * frequency < rate / 2]
    width = strength * frequency / quality
    sections = [np.concatenate(signal.iirnotch(centre, centre / width, rate)) for centre in centres]
    # Any padding breaks the phase of the hum, and the filter would ring on both sides of the break.
    return signal.sosfiltfilt(sections, noisy, padtype=None)


def check_butterworth(
    rate: float | None = None,
    low: float | None = None,
    high: float | None = None,
    order: object = 4,
    strength: float = 1.0,
    sigma: object = None,
) -> None:
    check_strength(sigma, strength)
    between(1, 20, whole=True).check("order", order)
    for name, edge in (("low", low), ("high", high)):
        if edge is not None:
            _check_frequency(name, edge, rate)
    if high:
        _check_frequency("high over strength", high / strength, rate)
    elif low:
        _check_frequency("low times strength", low * strength, rate)
    if low and high and low >= high / strength:
        raise ValueError(f"low must lie below the upper edge of {high / strength:g} Hz, not at {low:g}")


def check_notch(
    rate: float | None = None,
    frequency: float = 50.0,
    quality: float = 30.0,
    harmonics: object = 1,
    strength: float = 1.0,
) -> None:
    check_strength(None, strength)
    _check_frequency("frequency", frequency, rate)
    POSITIVE.check("quality", quality)
    between(1, 100, whole=True).check("harmonics", harmonics)
    if quality < strength:
        raise ValueError(f"quality over strength must be at least 1, not {quality / strength:g}")


def _check_frequency(name: str, frequency: float, rate: float | None) -> None:
    POSITIVE.check(name, frequency)
    if rate is None:
        return
    POSITIVE.check("rate", rate)
    if not 1e-7 * rate <= frequency < rate / 2:
        raise ValueError(
            f"at a sampling rate of {rate:g} Hz, {name} must be at least {1e-7 * rate:g} and below "
            f"{rate / 2:g} Hz, not {frequency:g}"
        )
