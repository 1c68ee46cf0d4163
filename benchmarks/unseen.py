"""Signals and images on which to check `adaptive`, beside the paper's.

Its constants were not fitted to these, but the guards that it keeps were chosen by their losses here.
"""

from collections.abc import Callable, Iterator
from functools import partial

import numpy as np
import pywt
from scipy import signal

from benchmarks.clean import builtin
from benchmarks.plain_loop import Array

SHAPES = (0.2, 0.25, 0.4, 0.6, 0.9, 1.4, 2.0, 4.0)
SNRS = (-5, -1, 4, 7, 11, 16, 22, 28, 36)
LENGTHS = (352, 576, 1120, 2208, 4480, 9024)
SIDES = (96, 160, 224)
PHOTOGRAPHS = (
    "chelsea",
    "coffee",
    "gravel",
    "cell",
    "hubble_deep_field",
    "retina",
    "rocket",
    "immunohistochemistry",
    "page",
)

Source = tuple[str, Callable[[int], Array], tuple[int, ...]]


def sources() -> Iterator[Source]:
    """Each one's name, its samples for a length or a side, and the lengths or sides to try."""
    for make in (ringing, telegraph, sawtooth, vibrato, lines, transients, pulse, vowel, chaos, neurons):
        yield make.__name__, make, LENGTHS
    yield "ecg, 200 Hz", partial(builtin, "ecg", rate=200, heart_rate=55), LENGTHS
    yield "ecg, 500 Hz", partial(builtin, "ecg", rate=500, heart_rate=130), LENGTHS
    yield "eeg, seed 77", partial(builtin, "eeg", seed=77), LENGTHS
    yield "sea temperature", lambda n: pywt.data.nino()[1][:n], (256,)
    for make in (staircase, clicks, flicker, bursts, bounces, glide, levels, spike_train, restless):
        yield make.__name__, make, LENGTHS
    for name in (
        "coffee",
        "rocket",
        "chelsea",
        "immunohistochemistry",
        "hubble_deep_field",
        "gravel",
        "page",
    ):
        yield f"rows of {name}", partial(_rows, name), LENGTHS
    for name in PHOTOGRAPHS:
        yield name, partial(_crop, name), SIDES


def ringing(n: int) -> Array:
    """Three struck resonators."""
    t = np.arange(n) / n
    strikes = ((0.1, 23, 9), (0.4, 61, 14), (0.65, 9, 6))
    return np.sum(
        [(t > a) * np.exp(-d * (t - a)) * np.sin(2 * np.pi * f * (t - a)) for a, f, d in strikes], 0
    )


def telegraph(n: int) -> Array:
    return np.where(np.cumsum(np.random.default_rng(101).random(n) < 1 / 70) % 2, -1.0, 1.0)


def sawtooth(n: int) -> Array:
    return np.arange(n) * 7.3 / n % 1 - 0.5


def vibrato(n: int) -> Array:
    k = np.arange(n)
    return (1 + 0.6 * np.sin(k / 130)) * np.sin(k / 6 + 9 * np.sin(k / 210))


def lines(n: int) -> Array:
    """A spectrum: Gaussian lines on a sloping base."""
    t, (places, widths, heights) = np.arange(n)[:, None] / n, np.random.default_rng(102).random((3, 14))
    return np.exp(-(((t - places) / (0.002 + 0.02 * widths**2)) ** 2)) @ heights + 0.2 * (1 - t[:, 0])


def transients(n: int) -> Array:
    """Sudden rises that decay, as in calcium imaging."""
    return signal.lfilter([1], [1, -0.96], np.random.default_rng(103).poisson(0.012, n))


def pulse(n: int) -> Array:
    """A pulse wave with its second crest, and breathing."""
    k = np.arange(n)
    phase = (k / 95 + 0.2 * np.sin(k / 300)) % 1
    crests = np.exp(-(((phase - 0.25) / 0.1) ** 2)) + 0.45 * np.exp(-(((phase - 0.55) / 0.14) ** 2))
    return _centred(crests + 0.2 * np.sin(k / 70))


