"""Thresholding averaged over all shifts, by the undecimated transform (Coifman and Donoho, 1995).

Nothing is dropped between levels, and the filters are spread out instead. A level costs O(n), and any
length will do.
"""

import math

import numpy as np
import pywt

from methods.compiled import Floats, Matrix, OutMatrix, Vector, kernel, subroutine
from methods.wavelets.coefficients import CoefficientBatch
from methods.wavelets.extension import pad
from methods.wavelets.rules import shrink
from methods.wavelets.transform import SingleBand, Transform

TILE = 1024
"""Outputs computed together: few enough to stay in the first-level cache while all taps pass over them."""


def threshold_all_shifts(x: Floats, transform: Transform, thresholds: Floats, rule: str) -> Floats:
    """The estimates of the samples `[rows, *shape]`, for the thresholds `[rows, n_bands]`.

    Periodization wraps the samples round. Any other mode extends them first, as far as the filters
    reach but to no more than twice their length, which is exact for the symmetric and periodic modes.
    """
    bank = np.array(pywt.Wavelet(transform.wavelet).filter_bank)
    reach = 0 if transform.mode == "periodization" else (bank.shape[1] - 1) * (2**transform.level - 1)
    margins = [(min(reach, n // 2), min(reach, n - n // 2)) for n in transform.shape]
    inside = tuple(slice(before, before + n) for (before, _), n in zip(margins, transform.shape, strict=True))
    extended = tuple(n + sum(margin) for margin, n in zip(margins, transform.shape, strict=True))
    cascade = _Cascade(SingleBand.of(transform, (0,), extended), bank, rule)
    out = np.empty(x.shape)
    for row, limits in enumerate(thresholds * gains(transform)):
        samples = pad(x[row : row + 1], margins, transform.mode)[0]
        by_level = limits.reshape(transform.level, -1)[::-1]
        out[row] = cascade.denoise(samples, by_level, step=1)[inside]
    return out


def gains(transform: Transform) -> Floats:
    """What each band of the transform was divided by, coarsest first."""
    levels = (transform.gains[depth] for depth in range(transform.level, 0, -1))
    flat = len(transform.shape) == 1
    return np.ravel([[high] if flat else [low * high, low * high, high * high] for low, high in levels])


class _Cascade:
    def __init__(self, layout: SingleBand, bank: Floats, rule: str) -> None:
        self._layout, self._rule = layout, rule
        self._analysis, self._synthesis = bank[:2], bank[2:] / 2

    def denoise(self, x: Floats, limits: Floats, step: int) -> Floats:
        """`limits[0]` has the thresholds of this level, and the rest those of the coarser ones."""
        if not len(limits):
            return x
        parts = [x]
        for axis in range(x.ndim):
            parts = [_filter([part], [taps], axis, step, 0) for part in parts for taps in self._analysis]
        parts[1:] = map(self._shrink, parts[1:], limits[0])
        parts[0] = self.denoise(parts[0], limits[1:], 2 * step)
        lead = self._synthesis.shape[1] - 1
        for axis in reversed(range(x.ndim)):
            pairs = (parts[k : k + 2] for k in range(0, len(parts), 2))
            parts = [_filter(pair, list(self._synthesis), axis, step, lead) for pair in pairs]
        return parts[0]

    def _shrink(self, band: Floats, threshold: float) -> Floats:
        if self._rule == "hard":
            # A threshold is often a coefficient's own magnitude, which is rounded differently here.
            threshold *= 1 - 1e-12
        batch = CoefficientBatch(band.reshape(1, -1), self._layout)
        return shrink(batch, [[threshold]], self._rule).reshape(band.shape)


def _filter(arrays: list[Floats], filters: list[Floats], axis: int, step: int, lead: int) -> Floats:
    """The sum of each array's circular convolution along `axis` with its filter, spread by `step`."""
    shape = arrays[0].shape
    out = np.zeros((math.prod(shape[:axis]), math.prod(shape[axis:])))
    for array, taps in zip(arrays, filters, strict=True):
        _convolve(array.reshape(out.shape), taps, step * math.prod(shape[axis + 1 :]), lead, out)
    return out.reshape(shape)


@subroutine
def _add(target: Floats, source: Floats, weight: float) -> None:
    for i in range(target.size):
        target[i] += weight * source[i]


@kernel
def _convolve(x: Matrix, taps: Vector, stride: int, lead: int, out: OutMatrix) -> None:
    """Add Σ taps[k]·x[i + (lead − k)·stride] to each out[i], with indices that wrap round in a row."""
    size = x.shape[1]
    for row in range(x.shape[0]):
        for start in range(0, size, TILE):
            target = out[row, start : start + TILE]
            for k in range(taps.size):
                first = (start + (lead - k) * stride) % size
                _add(target[: size - first], x[row, first:], taps[k])
                _add(target[size - first :], x[row], taps[k])
