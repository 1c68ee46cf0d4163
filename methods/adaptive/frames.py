"""Shrinkage in redundant frames, for white noise of unit variance.

Each function takes a stack of arrays `[rows, *shape]`, treats them as periodic, and returns their
estimates. Without a `pilot` it thresholds smoothly. With one it is the Wiener filter for a signal that
has the pilot's coefficients.
"""

import functools
import math

import numpy as np
import pywt

from methods.compiled import Floats, Matrix, OutVector, Vector, kernel, reduction, subroutine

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

TILE = 1024
"""Outputs computed together, so that they stay in the first-level cache while all taps pass over them."""


def in_wavelets(noisy: Floats, pilot: Floats | None, wavelet: str, level: int) -> Floats:
    """Shrink the undecimated wavelet transform, which is the same as averaging over all shifts."""
    # An image is read as one long line. Its rows then join in a helix, which the caller's margin hides.
    ndim = noisy.ndim - 1
    strides = (1,) if ndim == 1 else (noisy.shape[2], 1)
    bank, variances = _bank(wavelet), _variances(wavelet, level)
    rule = OWN_SHARE[ndim], LOUD[ndim], CUTOFF[ndim], CUTOFF_SLOPE[ndim]

    def removed(x: Floats, guide: Floats | None, depth: int) -> Floats:
        steps = [stride << depth for stride in strides]
        reach = steps[-1], steps[0] if ndim == 2 else 2 * steps[0]
        bands = _analyse(x, bank, steps)
        guides = None if guide is None else _analyse(guide, bank, steps)
        for index in range(1, len(bands)):
            highs = index.bit_count()
            variance = variances[depth][1] ** highs * variances[depth][0] ** (ndim - highs)
            if guides is None:
                _threshold(bands[index], *reach, variance, *rule)
            else:
                _wiener(bands[index], guides[index], variance)
        deeper = depth + 1 < level
        bands[0] = removed(bands[0], guides[0] if guides else None, depth + 1) if deeper else np.zeros(x.size)
        return _synthesise(bands, bank, steps)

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


def _analyse(x: Floats, bank: Floats, steps: list[int]) -> list[Floats]:
    bands = [x]
    for step in steps:
        halves = []
        for band in bands:
            low, high = np.empty(x.size), np.empty(x.size)
            _split(band, bank, step, low, high)
            halves += [low, high]
        bands = halves
    return bands


def _synthesise(bands: list[Floats], bank: Floats, steps: list[int]) -> Floats:
    for step in reversed(steps):
        wholes = []
        for index in range(0, len(bands), 2):
            wholes.append(np.empty(bands[0].size))
            _merge(bands[index], bands[index + 1], bank, step, wholes[-1])
        bands = wholes
    return bands[0]


@functools.cache
def _bank(wavelet: str) -> Floats:
    """Each synthesis filter is halved, because no sample is dropped."""
    return np.array(pywt.Wavelet(wavelet).filter_bank) * [[1.0], [1.0], [0.5], [0.5]]


@functools.cache
def _variances(wavelet: str, level: int) -> list[tuple[float, float]]:
    """The energy of the low and the high atom at each depth; 1 for an orthogonal wavelet."""
    bank = _bank(wavelet)
    atom, energies = np.zeros(bank.shape[1] << level), []
    atom[0] = 1.0
    for depth in range(level):
        atom, high = _analyse(atom, bank, [1 << depth])
        energies.append((float(atom @ atom), float(high @ high)))
    return energies


@subroutine
def _run(x: Floats, start: int, count: int, spare: Floats) -> Floats:
    """`count` values of the periodic `x` from `start` on. They are copied only if they wrap round."""
    start %= x.size
    if start + count <= x.size:
        return x[start : start + count]
    head, rest = x[start:], spare[x.size - start :]
    for i in range(head.size):
        spare[i] = head[i]
    for i in range(count - head.size):
        rest[i] = x[i]
    return spare[:count]


@kernel
def _split(x: Vector, bank: Matrix, step: int, low: OutVector, high: OutVector) -> None:
    f, g, spare = bank[0], bank[1], np.empty(2 * TILE)
    for start in range(0, x.size, TILE):
        p, q = low[start : start + TILE], high[start : start + TILE]
        for i in range(p.size):
            p[i] = q[i] = 0.0
        for j in range(0, f.size, 2):
            u = _run(x, start - j * step, p.size, spare)
            v = _run(x, start - (j + 1) * step, p.size, spare[TILE:])
            a, b, c, d = f[j], f[j + 1], g[j], g[j + 1]
            for i in range(p.size):
                s, t = u[i], v[i]
                p[i] += a * s + b * t
                q[i] += c * s + d * t


@kernel
def _merge(low: Vector, high: Vector, bank: Matrix, step: int, out: OutVector) -> None:
    f, g, spare = bank[2], bank[3], np.empty((4, TILE))
    for start in range(0, out.size, TILE):
        p = out[start : start + TILE]
        for i in range(p.size):
            p[i] = 0.0
        for j in range(0, f.size, 2):
            at = start + (f.size - 1 - j) * step
            u, v = _run(low, at, p.size, spare[0]), _run(low, at - step, p.size, spare[1])
            s, t = _run(high, at, p.size, spare[2]), _run(high, at - step, p.size, spare[3])
            a, b, c, d = f[j], f[j + 1], g[j], g[j + 1]
            for i in range(p.size):
                p[i] += (a * u[i] + b * v[i]) + (c * s[i] + d * t[i])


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
    energy, spare = np.empty(band.size), np.empty(2 * TILE)
    for start in range(0, band.size, TILE):
        p, centre = energy[start : start + TILE], band[start : start + TILE]
        for i in range(p.size):
            p[i] = own * centre[i] * centre[i]
        for step in (near, far):
            u, v = _run(band, start - step, p.size, spare), _run(band, start + step, p.size, spare[TILE:])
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
