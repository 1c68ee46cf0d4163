"""Noise that is cut from a recording of real noise."""

import functools
import math
from fractions import Fraction

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from signals.limits import check_between
from signals.noise.planes import Samples, Shape, each_plane, standardize

FILTER_REACH = 20
"""How far the resampling filter reaches to each side, in samples of the lower rate."""
KAISER_BETA = 8.0
"""Gives the filter a stop band about 80 dB down."""
LARGEST_TERM = 10_000
"""The ratio of two rates is taken as a fraction with terms up to this, which is right to 1 part in 10,000."""


def recorded(
    clean: Samples,
    rng: Generator,
    recording: Samples,
    recording_rate: float | None = None,
    rate: float | None = None,
) -> Samples:
    """A random window of a recording of noise, less its mean and at unit variance.

    A window in which the recording is flat is never chosen. Each plane of a colour image gets a window of
    its own.

    Parameters
    ----------
    recording
        The noise: 1-D for signals, and 2-D for images.
    recording_rate, rate
        The sampling rates of the recording and of the signal, in Hz. If both are known and they differ,
        the window of a 1-D recording is resampled.
    """
    recording = np.asarray(recording)
    if not np.isfinite(recording).all():
        raise ValueError("the recording of noise has missing or infinite values")

    def draw(sides: Shape) -> Samples:
        if recording.ndim != len(sides):
            raise ValueError(
                f"this signal needs a {len(sides)}-D recording of noise, not one of shape {recording.shape}"
            )
        if len(sides) == 1 and rate is not None and recording_rate is not None and rate != recording_rate:
            return standardize(_resampled_window(recording, sides[0], _ratio(rate, recording_rate), rng))
        return standardize(_window(recording, sides, 0, rng))

    return each_plane(clean, draw)


def _ratio(rate: float, recording_rate: float) -> Fraction:
    """The signal's samples for each sample of the recording."""
    check_between("rate (Hz)", rate, 0, math.inf)
    check_between("the recording's rate (Hz)", recording_rate, rate / LARGEST_TERM, rate * LARGEST_TERM)
    lower, higher = sorted([float(rate), float(recording_rate)])
    fraction = Fraction(lower / higher).limit_denominator(LARGEST_TERM)
    return fraction if rate < recording_rate else 1 / fraction


def _resampled_window(recording: Samples, length: int, ratio: Fraction, rng: Generator) -> Samples:
    """Resample a window with a margin at each end, and drop the margins, where the filter starts up."""
    from scipy import signal

    if ratio == 1:
        return _window(recording, (length,), 0, rng)
    up, down = ratio.numerator, ratio.denominator
    taps = _low_pass(max(up, down))
    margin = math.ceil(taps.size // 2 / up) + 1
    window = _window(recording, (math.ceil((length - 1) / ratio) + 1,), margin, rng)
    # An offset would leak through the filter's stop band as a tone.
    resampled = signal.resample_poly(window - window.mean(), up, down, window=taps)
    return resampled[math.ceil(margin * ratio) :][:length]


@functools.lru_cache(maxsize=8)
def _low_pass(factor: int) -> Samples:
    """The taps of a filter that keeps the lowest 1/`factor` of the band."""
    from scipy import signal

    return signal.firwin(2 * FILTER_REACH * factor + 1, 1 / factor, window=("kaiser", KAISER_BETA))


def _window(recording: Samples, sides: Shape, margin: int, rng: Generator) -> Samples:
    """A random window that is not flat, with `margin` more samples at both ends of each axis."""
    needed = np.add(sides, 2 * margin)
    if np.any(needed > recording.shape):
        has, needs = (" × ".join(f"{side:,}" for side in shape) for shape in (recording.shape, needed))
        raise ValueError(f"the recording of noise is too short: it has {has} samples, and {needs} are needed")
    inner = recording[tuple(slice(margin, side - margin) for side in recording.shape)]
    corner = rng.integers(np.subtract(inner.shape, sides) + 1)
    window = inner[tuple(map(slice, corner, corner + sides))]
    if window.min() == window.max():
        corner = rng.choice(_live_corners(inner, sides))
    return recording[tuple(map(slice, corner, corner + needed))].astype(np.float64)


def _live_corners(recording: Samples, sides: Shape) -> NDArray[np.intp]:
    """The first index of every window that is not flat, one in each row."""
    from scipy import ndimage

    values = recording.astype(np.float64)
    live = ndimage.maximum_filter(values, sides) > ndimage.minimum_filter(values, sides)
    # The filters give each window's value at its centre.
    whole = (slice(side // 2, size - (side - 1) // 2) for side, size in zip(sides, live.shape, strict=True))
    corners = np.argwhere(live[tuple(whole)])
    if not corners.size:
        raise ValueError("the recording of noise is constant, so it holds no noise")
    return corners
