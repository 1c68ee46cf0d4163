"""The stage `whiten`, for correlated noise. In a signal, that noise is modelled as AR(1).

A rough signal has much the same spectrum as such noise, and to remove it would do great harm. So the noise
counts as white unless every test here says otherwise.
"""

import functools
import math

import numpy as np

from methods.adaptive.neighbours import ROUNDING, live_samples
from methods.adaptive.stage import Change, Settings
from methods.compiled import Floats, OutVector, kernel
from methods.patches.level import patch_spectra, white_level

WIDTH, LOWEST, FEWEST = 64, 2, 12
"""The samples in a block, the first of its frequencies that is used, and the least number of blocks."""

CORRELATIONS = np.arange(-18, 19) / 20
STRONGEST = 0.75
"""Noise with a larger coefficient is too like a random walk, which is a common signal."""

ROUGH_SLOPES, SMOOTH_SLOPE = (1.0, 1.4, 1.7, 2.0, 2.4, 3.0, 4.0), 5.0
"""The exponents of the power laws that a signal's spectrum may follow."""

LOG_VARIANCE, MISFIT = np.pi**2 / 6, 0.04
"""The variance of the logarithm of a periodogram, and the error that a curve may have for any count."""

MOST_CLUSTERING = 2.4
"""The limit on `_clustering` after whitening. Noise is spread evenly, while a signal comes in bursts."""

POWER = (1.04, 3.5)
"""The range of the samples' power, in units of the most that the noise can have.

Below it, the supposed noise is all there is. Above it, a rough signal is likelier than so faint a noise.
"""


MOST_SCATTER, MOST_LEFT = 1.6, 0.25
"""The tests for coloured noise in an image, of which a texture fails one.

They are the factor by which the energies of quiet patches may differ, and the share of the spread of
their log spectrum which the fit may leave.
"""


def whiten(noisy: Floats, settings: Settings) -> Change | None:
    """Filter correlated noise into white noise, denoise, and filter back."""
    return (_whiten_signal if noisy.ndim == 1 else _whiten_image)(noisy, settings.sigma)


def _whiten_image(noisy: Floats, sigma: float | None) -> Change | None:
    """Fit the spectrum of the quietest patches as a product of one curve for each axis, and divide by it."""
    from scipy import fft

    power = patch_spectra(noisy) ** 2 + ROUNDING**2
    if len(power) < 128 or power.shape[1] != power.shape[2]:
        return None
    side = power.shape[1]
    used = np.indices((side, side)).sum(axis=0) > 2  # The lowest frequencies are the signal's.
    design, power = np.hstack([np.eye(side)[each] for each in np.nonzero(used)]), power[:, used]
    curves = np.zeros(2 * side)
    for _ in range(3):
        energy = power @ np.exp(-design @ curves)
        quiet, usual = np.quantile(energy, (0.05, 0.25))
        spectrum = np.log(power[energy <= usual].mean(axis=0))
        curves = np.linalg.lstsq(design, spectrum)[0]
    tilt, left = spectrum.std(), np.std(spectrum - design @ curves)
    if usual > MOST_SCATTER * quiet or left > MOST_LEFT * tilt:
        return None
    colour = np.outer(*map(_amplitudes, curves.reshape(2, side), noisy.shape))
    white = fft.idctn(fft.dctn(noisy) / colour)
    # The fitted colour is rough at the lowest frequencies, so what follows from `sigma` is only a bound.
    sigma = sigma and min(sigma / math.sqrt(np.mean(colour**2)), white_level(white))
    return Change(white, sigma, lambda estimate: fft.idctn(fft.dctn(estimate) * colour))


def _amplitudes(curve: Floats, n: int) -> Floats:
    """Give the noise's amplitude at each of `n` frequencies, from its log power at those of a patch.

    A patch is so short that each of its frequencies also hears the others, which flattens the curve. A few
    corrections find the spectrum that a patch would show as `curve`.
    """
    from scipy import fft

    side = len(curve)
    heard = np.abs(fft.rfft(fft.dct(np.eye(side), norm="ortho", axis=0), 2 * n)[:, :n]) ** 2
    heard /= heard.sum(axis=1, keepdims=True)
    places, logs = np.arange(n) * side / n, np.zeros(n)
    for _ in range(3):
        logs += np.interp(places, np.arange(side), curve - np.log(heard @ np.exp(logs)))
    return np.exp((logs - logs[0]) / 2)


