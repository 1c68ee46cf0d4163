"""Finding heartbeats, and averaging each with those that look like it. Times are in seconds."""

from dataclasses import dataclass

import numpy as np
import scipy
from numpy.typing import NDArray

from methods.compiled import Floats
from methods.ecg.smoothing import local_mean, lowpass

_QRS_BAND = (3.0, 25.0)
"""In Hz. It starts lower than a usual detector's, because ventricular beats are wide."""
_QRS = 0.1
"""A QRS complex lies within this time of its centre."""
_SHORTEST, _LONGEST = 0.25, 2.0
"""The time between beats, at 240 and at 30 a minute."""
_CONTRAST = 3.0
"""Beats reach this multiple of the envelope's median. White noise has 1.8, and ECG at 0 dB 3.6."""
_WEAKEST = 0.35
"""The height of the weakest beat, between that median and a typical beat."""
_ALIKE = 0.05
"""Beats are alike if, noise aside, they differ by less than this share of their energy."""
_ROOM = 4
"""They must also differ by less than this multiple of what parts each from its nearest neighbour."""
_UNLIKE = 0.1
"""If most differ from all others by this share, they are no beats. White noise has 0.27, ECG at 0 dB 0.07."""
_SPAN = 1.6
"""A beat is averaged over this time at most, which covers its P and T waves at any heart rate."""
_BEFORE = 1 / 3
"""The share of the time between two beats that belongs to the later one, for its P wave."""


@dataclass(frozen=True)
class Average:
    """A recording in which each beat is replaced by an average of beats, sample by sample.

    Of a noise of variance 1, `kept` is the variance in `samples`, and `left_out` that in the recording less
    `samples`. They are 1 and 0 on a beat that is like no other. `qrs` fades from 1 on a QRS complex to 0.
    """

    samples: Floats
    kept: Floats
    left_out: Floats
    qrs: Floats


def average_beats(x: Floats, rate: float) -> Average | None:
    """Average the beats of a block without drift. Gives None if it holds no train of similar beats."""
    if len(x) < _LONGEST * rate or rate < 2 * _QRS_BAND[1]:
        return None
    band = lowpass(x - lowpass(x, rate, _QRS_BAND[0]), rate, _QRS_BAND[1])
    peaks = _find(band, rate)
    if len(peaks) < max(3, len(x) / rate / _LONGEST):
        return None
    offsets = np.arange(-round(_QRS * rate), round(_QRS * rate) + 1)
    times = _align(band, peaks, offsets)
    weights = _likeness(scipy.ndimage.map_coordinates(band, [times[:, None] + offsets], mode="mirror"))
    return None if weights is None else _average(x, rate, times, weights)


def _find(band: Floats, rate: float) -> NDArray[np.intp]:
    """Give the indices of the peaks of the envelope that are high enough for beats."""
    envelope = np.sqrt(local_mean(band**2, _QRS / 2 * rate))
    floor = np.median(envelope)
    typical = np.median(scipy.ndimage.maximum_filter1d(envelope, round(_LONGEST * rate)))
    is_peak = envelope == scipy.ndimage.maximum_filter1d(envelope, 2 * round(_SHORTEST * rate) - 1)
    is_high = envelope > floor + _WEAKEST * (typical - floor)
    peaks = np.flatnonzero(is_peak & is_high & (typical > _CONTRAST * floor))
    # A flat top is one peak.
    return peaks[np.diff(peaks, prepend=-np.inf) >= round(_SHORTEST * rate)]


def _align(band: Floats, peaks: NDArray[np.intp], offsets: NDArray[np.intp]) -> Floats:
    """Move each beat to where it best matches the most typical one, to a fraction of a sample."""
    shapes = band.take(peaks[:, None] + offsets, mode="clip")
    shapes /= np.linalg.norm(shapes, axis=1, keepdims=True)
    match = scipy.ndimage.correlate1d(band, shapes[np.median(shapes @ shapes.T, axis=1).argmax()])
    near = np.clip(peaks[:, None] + offsets[np.abs(offsets) <= offsets[-1] / 3], 1, len(band) - 2)
    best = near[np.arange(len(peaks)), match[near].argmax(axis=1)]
    # The top of the parabola through three samples.
    slope, bend = (match[best + 1] - match[best - 1]) / 2, 2 * match[best] - match[best + 1] - match[best - 1]
    return best + np.clip(np.divide(slope, bend, out=np.zeros(len(best)), where=bend > 0), -0.5, 0.5)


def _likeness(shapes: Floats) -> Floats | None:
    """Give a weight from 0 to 1 for each pair of QRS complexes, or None if most are like no other."""
    products = shapes @ shapes.T
    energies = np.add.outer(products.diagonal(), products.diagonal())
    distances = energies - 2 * products
    # What parts most beats from their nearest neighbour is noise. A usual pair has up to twice as much.
    nearest = np.sort(distances, axis=1)[:, 1]
    noise = np.median(nearest)
    if noise > _UNLIKE * np.median(energies):
        return None
    # This keeps two close shapes of beat apart, and still lets a beat in a burst of noise join its like.
    room = np.minimum(_ROOM * np.add.outer(nearest, nearest), _ALIKE * energies)
    return np.exp(-((distances / (2 * noise + room + 1e-6 * energies)) ** 2))


def _average(x: Floats, rate: float, times: Floats, weights: Floats) -> Average:
    """Lay the beats out as rows, mix the rows by the weights, and put them back."""
    n, width = len(x), scipy.fft.next_fast_len(round(_SPAN * rate), real=True)
    centres = np.rint(times).astype(int)
    indices = centres[:, None] + np.arange(width) - round(_BEFORE * width)
    inside = (indices >= 0) & (indices < n)

    # A row counts only in its own beat's time, and fades into the next beat's.
    gaps = np.pad(np.diff(times), 1, mode="median")
    fade = _QRS * rate
    starts = np.maximum(times - _BEFORE * gaps[:-1] - fade / 2, indices[:, 0])
    stops = np.minimum(times + (1 - _BEFORE) * gaps[1:] + fade / 2, indices[:, -1])
    own = inside * np.clip(np.minimum(indices - starts[:, None], stops[:, None] - indices) / fade, 0, 1)

    # A turn of phase shifts by a fraction of a sample, and leaves the spectrum of the noise as it is.
    shift = np.exp(2j * np.pi * np.outer(times - centres, scipy.fft.rfftfreq(width)))
    rows = scipy.fft.irfft(scipy.fft.rfft(x.take(indices, mode="clip")) * shift, width)
    total = np.maximum(weights @ own, 1e-9)
    change = (weights @ (own * rows) - (weights @ own) * rows) / total
    change = scipy.fft.irfft(scipy.fft.rfft(change) / shift, width)
    kept = weights**2 @ own**2 / total**2
    left_out = 1 - 2 * own / total + kept

    def put_back(values: Floats) -> Floats:
        return np.bincount(indices[inside], (own * values)[inside], n).astype(np.float64)

    qrs = np.clip(2 * (1 - np.abs(indices - times[:, None]) / (1.5 * _QRS * rate)), 0, 1)
    return Average(x + put_back(change), 1 + put_back(kept - 1), put_back(left_out), put_back(qrs))
