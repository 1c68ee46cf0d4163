"""`adaptive_ecg`: beats repeat, and noise does not."""

from collections.abc import Iterator

import numpy as np
import scipy

from methods.compiled import Floats
from methods.ecg.baseline import CUTOFF, baseline, drift, unless_negligible
from methods.ecg.beats import Average, average_beats
from methods.ecg.mains import hum
from methods.ecg.smoothing import blocks, local_mean

_BLOCK = 30.0
"""Seconds within which beats are compared."""
_FAINT_HUM = 0.001
"""Hum with less than this share of the power stays. That is about 0.01 mV, or 0.1 mm on paper."""
_NOISE_SPAN = 2.0
"""Seconds over which the noise is measured: a burst of muscle noise lasts about so long."""
_OWN_VARIATION = 0.02
"""A clean beat differs from its average by this share of the power at that time and in that octave..."""
_ANY_VARIATION = 0.003
"""...and, in each octave up to `_BANDWIDTH`, by this share of the whole ECG's power."""
_BANDWIDTH = 30.0
"""In Hz. Above it, an ECG has little power."""
_ONLY_QRS = 10.0
"""In Hz. P and T waves are slower."""
_OUTLIER = 5.0
"""Power beyond this multiple of the usual is an event, and stays. Gaussian noise has under e⁻⁵ of those."""
_CYCLES, _MOMENT = 0.7, 0.02
"""The power in an octave is averaged over so many of its cycles, and so many seconds more."""


def adaptive_ecg(noisy: Floats, rate: float) -> Floats:
    """Remove hum, drift, muscle noise, electrode motion and white noise from one lead of an ECG.

    After `hum` and `drift`, each beat is compared with those that look like it, and the differences show
    the noise. A beat that is like no other is averaged with none. From a recording without beats, only hum
    is removed. This is a research tool, and no medical device.

    Parameters
    ----------
    noisy
        The samples of one channel, as finite floats.
    rate
        The sampling rate in Hz.

    Returns
    -------
    numpy.ndarray
        The cleaned lead, in the units of `noisy`.

    Examples
    --------
    >>> t = np.arange(3600) / 360
    >>> beats = np.exp(-(((t % 0.8 - 0.4) / 0.02) ** 2))
    >>> noise = 0.1 * np.random.default_rng(0).standard_normal(3600)
    >>> bool(np.std(adaptive_ecg(beats + noise, rate=360) - beats) < 0.03)
    True
    """
    x = noisy - unless_negligible(noisy - hum(noisy, rate), drift(noisy, rate), _FAINT_HUM)
    estimate, has_beats = x.copy(), False
    for span, weights in blocks(len(x), _BLOCK * rate):
        block = x[span]
        level = drift(block, rate)
        if average := average_beats(level, rate):
            has_beats = True
            # Without the beats, the baseline is plainer, above all at the ends.
            level = block - unless_negligible(baseline(block - average.samples, rate), block)
            level -= unless_negligible(level - _shrink(level, average, rate), level)
        estimate[span] -= weights * (block - level)
    return estimate if has_beats else x


def _shrink(x: Floats, average: Average, rate: float) -> Floats:
    """Apply a Wiener gain to the averaged beats and another to the rest, at each time and in each octave."""
    n = len(x)
    spectra = scipy.fft.rfft(_mirrored(np.array([average.samples, x - average.samples])))
    result = np.zeros(n + 1, complex)
    for centre, response in _octaves(n, rate):
        # With no negative frequencies a band is complex, and its magnitude is its envelope.
        beats, rest = scipy.fft.ifft(spectra * response, 2 * n)[:, :n]
        left_out = average.left_out
        if centre > _ONLY_QRS:
            beats, rest = beats * average.qrs, rest + beats * (1 - average.qrs)
            left_out = 1 - average.qrs * (1 - left_out)
        width = (_CYCLES / centre + _MOMENT) * rate
        beats_power, rest_power = local_mean(np.abs(beats) ** 2, width), local_mean(np.abs(rest) ** 2, width)
        # The envelope of such a band has half the power of the real band.
        anywhere = _ANY_VARIATION * np.var(average.samples) / 2 / (1 + (centre / _BANDWIDTH) ** 2)
        variation = _OWN_VARIATION * beats_power + anywhere

        # The rest is measured where the heart adds least to it. What the heart can't explain is noise.
        trust = (anywhere / (variation + np.median(rest_power))) ** 2
        trust /= trust.mean()
        span = _NOISE_SPAN * rate
        usual = local_mean(trust * rest_power, span) / (local_mean(trust * left_out, span) + 1e-3)
        noise = np.maximum(usual - local_mean(trust * variation, span) / (local_mean(trust, span) + 1e-9), 0)

        variation += np.maximum(rest_power - _OUTLIER * usual, 0)
        # Twice the noise is taken off, since its power in so short a time is often above its mean.
        signal = np.maximum(beats_power - 2 * noise * average.kept, 0) + variation
        band = beats * signal / (signal + noise * average.kept) + rest * variation / (variation + noise)
        result += response * scipy.fft.rfft(_mirrored(band.real))
    # Every frequency but 0 lost half its amplitude with its negative twin.
    result[1:] *= 2
    return scipy.fft.irfft(result)[:n]


def _mirrored(x: Floats) -> Floats:
    return np.concatenate([x, x[..., ::-1]], axis=-1)


def _octaves(n: int, rate: float) -> Iterator[tuple[float, Floats]]:
    """Give the centre in Hz and the response of each band. The squares of the responses add up to 1."""
    centres = CUTOFF * 2 ** np.arange(np.log2(rate / 2 / CUTOFF) // 1 + 1)
    frequencies = np.clip(scipy.fft.rfftfreq(2 * n, 1 / rate), centres[0], centres[-1])
    for centre in centres:
        yield centre, np.cos(np.pi / 2 * np.clip(np.log2(frequencies / centre), -1, 1))