def _whiten_signal(noisy: Floats, sigma: float | None) -> Change | None:
    if not (correlation := _in_signal(noisy[live_samples(noisy)])):
        return None

    def undo(estimate: Floats) -> Floats:
        restored = estimate.copy()
        _accumulate(restored, correlation)
        return restored

    sigma = sigma and sigma * math.sqrt((1 + correlation) / (1 - correlation))
    return Change(_innovations(noisy, correlation), sigma, undo)


def _in_signal(kept: Floats) -> float:
    """Estimate the noise's lag-one correlation. Give 0 if white noise and a rough signal fit as well."""
    spectra = _log_spectra(kept)
    if len(spectra) < FEWEST:
        return 0.0
    correlation, lead, misfit = _fit(spectra)
    if lead < misfit / 2 or correlation > STRONGEST:
        return 0.0
    white = _innovations(kept, correlation)
    if _clustering(white) > MOST_CLUSTERING:
        return 0.0
    if correlation < 0:  # Hardly any signal has a spectrum that rises to the highest frequency.
        return correlation
    power = kept.var() / white.var() * (1 + correlation) / (1 - correlation)
    return correlation if POWER[0] < power < POWER[1] else 0.0


def _innovations(x: Floats, correlation: float) -> Floats:
    """Whiten AR(1) noise of correlation c. Constants stay, and the variance grows by (1 + c)/(1 − c)."""
    return x + correlation / (1 - correlation) * np.diff(x, prepend=x[0])


@kernel
def _accumulate(x: OutVector, correlation: float) -> None:
    """The inverse of `_innovations`, in place."""
    for i in range(1, x.size):
        x[i] += correlation * (x[i - 1] - x[i])


def _clustering(x: Floats) -> float:
    """Measure how unevenly the largest steps between samples are spread in time. Independent ones give 1."""
    steps, width = np.abs(np.diff(x)), WIDTH // 2
    large = steps[: steps.size // width * width] > np.quantile(steps, 0.75) * 1.000001
    return float(large.reshape(-1, width).sum(axis=1).var() / (width * 0.25 * 0.75))


def _log_spectra(x: Floats) -> Floats:
    """Give the log spectrum of each block as a row. An impulse only adds a constant to its row."""
    from scipy import fft

    hop = WIDTH // 2
    halves = x[: x.size // hop * hop].reshape(-1, hop)
    blocks = np.concatenate([halves[:-1], halves[1:]], axis=1)
    blocks -= blocks.mean(axis=1, keepdims=True)
    spectra = fft.rfft(blocks * np.hanning(WIDTH + 1)[:-1])[:, LOWEST:-1]
    return np.log(spectra.real**2 + spectra.imag**2 + ROUNDING**2)


def _fit(spectra: Floats) -> tuple[float, float, float]:
    """Fit each of `_curves` to the mean spectrum.

    Gives the correlation of the best curve, its lead in χ² over the best one with white noise, and its χ².
    """
    correlations, curves, energies = _curves()
    mean = spectra.mean(axis=0) - spectra.mean()
    misfits = (energies - 2 * (curves @ mean) + mean @ mean) / (LOG_VARIANCE / len(spectra) + MISFIT**2)
    best = misfits.argmin()
    return float(correlations[best]), misfits[correlations == 0].min() - misfits[best], misfits[best]


@functools.cache
def _curves() -> tuple[Floats, Floats, Floats]:
    """Give the candidate log spectra: their correlations, the centred curves, and their squared norms.

    Each is a smooth signal plus either AR(1) noise, or white noise and a rough signal.
    """
    angles = np.arange(LOWEST, WIDTH // 2) * 2 * np.pi / WIDTH
    falls = np.sin(angles[0] / 2) / np.sin(angles / 2)
    white = [1 + share * falls**slope for slope in ROUGH_SLOPES for share in 2 ** (np.arange(-6, 40) / 2)]
    coloured = [1 / (1 + c * c - 2 * c * np.cos(angles)) for c in CORRELATIONS]
    smooth = np.outer([0, *2.0 ** np.arange(-3, 4)], falls**SMOOTH_SLOPE)
    curves = np.log(np.concatenate([floor / floor[0] + smooth for floor in white + coloured]))
    curves -= curves.mean(axis=1, keepdims=True)
    return np.repeat([*np.zeros(len(white)), *CORRELATIONS], len(smooth)), curves, np.sum(curves**2, axis=1)
