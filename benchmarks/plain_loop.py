"""The paper's nine methods as a plain NumPy, SciPy and PyWavelets loop.

This is the yardstick for speed and the tests' second opinion on values, so it imports nothing from the
project and stays untuned: one noisy signal at a time, and one inverse transform for each method.
"""

import math

import numpy as np
import pywt
from numpy.typing import NDArray
from scipy.optimize import brentq
from scipy.special import gammainc

Array = NDArray[np.float64]

METHODS = (
    "universal",
    "sure",
    "peel_c05",
    "peel_c15",
    "peel_cm",
    "peel_c05_iter",
    "peel_c15_iter",
    "peel_cm_iter",
    "peel_m",
)
MODE = "periodization"
LEVEL = 5
WAVELET = "sym8"
NORMAL_QUARTILE = 0.6744897501960817
MIN_SHAPE, MAX_SHAPE = 0.05, 20.0


def decompose(samples: Array, level: int, wavelet: str) -> list[Array]:
    """The approximation, then the detail bands from coarse to fine; an image's diagonal band comes last."""
    if samples.ndim == 1:
        return pywt.wavedec(samples, wavelet, MODE, level)
    approximation, *scales = pywt.wavedec2(samples, wavelet, MODE, level)
    return [approximation, *(band for scale in scales for band in scale)]


def reconstruct(bands: list[Array], wavelet: str, shape: tuple[int, ...]) -> Array:
    if len(shape) == 1:
        return pywt.waverec(bands, wavelet, MODE)[: shape[0]]
    scales = [tuple(bands[first : first + 3]) for first in range(1, len(bands), 3)]
    return pywt.waverec2([bands[0], *scales], wavelet, MODE)[: shape[0], : shape[1]]


def fit_shape(moment_ratio: float) -> float:
    """The GGD shape whose m₁²/m₂ is `moment_ratio`."""

    def excess(u: float) -> float:
        return math.exp(2 * math.lgamma(2 / u) - math.lgamma(1 / u) - math.lgamma(3 / u)) - moment_ratio

    if excess(MIN_SHAPE) >= 0:
        return MIN_SHAPE
    if excess(MAX_SHAPE) <= 0:
        return MAX_SHAPE
    return brentq(excess, MIN_SHAPE, MAX_SHAPE, xtol=1e-13)


def ggd_rate(u: float) -> float:
    """β of the unit-variance density α·exp(−|βx|^u)."""
    return math.exp((math.lgamma(3 / u) - math.lgamma(1 / u)) / 2)


def tangency(u: float) -> tuple[float, float]:
    """F_c, and the threshold √x*_c at which the peeling map then touches the diagonal."""
    a = 3 / u

    def excess(t: float) -> float:
        return math.exp(a * math.log(t) - t - math.lgamma(a)) / gammainc(a, t) - 2 / u

    t = brentq(excess, a / 10, a + 1, xtol=1e-14)
    threshold = t ** (1 / u) / ggd_rate(u)
    return threshold / math.sqrt(gammainc(a, t)), threshold


def sufficient_factor(u: float) -> float:
    """F_m."""
    return math.sqrt(3 * math.gamma(1 / u) / u * (u * math.e) ** (1 / u))


def limit_threshold(factor: float, u: float, critical_threshold: float) -> float:
    """√x* at unit variance. It lies between the critical threshold and the first step's, which is F."""
    rate = ggd_rate(u)

    def excess(threshold: float) -> float:
        return factor * math.sqrt(gammainc(3 / u, (rate * threshold) ** u)) / threshold - 1

    return brentq(excess, critical_threshold, factor, xtol=1e-15)


def iterated_threshold(squares: Array, factor: float, steps: float) -> float:
    """T_k at k = `steps`, or where the iteration stops moving if that is sooner."""
    bound, step = math.inf, 0
    while step < steps:
        previous, bound = bound, factor**2 * squares[squares < bound].sum() / squares.size
        if bound == previous:
            break
        step += 1
    return math.sqrt(bound)