def vowel(n: int) -> Array:
    """A train of pulses through two formants, in syllables."""
    k = np.arange(n)
    poles = np.array([0.96, 0.93]) * np.exp([0.35j, 0.95j])
    return signal.lfilter(
        [1], np.poly([*poles, *poles.conj()]).real, (k % 83 == 0) * np.sin(k / 400 + 1) ** 2
    )


def chaos(n: int) -> Array:
    """The Mackey-Glass series."""
    x = [1.2] * 31
    for _ in range(n + 300):
        x.append(0.9 * x[-1] + 0.2 * x[-31] / (1 + x[-31] ** 10))
    return _centred(np.array(x[-n:]))


def neurons(n: int) -> Array:
    """Action potentials a few samples wide, on a slow wave."""
    rng = np.random.default_rng(104)
    events = (rng.random(n) < 0.01) * rng.uniform(0.5, 1, n)
    return np.convolve(events, [0.1, -0.5, -1, -0.4, 0.3, 0.4, 0.2], "same") + 0.1 * np.sin(np.arange(n) / 90)


def staircase(n: int) -> Array:
    """Steps of uneven height that settle over a few samples."""
    rng = np.random.default_rng(105)
    steps = np.cumsum(rng.normal(size=n) * (rng.random(n) < 0.015))
    return _centred(signal.lfilter([0.4], [1, -0.6], steps))


def clicks(n: int) -> Array:
    """Echoes of a short wavelet, as in a seismic trace."""
    rng, k = np.random.default_rng(106), np.arange(-12, 13) / 2.5
    return np.convolve(rng.laplace(size=n) * (rng.random(n) < 0.03), (1 - k**2) * np.exp(-(k**2) / 2), "same")


def flicker(n: int) -> Array:
    """A Gaussian process whose power falls as frequency to the 1.6."""
    spectrum = np.fft.rfft(np.random.default_rng(107).normal(size=n))
    return _centred(np.fft.irfft(spectrum / (1 + np.arange(spectrum.size)) ** 0.8, n))


def bursts(n: int) -> Array:
    """Band-limited noise that comes and goes, as in a muscle's activity."""
    carrier = signal.lfilter(
        *signal.butter(3, (0.08, 0.4), "band"), np.random.default_rng(108).normal(size=n)
    )
    return carrier * np.maximum(np.sin(np.arange(n) / 45), 0) ** 2


def bounces(n: int) -> Array:
    """Arches that meet in cusps, ever closer."""
    t = np.arange(n) / n
    return _centred(np.abs(np.sin(40 * t**2 + 6 * t)) * np.exp(-2 * t))


def glide(n: int) -> Array:
    """A falling note with five harmonics."""
    phase = 0.3 * n * np.log1p(np.arange(n) / n)
    return np.sum([np.sin(k * phase) / k for k in range(1, 6)], axis=0)


def levels(n: int) -> Array:
    """Four-level symbols of 11 samples with rounded edges."""
    symbols = np.random.default_rng(109).integers(4, size=n) - 1.5
    return np.convolve(np.repeat(symbols, 11)[:n], np.hanning(7), "same")


def restless(n: int) -> Array:
    """A slow wave under an AR(1) process of 0.8, which is signal here but looks like correlated noise."""
    return signal.lfilter([1], [1, -0.8], np.random.default_rng(110).normal(size=n)) + 2 * np.sin(
        np.arange(n) / 40
    )


def spike_train(n: int) -> Array:
    """Spikes of one sample, both signs and Gaussian heights, on one sample in fifty."""
    rng = np.random.default_rng(7)
    return rng.normal(size=n) * (rng.random(n) < 0.02)


def _rows(name: str, n: int) -> Array:
    return _centred(_grey(name)[150:].ravel()[:n])


def _centred(samples: Array) -> Array:
    return samples - samples.mean()


def _grey(name: str) -> Array:
    from skimage import data

    return np.atleast_3d(getattr(data, name)()).mean(axis=2)


def _crop(name: str, side: int) -> Array:
    """From the middle, mirrored where the photograph is too small."""
    image = np.pad(_grey(name), 64, "reflect")
    top, left = ((n - side) // 2 for n in image.shape)
    return image[top : top + side, left : left + side]
