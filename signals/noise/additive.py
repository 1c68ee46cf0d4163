"""Noises that are added to the signal. Each returns noise of unit variance in the shape of `clean`."""

import math
from collections.abc import Callable, Sequence

import numpy as np
from numpy.random import Generator

from signals.limits import MAX_SEED, check_between, check_number
from signals.noise.planes import Samples, Shape, each_plane, standardize
from signals.noise.stream import NOISE_SHAPE_RANGE, correlate, draw_noise

MAINS_HEIGHTS = {1: 1.0, 2: 0.1, 3: 0.2}
"""The height of each harmonic."""
MAINS_OFFSET_HZ = 0.1
SWELL_DEPTH = 0.2
SWELL_HZ = 0.1

KNOTS_PER_CYCLE = 16
"""At 16 knots a cycle, a cubic spline follows a sine to within 1e-4 of its height."""
SPARE_CYCLES = 64
"""Drift is drawn this much longer than needed, so that a short stretch still has many frequencies."""


def gaussian(clean: Samples, rng: Generator) -> Samples:
    """White Gaussian noise."""
    return rng.standard_normal(np.shape(clean))


def ggd(clean: Samples, rng: Generator, shape: float = 1.0) -> Samples:
    """White noise of the generalized Gaussian law, with tails as heavy as you choose.

    Parameters
    ----------
    shape
        From 0.05 to 20: 2 is Gaussian, 1 is Laplace, and smaller values have heavier tails.
    """
    check_number("shape", shape, *NOISE_SHAPE_RANGE)
    return draw_noise(int(rng.integers(MAX_SEED)), np.shape(clean), shape, [0])[0]


def ar(clean: Samples, rng: Generator, coefficient: float = 0.5, shape: float = 2.0) -> Samples:
    """Stationary AR(1) noise, in which neighbours along each axis are correlated.

    Parameters
    ----------
    coefficient
        The correlation of neighbouring samples, strictly between −1 and 1.
    shape
        The shape of the white noise that drives the recursion, as in `ggd`.
    """
    check_between("coefficient", coefficient, -1, 1)
    return each_plane(clean, lambda sides: correlate(ggd(np.empty((1, *sides)), rng, shape), coefficient)[0])


def coloured(clean: Samples, rng: Generator, exponent: float = 1.0) -> Samples:
    """Gaussian noise whose power falls as 1/f^exponent: pink by default.

    In an image, f is the radial frequency. A draw has mean zero and is periodic over the signal.

    Parameters
    ----------
    exponent
        Any real number: 0 is white, 1 pink, 2 brown and −1 blue.
    """
    check_between("exponent", exponent, -math.inf, math.inf)

    def draw(sides: Shape) -> Samples:
        axes = np.meshgrid(*(np.fft.fftfreq(side) for side in sides), indexing="ij", sparse=True)
        radius = np.sqrt(sum(axis**2 for axis in axes))
        kept = radius > 0
        # Relative to the strongest frequency, so that no exponent overflows.
        strongest = radius[kept].min() if exponent > 0 else radius.max()
        power = np.zeros(sides)
        power[kept] = (radius[kept] / strongest) ** -exponent
        return np.fft.ifftn(np.fft.fftn(rng.standard_normal(sides)) * np.sqrt(power / power.mean())).real

    return each_plane(clean, draw)


def mains(clean: Samples, rng: Generator, rate: float, frequency: float = 50.0) -> Samples:
    """The hum of the power line, with two harmonics and a slow swell.

    Each draw is off `frequency` by up to 0.1 Hz and has random phases. Harmonics 2 and 3 have 0.1 and 0.2
    of its height, where they lie below half the rate. The whole swells by ±20% at 0.1 Hz.

    Parameters
    ----------
    rate
        The signal's sampling rate in Hz.
    frequency
        In Hz, below half the rate: 50 in Europe, 60 in North America.
    """
    seconds = _sample_times(clean, rate)
    _check_frequency("frequency", frequency, rate)
    tone = 2 * np.pi * (frequency + rng.uniform(-MAINS_OFFSET_HZ, MAINS_OFFSET_HZ)) * seconds
    swell = 1 + SWELL_DEPTH * np.sin(2 * np.pi * (SWELL_HZ * seconds + rng.random()))
    heights = {k: height for k, height in MAINS_HEIGHTS.items() if k * frequency < rate / 2}
    hum = sum(height * np.sin(k * tone + 2 * np.pi * rng.random()) for k, height in heights.items())
    variance = (1 + SWELL_DEPTH**2 / 2) * sum(height**2 / 2 for height in heights.values())
    return swell * hum / math.sqrt(variance)