def sure_threshold(band: Array, sigma: float) -> float:
    squares = np.sort((band / sigma) ** 2, axis=None)
    above = np.arange(band.size - 1, -1, -1)
    # Stein's risk, but for a constant: d − 2k is 2·(d − k) − d.
    risk = np.cumsum(squares) + above * (squares + 2)
    return sigma * math.sqrt(squares[risk.argmin()])


def peeling_thresholds(details: list[Array]) -> dict[str, float]:
    values = np.concatenate(details, axis=None)
    values -= values.mean()
    squares = values**2
    variance = squares.mean()
    u = fit_shape(np.abs(values).mean() ** 2 / variance)
    critical_factor, critical_threshold = tangency(u)
    factors = {
        "peel_c05": 1.05 * critical_factor,
        "peel_c15": 1.15 * critical_factor,
        "peel_cm": sufficient_factor(u),
    }
    thresholds = {"peel_m": iterated_threshold(squares, factors["peel_cm"], math.inf)}
    for name, factor in factors.items():
        thresholds[name] = math.sqrt(variance) * limit_threshold(factor, u, critical_threshold)
        thresholds[f"{name}_iter"] = iterated_threshold(squares, factor, math.ceil(math.log(values.size)))
    return thresholds


def soft(band: Array, threshold: float) -> Array:
    return np.copysign(np.maximum(np.abs(band) - threshold, 0.0), band)


def denoise_all(noisy: Array, level: int = LEVEL, wavelet: str = WAVELET) -> dict[str, Array]:
    """Each method's estimate of a 1-D signal or an image, for an orthogonal wavelet."""
    approximation, *details = decompose(noisy, level, wavelet)
    sigma = float(np.median(np.abs(details[-1]))) / NORMAL_QUARTILE
    single = {"universal": sigma * math.sqrt(2 * math.log(noisy.size)), **peeling_thresholds(details)}
    estimates = {}
    for name in METHODS:
        shrunk = [soft(b, sure_threshold(b, sigma) if name == "sure" else single[name]) for b in details]
        estimates[name] = reconstruct([approximation, *shrunk], wavelet, noisy.shape)
    return estimates


def output_snr(clean: Array, estimate: Array) -> float:
    """The paper's score, in dB."""
    return 10 * math.log10(np.sum(clean**2) / np.sum((clean - estimate) ** 2))


def ggd_noise(rng: np.random.Generator, noise_shape: float, size: int, energy: float) -> Array:
    """GGD values, scaled so that their squares add up to `energy`."""
    noise = rng.gamma(1 / noise_shape, size=size) ** (1 / noise_shape)
    noise = np.copysign(noise, rng.random(size) - 0.5)
    return noise * math.sqrt(energy / np.sum(noise**2))


def add_to_coefficients(clean: Array, noise: Array) -> Array:
    """The signal whose coefficients are those of `clean` plus `noise`; 2^LEVEL must divide its sides."""
    bands = decompose(clean, LEVEL, WAVELET)
    parts = np.split(noise, np.cumsum([band.size for band in bands[:-1]]))
    noisy = [band + part.reshape(band.shape) for band, part in zip(bands, parts, strict=True)]
    return reconstruct(noisy, WAVELET, clean.shape)


def study_cell(
    clean: Array, noise_shape: float, snr_db: float, reps: int, domain: str, seed: int = 0
) -> dict[str, Array]:
    """Each method's output SNR in each of `reps` repetitions; `domain` is "time" or "wavelet"."""
    if domain not in ("time", "wavelet"):
        raise ValueError(f"domain must be 'time' or 'wavelet', not {domain!r}")
    rng = np.random.default_rng(seed)
    noise_energy = np.sum(clean**2) / 10 ** (snr_db / 10)
    scores = {name: np.empty(reps) for name in METHODS}
    for rep in range(reps):
        noise = ggd_noise(rng, noise_shape, clean.size, noise_energy)
        noisy = clean + noise.reshape(clean.shape) if domain == "time" else add_to_coefficients(clean, noise)
        for name, estimate in denoise_all(noisy).items():
            scores[name][rep] = output_snr(clean, estimate)
    return scores
