"""Finding mains hum, and subtracting it."""

import numpy as np
import scipy
from numpy.typing import NDArray

from methods.compiled import Floats
from methods.ecg.smoothing import blocks, local_mean, lowpass

_BLOCK = 10.0
"""Seconds. The frequencies are sought anew in each block."""
_TOLERANCE = 0.5
"""In Hz: 1% of 50 Hz, which a public grid seldom exceeds."""
_PROMINENCE = 4.0
"""A line has this many times the power of the highest bin near it, which white noise all but never has."""
_HARMONICS = 40
"""As many as the standards on the quality of mains power count."""
_TERMS_PER_SECOND = 4
"""Of the polynomial that a line's amplitude and phase follow. The upper half only measures the noise."""
_COST_OF_A_TERM = 4.0
"""In medians of the power that a term takes from noise alone. One such term in 2⁴ exceeds it."""
_BURST = 0.03
"""Seconds over which a burst, such as a QRS complex, is measured."""


def hum(noisy: Floats, rate: float) -> Floats:
    """Find mains hum at 50 or 60 Hz and its harmonics, follow them, and subtract them.

    Unlike a notch filter it doesn't ring after a spike, and a recording without hum stays as it is.

    Parameters
    ----------
    noisy
        The samples of one channel, as finite floats.
    rate
        The sampling rate in Hz.

    Returns
    -------
    numpy.ndarray
        The recording without its hum.

    Examples
    --------
    >>> t = np.arange(3600) / 360
    >>> wave = np.sin(2 * np.pi * 3 * t)
    >>> bool(np.std(hum(wave + np.sin(2 * np.pi * 59.9 * t), rate=360) - wave) < 0.01)
    True
    """
    estimate = np.array(noisy, np.float64)
    for span, weights in blocks(len(noisy), _BLOCK * rate):
        if lines := find_lines(noisy[span], rate):
            estimate[span] -= weights * _fit(noisy[span], rate, lines)
    return estimate


def find_lines(x: Floats, rate: float) -> list[float]:
    """Give the frequencies in Hz of the mains lines in a block, from the lowest."""
    seconds = len(x) / rate
    if seconds < 1 or rate <= 100:
        return []
    size = scipy.fft.next_fast_len(4 * len(x), real=True)
    power = np.abs(scipy.fft.rfft((x - x.mean()) * np.hanning(len(x)), size)) ** 2
    # A line has a skirt from its own changes, and from the window, whose main lobe reaches 2 / seconds.
    skirt = 2 * _TOLERANCE + 2 / seconds
    # Below this, a line is an error of rounding.
    least = 1e-20 * len(x) * np.sum(x**2)

    def between(low: float, high: float) -> Floats:
        return power[round(low * size / rate) : round(high * size / rate) + 1]

    def line_at(centre: float) -> tuple[float, float]:
        """Give the power and the frequency of a line, or zeros."""
        if centre + 2 * _TOLERANCE > rate / 2:
            return 0, 0
        inside = between(centre - _TOLERANCE, centre + _TOLERANCE)
        around = np.r_[
            between(centre - 4 * skirt, centre - skirt), between(centre + skirt, centre + 4 * skirt)
        ]
        if inside.max() <= _PROMINENCE * around.max() + least:
            return 0, 0
        return inside.max(), centre - _TOLERANCE + int(inside.argmax()) * rate / size

    # A recorder's own notch may have taken the fundamental, and a rectifier hums at twice the frequency.
    (strength, frequency), order = max((line_at(k * mains), k) for mains in (50, 60) for k in (1, 2, 3))
    if not strength:
        return []
    return [found for k in range(1, _HARMONICS + 1) if (found := line_at(k * frequency / order)[1])]


def _fit(x: Floats, rate: float, lines: list[float]) -> Floats:
    """Fit a slowly changing sinusoid to each line, by least squares that give bursts little weight."""
    n = len(x)
    terms = max(8, round(_TERMS_PER_SECOND * n / rate))
    basis = np.polynomial.legendre.legvander(np.linspace(-1, 1, n), terms - 1)
    coefficients = np.zeros((len(lines), terms), complex)
    fitted, weights = np.zeros(n), np.ones(n)
    for is_refit in (False, True, True):
        rest = x - fitted
        rest -= lowpass(rest, rate, lines[0] / 2, order=4)
        if is_refit:
            power = local_mean(rest**2, _BURST * rate)
            weights = 1 / (power + max(np.median(power), 1e-6 * power.mean()))
        # In this basis the terms are orthonormal under the weights, and still in order of degree.
        root = np.linalg.cholesky((basis.T * weights) @ basis)
        fitted = np.zeros(n)
        for line, known in zip(lines, coefficients, strict=True):
            phase = 2 * np.pi * line / rate * np.arange(n)
            cos, sin = np.cos(phase), np.sin(phase)
            weighted = 2 * weights * rest
            missing = (weighted * cos) @ basis - 1j * ((weighted * sin) @ basis)
            found = root.T @ known + np.linalg.solve(root, missing)
            known[:] = np.linalg.solve(root.T, _leading_terms(found))
            fitted += (basis @ known.real) * cos - (basis @ known.imag) * sin
    return fitted


def _leading_terms(terms: NDArray[np.complex128]) -> NDArray[np.complex128]:
    """Cut a series off where further terms explain no more than noise would."""
    power = np.abs(terms) ** 2
    profit = np.cumsum(power - _COST_OF_A_TERM * np.median(power[len(power) // 2 :]))
    return np.where(np.arange(len(terms)) <= profit.argmax(), terms, 0)
