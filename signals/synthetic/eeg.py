"""The newborn background EEG model of Rankine, Stevenson, Mesbah and Boashash (2007).

All chance comes from `random.Random.random`, whose sequence Python promises to keep between releases.
"""

import cmath
import math
from random import Random

import numpy as np
from numpy.typing import NDArray

from signals.limits import MAX_SEED, check_integer, check_length, check_number

SEED = 0
RATE = 20.0
EPOCH = 256
SERIES = 15
PASS_LOSS_DB = 1.0


def eeg(n: int, seed: int = SEED, rate: float = RATE, epoch: int = EPOCH) -> NDArray[np.float64]:
    """A synthetic newborn background EEG (Rankine et al., 2007).

    Independent epochs follow one another, each with unit RMS. A shorter signal is the start of a longer one.

    Parameters
    ----------
    seed
        Fixes the realisation.
    rate
        The sampling rate in Hz.
    epoch
        The samples of one epoch.
    """
    sources = (Random(f"eeg {seed} {index}") for index in range(math.ceil(n / epoch)))
    return np.concatenate([_draw_epoch(source, epoch, rate) for source in sources])[:n]


def check(n: int, seed: int = SEED, rate: float = RATE, epoch: int = EPOCH) -> None:
    check_length(n)
    check_integer("seed", seed, 0, MAX_SEED)
    # The filter's pass edge, up to 0.6 Hz, has to lie below half the rate.
    check_number("rate (Hz)", rate, 2, 100_000)
    check_integer("epoch (samples)", epoch, 4, 2**20)


def _draw_epoch(source: Random, length: int, rate: float) -> NDArray[np.float64]:
    fractal_dimension = 1 + draw_beta(source, 7.82, 7.44)
    pass_edge = 0.4 + 0.2 * source.random()
    stop_loss_db = 6 + 7 * source.random()
    series = power_law_series(source, length, exponent=5 - 2 * fractal_dimension)
    samples = high_pass(series, pass_edge / rate, stop_loss_db)
    return samples / np.sqrt(np.mean(samples**2))


def draw_beta(source: Random, a: float, b: float) -> float:
    """A Beta(a, b) variate for a, b > 1, by rejection under the density's maximum."""
    mode = (a - 1) / (a + b - 2)
    while True:
        x = source.random()
        if source.random() < (x / mode) ** (a - 1) * ((1 - x) / (1 - mode)) ** (b - 1):
            return x


def power_law_series(source: Random, length: int, exponent: float) -> NDArray[np.float64]:
    """The sum of SERIES series with power f^(−exponent), random phases, and no DC or Nyquist term."""
    frequencies = np.arange(1, (length + 1) // 2)
    spectrum = np.zeros(length // 2 + 1, dtype=np.complex128)
    for _ in range(SERIES):
        turns = np.array([source.random() for _ in range(frequencies.size)])
        spectrum[frequencies] += np.exp(2j * np.pi * turns)
    spectrum[frequencies] *= frequencies ** (-exponent / 2)
    return np.fft.irfft(spectrum, length)


def high_pass(samples: NDArray[np.float64], pass_edge: float, stop_loss_db: float) -> NDArray[np.float64]:
    """Apply, from rest, the Butterworth high-pass of least order that meets two demands.

    It loses PASS_LOSS_DB at `pass_edge`, in cycles a sample, and at least `stop_loss_db` at half of that.

    SciPy's `buttord`, `butter` and `sosfilt` give the same filter with other rounding: with SciPy 1.17, 98%
    of the samples of `eeg(16384)` differ, by up to 2.1e-14. Stored cubes rest on these exact bits.
    """
    warped_pass, warped_stop = math.tan(math.pi * pass_edge), math.tan(math.pi * pass_edge / 2)
    pass_excess, stop_excess = 10 ** (PASS_LOSS_DB / 10) - 1, 10 ** (stop_loss_db / 10) - 1
    order = math.ceil(math.log(stop_excess / pass_excess) / (2 * math.log(warped_pass / warped_stop)))
    cutoff = warped_pass * pass_excess ** (1 / (2 * order))
    values = samples.tolist()
    for k in range(order):
        values = _apply_pole(values, cutoff * cmath.exp(1j * math.pi * (2 * k + order + 1) / (2 * order)))
    return np.real(values)


def _apply_pole(values: list[complex], pole: complex) -> list[complex]:
    """The bilinear transform of the section s / (s − pole)."""
    gain, feedback = 1 / (1 - pole), (1 + pole) / (1 - pole)
    outputs = []
    previous = output = 0j
    for value in values:
        output = gain * (value - previous) + feedback * output
        previous = value
        outputs.append(output)
    return outputs