def wander(clean: Samples, rng: Generator, rate: float, cutoff: float = 0.5) -> Samples:
    """A slow drift of the baseline, as breathing and movement give an ECG.

    It is a stretch of Gaussian noise with a flat spectrum below `cutoff`, less its mean and scaled to unit
    variance. A stretch much shorter than 1/`cutoff` seconds is close to a ramp.

    Parameters
    ----------
    rate
        The signal's sampling rate in Hz.
    cutoff
        The highest frequency of the drift in Hz, below half the rate.
    """
    from scipy.interpolate import CubicSpline

    seconds = _sample_times(clean, rate)
    _check_frequency("cutoff", cutoff, rate)
    # The drift is drawn on a grid of its own, so a low cutoff at a high rate needs no huge transform.
    cycles = math.ceil(seconds[-1] * cutoff) + SPARE_CYCLES
    spectrum = np.zeros(cycles, dtype=np.complex128)
    spectrum[1:] = rng.standard_normal(cycles - 1) + 1j * rng.standard_normal(cycles - 1)
    knots = np.fft.irfft(spectrum, cycles * KNOTS_PER_CYCLE)
    return standardize(CubicSpline(np.arange(knots.size) / KNOTS_PER_CYCLE, knots)(seconds * cutoff))


def mix(
    clean: Samples,
    rng: Generator,
    parts: Sequence[Callable[[Samples, Generator], Samples]],
    weights: Sequence[float] | None = None,
) -> Samples:
    """A weighted sum of other additive noises.

    The draw of each part is scaled to unit power before it is weighted, and so is the sum.

    Parameters
    ----------
    parts
        The noises, each called as ``part(clean, rng)``.
    weights
        The relative RMS amplitude of each part. They are equal by default.

    Examples
    --------
    >>> noise = mix(np.zeros(1000), np.random.default_rng(0), [gaussian, coloured], weights=[1, 2])
    >>> round(float(np.mean(noise**2)), 6)
    1.0
    """
    if not parts:
        raise ValueError("a mix needs at least one noise in parts")
    if weights is None:
        weights = [1.0] * len(parts)
    if not isinstance(weights, Sequence | np.ndarray) or len(weights) != len(parts):
        raise ValueError(f"weights must list one number for each of the {len(parts)} parts, not {weights!r}")
    for weight in weights:
        check_number("a weight", weight, 0, 1e12)
    total = np.zeros(np.shape(clean))
    for number, (part, weight) in enumerate(zip(parts, weights, strict=True), start=1):
        total += weight * _unit_power(part(clean, rng), f"part {number} of the mix")
    return _unit_power(total, "the weighted sum of the parts")


def _unit_power(noise: Samples, name: str) -> Samples:
    power = np.mean(np.square(noise, dtype=np.float64))
    if not 0 < power < math.inf:
        raise ValueError(f"{name} has a power of {power:g}, so it can't be scaled")
    return noise / np.sqrt(power)


def _sample_times(clean: Samples, rate: float) -> Samples:
    """The time of each sample in seconds, for a noise that exists only in time."""
    if np.ndim(clean) != 1 or len(clean) < 2:
        raise ValueError(f"this noise is for 1-D signals of at least 2 samples, not shape {np.shape(clean)}")
    check_between("rate (Hz)", rate, 0, math.inf)
    return np.arange(len(clean)) / rate


def _check_frequency(name: str, frequency: float, rate: float) -> None:
    check_between(
        f"{name} (Hz), which has to lie below half the rate of {rate:g} Hz,", frequency, 0, rate / 2
    )
