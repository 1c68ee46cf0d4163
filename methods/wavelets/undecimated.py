"""The undecimated wavelet transform, and thresholding averaged over all shifts (Coifman and Donoho, 1995).

Nothing is dropped between levels, and the filters are spread out instead. A level costs O(n), and any
length will do.
"""

import functools
import math

import numpy as np
import pywt

from methods._kernels import filter_bank
from methods.compiled import Floats
from methods.wavelets.coefficients import CoefficientBatch
from methods.wavelets.extension import pad
from methods.wavelets.rules import shrink
from methods.wavelets.transform import Shape, SingleBand, Transform


class UndecimatedTransform:
    """Splits a periodic array of one `shape` into bands and merges them again, a level at a time.

    The array and its bands are flat, and all of one size. Depth 0 is the finest level.
    """

    def __init__(self, shape: Shape, wavelet: str) -> None:
        self._analysis, self._synthesis = _filters(wavelet)
        # For each axis: the distance between neighbours, and the length after which the values wrap round.
        self._axes = [(math.prod(shape[axis + 1 :]), math.prod(shape[axis:])) for axis in range(len(shape))]

    def split(self, x: Floats, depth: int) -> list[Floats]:
        """The approximation and then the details, which for an image are `ad`, `da` and `dd`."""
        bands = [x]
        for stride, period in self._axes:
            wholes, bands = bands, []
            for whole in wholes:
                low, high = np.empty(x.size), np.empty(x.size)
                filter_bank.split_undecimated(whole, self._analysis, stride << depth, period, low, high)
                bands += [low, high]
        return bands

    def merge(self, bands: list[Floats], depth: int) -> Floats:
        """The inverse of `split`."""
        for stride, period in reversed(self._axes):
            lows, highs, bands = bands[::2], bands[1::2], []
            for low, high in zip(lows, highs, strict=True):
                bands.append(np.empty(low.size))
                filter_bank.merge_undecimated(low, high, self._synthesis, stride << depth, period, bands[-1])
        return bands[0]


def threshold_all_shifts(x: Floats, transform: Transform, thresholds: Floats, rule: str) -> Floats:
    """The estimates of the samples `[rows, *shape]`, for the thresholds `[rows, n_bands]`.

    Periodization wraps the samples round. Any other mode extends them first, as far as the filters
    reach but to no more than twice their length, which is exact for the symmetric and periodic modes.
    """
    n_taps = _filters(transform.wavelet)[0].shape[1]
    reach = 0 if transform.mode == "periodization" else (n_taps - 1) * (2**transform.level - 1)
    margins = [(min(reach, n // 2), min(reach, n - n // 2)) for n in transform.shape]
    inside = tuple(slice(before, before + n) for (before, _), n in zip(margins, transform.shape, strict=True))
    extended = tuple(n + sum(margin) for margin, n in zip(margins, transform.shape, strict=True))
    undecimated = UndecimatedTransform(extended, transform.wavelet)
    one_band = SingleBand.of(transform, (0,), extended)

    def denoise(samples: Floats, limits: Floats, depth: int) -> Floats:
        if depth == transform.level:
            return samples
        bands = undecimated.split(samples, depth)
        for index, limit in enumerate(limits[depth], 1):
            bands[index] = shrink(CoefficientBatch(bands[index][None], one_band), [[limit]], rule)[0]
        bands[0] = denoise(bands[0], limits, depth + 1)
        return undecimated.merge(bands, depth)

    # A hard threshold is often a coefficient's own magnitude, which is rounded differently here.
    slack = 1 - 1e-12 if rule == "hard" else 1.0
    out = np.empty(x.shape)
    for row, limits in enumerate(thresholds * _band_gains(transform) * slack):
        samples = pad(x[row : row + 1], margins, transform.mode).ravel()
        out[row] = denoise(samples, limits.reshape(transform.level, -1)[::-1], 0).reshape(extended)[inside]
    return out


@functools.cache
def _filters(wavelet: str) -> tuple[Floats, Floats]:
    """The analysis and the synthesis filters. The latter are halved, because no sample is dropped."""
    bank = np.array(pywt.Wavelet(wavelet).filter_bank)
    return bank[:2], bank[2:] / 2


def _band_gains(transform: Transform) -> Floats:
    """What each band of the transform was divided by, coarsest first."""
    levels = (transform.gains[depth] for depth in range(transform.level, 0, -1))
    flat = len(transform.shape) == 1
    return np.ravel([[high] if flat else [low * high, low * high, high * high] for low, high in levels])
