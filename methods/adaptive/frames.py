"""Shrinkage in redundant frames, for white noise of unit variance.

Each function takes signals `[rows, n]`, treats them as periodic, and returns their
estimates. Without a `pilot` it thresholds smoothly. With one it is the Wiener filter for a signal that
has the pilot's coefficients.
"""

import functools
import math

import numpy as np
import pywt

from methods._kernels.filter_bank import LONG_TILE, periodic_run
from methods.compiled import Floats, OutVector, Vector, kernel, reduction
from methods.wavelets.undecimated import UndecimatedTransform

CUTOFF, CUTOFF_SLOPE = 2.0, 3.0
"""The local energy at which a wavelet coefficient is halved.

It is CUTOFF + CUTOFF_SLOPE·ln(1/p) in a band where a share p is loud. Like the odds against signal that it
stands for, it is low in a full band and high in an empty one.
"""

LOUD = 16.0
"""The local energy from which a coefficient counts as wholly loud."""

OWN_SHARE = 0.68
"""The part of the local energy that is the coefficient's own. The rest is its neighbours'."""

SPECTRAL_CUTOFF = 4.0


def in_wavelets(noisy: Floats, pilot: Floats | None, wavelet: str, level: int) -> Floats:
    """Shrink the undecimated wavelet transform, which is the same as averaging over all shifts."""
    transform = UndecimatedTransform(noisy.shape[1:], wavelet)
    variances = _variances(wavelet, level)

    def removed(x: Floats, guide: Floats | None, depth: int) -> Floats:
        bands = transform.split(x, depth)
        guides = None if guide is None else transform.split(guide, depth)
        if guides is None:
            _threshold(bands[1], 1 << depth, variances[depth])
        else:
            _wiener(bands[1], guides[1], variances[depth])
        deeper = depth + 1 < level
        bands[0] = removed(bands[0], guides[0] if guides else None, depth + 1) if deeper else np.zeros(x.size)
        return transform.merge(bands, depth)

    return noisy - [removed(x, None if pilot is None else pilot[row], 0) for row, x in enumerate(noisy)]


def in_spectra(noisy: Floats, pilot: Floats | None, width: int) -> Floats:
    """Shrink the short-time spectra of signals, under half-overlapping windows of `width` samples."""
    from scipy import fft

    hop, n = width // 2, noisy.shape[1]

    def spectra(x: Floats) -> np.ndarray:
        halves = np.concatenate([x[n - hop :], x, x[: hop + -n % hop]]).reshape(-1, hop)
        pieces = np.concatenate([halves[:-1], halves[1:]], axis=1)
        pieces *= _window(width)
        return fft.rfft(pieces)

    estimates = np.empty(noisy.shape)
    for row, x in enumerate(noisy):
        own = spectra(x)
        guide = own if pilot is None else spectra(pilot[row])
        power = guide.real**2 + guide.imag**2
        if pilot is None:
            power[1:-1] = 0.7 * power[1:-1] + 0.15 * (power[:-2] + power[2:])
            power *= power / SPECTRAL_CUTOFF**2
            power *= power
        own *= power / (power + 1)
        pieces = fft.irfft(own, width)
        pieces *= _window(width) * hop
        estimates[row] = (pieces[:-1, hop:] + pieces[1:, :hop]).ravel()[:n]
    return estimates


@functools.cache
def _window(width: int) -> Floats:
    """The sine window with unit energy. Its squares at half overlap add up to a constant."""
    return np.sin(np.pi * (np.arange(width) + 0.5) / width) * math.sqrt(2 / width)


@functools.cache
def _variances(wavelet: str, level: int) -> list[float]:
    """The energy of the detail's atom at each depth; 1 for an orthogonal wavelet."""
    atom, energies = np.zeros(pywt.Wavelet(wavelet).dec_len << level), []
    transform = UndecimatedTransform(atom.shape, wavelet)
    atom[0] = 1.0
    for depth in range(level):
        atom, high = transform.split(atom, depth)
        energies.append(float(high @ high))
    return energies


@reduction
def _loud_share(energy: Floats, loud: float) -> float:
    total, scale = 0.0, 1 / loud
    for i in range(energy.size):
        ratio = min(energy[i] * scale, 1.0)
        total += (ratio * ratio) * (ratio * ratio)
    return total / energy.size


@kernel
def _threshold(band: OutVector, near: int, variance: float) -> None:
    """Leave the part of each coefficient that is taken for noise. Its nearest neighbours lie at ±near."""
    energy, spare = np.empty(band.size), np.empty(2 * LONG_TILE)
    for start in range(0, band.size, LONG_TILE):
        p, centre = energy[start : start + LONG_TILE], band[start : start + LONG_TILE]
        for i in range(p.size):
            p[i] = OWN_SHARE * centre[i] * centre[i]
        for step in (near, 2 * near):
            u = periodic_run(band, start - step, p.size, spare)
            v = periodic_run(band, start + step, p.size, spare[LONG_TILE:])
            for i in range(p.size):
                p[i] += (1 - OWN_SHARE) / 4 * (u[i] * u[i] + v[i] * v[i])
    scale = (
        1 / (variance * (CUTOFF - CUTOFF_SLOPE * math.log(_loud_share(energy, variance * LOUD) + 1e-9))) ** 2
    )
    for i in range(band.size):
        ratio = energy[i] * energy[i] * scale
        band[i] /= 1 + ratio * ratio


@kernel
def _wiener(band: OutVector, guide: Vector, variance: float) -> None:
    """Leave the part of each coefficient that is taken for noise."""
    for i in range(band.size):
        band[i] *= variance / (variance + guide[i] * guide[i])
