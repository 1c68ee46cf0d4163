"""Shrinkage in redundant frames, for white noise of unit variance.

Each function takes a stack of arrays `[rows, *shape]`, treats them as periodic, and returns their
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

CUTOFF, CUTOFF_SLOPE = {1: 2.0, 2: 0.5}, {1: 3.0, 2: 3.2}
"""The local energy at which a wavelet coefficient is halved, by the number of axes.

It is CUTOFF + CUTOFF_SLOPE·ln(1/p) in a band where a share p is loud. Like the odds against signal that it
stands for, it is low in a full band and high in an empty one.
"""

LOUD = {1: 16.0, 2: 8.5}
"""The local energy from which a coefficient counts as wholly loud."""

OWN_SHARE = {1: 0.68, 2: 0.25}
"""The part of the local energy that is the coefficient's own. The rest is its neighbours'."""

SPECTRAL_CUTOFF = 4.0


def in_wavelets(noisy: Floats, pilot: Floats | None, wavelet: str, level: int) -> Floats:
    """Shrink the undecimated wavelet transform, which is the same as averaging over all shifts."""
    # An image is read as one long line. Its rows then join in a helix, which the caller's margin hides.
    ndim = noisy.ndim - 1
    strides = (1,) if ndim == 1 else (noisy.shape[2], 1)
    transform = UndecimatedTransform(noisy.shape[1:], wavelet, helical=True)
    variances = _variances(wavelet, level)
    rule = OWN_SHARE[ndim], LOUD[ndim], CUTOFF[ndim], CUTOFF_SLOPE[ndim]

    def removed(x: Floats, guide: Floats | None, depth: int) -> Floats:
        steps = [stride << depth for stride in strides]
        reach = steps[-1], steps[0] if ndim == 2 else 2 * steps[0]
        bands = transform.split(x, depth)
        guides = None if guide is None else transform.split(guide, depth)
        for index in range(1, len(bands)):
            highs = index.bit_count()
            variance = variances[depth][1] ** highs * variances[depth][0] ** (ndim - highs)
            if guides is None:
                _threshold(bands[index], *reach, variance, *rule)
            else:
                _wiener(bands[index], guides[index], variance)
        deeper = depth + 1 < level
        bands[0] = removed(bands[0], guides[0] if guides else None, depth + 1) if deeper else np.zeros(x.size)
        return transform.merge(bands, depth)

    parts = [
        removed(x.ravel(), None if pilot is None else pilot[row].ravel(), 0) for row, x in enumerate(noisy)
    ]
    return noisy - np.reshape(parts, noisy.shape)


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
def _variances(wavelet: str, level: int) -> list[tuple[float, float]]:
    """The energy of the low and the high atom at each depth; 1 for an orthogonal wavelet."""
    atom, energies = np.zeros(pywt.Wavelet(wavelet).dec_len << level), []
    transform = UndecimatedTransform(atom.shape, wavelet)
    atom[0] = 1.0
    for depth in range(level):
        atom, high = transform.split(atom, depth)
        energies.append((float(atom @ atom), float(high @ high)))
    return energies


@reduction
def _loud_share(energy: Floats, loud: float) -> float:
    total, scale = 0.0, 1 / loud
    for i in range(energy.size):
        ratio = min(energy[i] * scale, 1.0)
        total += (ratio * ratio) * (ratio * ratio)
    return total / energy.size


@kernel
def _threshold(
    band: OutVector,
    near: int,
    far: int,
    variance: float,
    own: float,
    loud: float,
    cutoff: float,
    slope: float,
) -> None:
    """Leave the part of each coefficient that is taken for noise. Its neighbours lie at ±near and ±far."""
    energy, spare = np.empty(band.size), np.empty(2 * LONG_TILE)
    for start in range(0, band.size, LONG_TILE):
        p, centre = energy[start : start + LONG_TILE], band[start : start + LONG_TILE]
        for i in range(p.size):
            p[i] = own * centre[i] * centre[i]
        for step in (near, far):
            u = periodic_run(band, start - step, p.size, spare)
            v = periodic_run(band, start + step, p.size, spare[LONG_TILE:])
            for i in range(p.size):
                p[i] += (1 - own) / 4 * (u[i] * u[i] + v[i] * v[i])
    scale = 1 / (variance * (cutoff - slope * math.log(_loud_share(energy, variance * loud) + 1e-9))) ** 2
    for i in range(band.size):
        ratio = energy[i] * energy[i] * scale
        band[i] /= 1 + ratio * ratio


@kernel
def _wiener(band: OutVector, guide: Vector, variance: float) -> None:
    """Leave the part of each coefficient that is taken for noise."""
    for i in range(band.size):
        band[i] *= variance / (variance + guide[i] * guide[i])
