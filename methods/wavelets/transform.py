"""The discrete wavelet transform of a batch of signals or images, to flat rows of coefficients."""

import functools
import math
from dataclasses import dataclass, field
from typing import NoReturn

import numpy as np
import pywt
from numpy.typing import ArrayLike, NDArray

from methods._kernels import filter_bank
from methods.checks import COUNT
from methods.compiled import Floats, read_only
from methods.wavelets.extension import MODES, margins

Shape = tuple[int, ...]


@dataclass(frozen=True)
class Transform:
    """PyWavelets' `wavedecn` and `waverecn`, for many arrays of one `shape`.

    A row of coefficients holds the approximation, then the detail bands from coarsest to finest. In
    an image each level has three bands, `ad`, `da` and `dd`. Each band is divided by its gain for white
    noise, so one noise level holds in all of them. The gain is 1 for orthogonal wavelets.

    Parameters
    ----------
    shape
        The shape of one signal or image.
    wavelet
        The name of a discrete wavelet of PyWavelets.
    level
        The depth of the transform.
    mode
        How the ends are continued, by its name in PyWavelets.

    Examples
    --------
    >>> transform = Transform((4,), "haar", level=2)
    >>> transform.forward([[1.0, 1.0, 3.0, 3.0]]).round(12)
    array([[ 4., -2.,  0.,  0.]])
    """

    shape: Shape
    wavelet: str
    level: int
    mode: str = "periodization"

    def __post_init__(self) -> None:
        object.__setattr__(self, "shape", tuple(int(n) for n in self.shape))
        if len(self.shape) not in (1, 2) or min(self.shape) < 2:
            raise ValueError(f"a transform needs 1 or 2 axes of at least 2 samples, not shape {self.shape}")
        COUNT.check("level", self.level)
        if self.mode not in MODES:
            raise ValueError(f"unknown mode {self.mode!r}; the modes are {', '.join(MODES)}")
        _filter_bank(self.wavelet)

    @functools.cached_property
    def band_shapes(self) -> tuple[Shape, ...]:
        """The shape of each detail band, coarsest first."""
        per_level = 2 ** len(self.shape) - 1
        return tuple(shape for shape in self._shapes[:0:-1] for _ in range(per_level))

    @property
    def approximation_shape(self) -> Shape:
        return self._shapes[-1]

    @property
    def n_bands(self) -> int:
        """The number of detail bands."""
        return len(self.band_shapes)

    @functools.cached_property
    def edges(self) -> NDArray[np.int64]:
        """Detail band b is `flat[edges[b]:edges[b + 1]]`, and the approximation is `flat[:edges[0]]`."""
        sizes = [math.prod(shape) for shape in (self.approximation_shape, *self.band_shapes)]
        return read_only(np.cumsum(sizes, dtype=np.int64))

    @functools.cached_property
    def size(self) -> int:
        """The number of coefficients in a row."""
        return int(self.edges[-1])

    @functools.cached_property
    def orthogonal(self) -> bool:
        """Whether energy is preserved, so that an error can be measured on the coefficients."""
        halves_evenly = all(n % 2 == 0 for shape in self._shapes[:-1] for n in shape)
        return self.mode == "periodization" and halves_evenly and _is_orthonormal(self.wavelet)

    def forward(self, x: ArrayLike) -> Floats:
        """The coefficients `[rows, size]` of the samples `[rows, *shape]`."""
        current = _batch_of(x, self.shape)
        flat = np.empty((len(current), self.size))
        split = self._split_signals if len(self.shape) == 1 else self._split_images
        for depth in range(1, self.level + 1):
            current = split(current, depth, flat)
        flat[:, : self.edges[0]] = current.reshape(-1, self.edges[0]) / self._approximation_gain
        return flat

    def inverse(self, flat: ArrayLike) -> Floats:
        """The samples `[rows, *shape]` of the coefficients `[rows, size]`."""
        flat = _batch_of(flat, (self.size,))
        current = flat[:, : self.edges[0]] * self._approximation_gain
        merge = self._merge_signals if len(self.shape) == 1 else self._merge_images
        for depth in range(self.level, 0, -1):
            current = merge(np.ascontiguousarray(current), depth, flat)
        return current.reshape(-1, *self.shape)

    def _split_signals(self, x: Floats, depth: int, flat: Floats) -> Floats:
        (length,), (at,) = self._shapes[depth], self._starts(depth)
        taps = self._analysis / [[1.0], [self.gains[depth][1]]]
        low = np.empty((len(x), length))
        filter_bank.split_rows(x, self._margins(x), taps, self._shift, length, low, 0, flat, at)
        return low

    def _split_images(self, x: Floats, depth: int, flat: Floats) -> Floats:
        (height, width), (ad, da, dd) = self._shapes[depth], self._starts(depth)
        lines = x.reshape(-1, x.shape[2])
        low, high = np.empty((2, len(lines), width))
        filter_bank.split_rows(
            lines, self._margins(lines), self._analysis, self._shift, width, low, 0, high, 0
        )
        low, high = (half.reshape(len(x), x.shape[1], width) for half in (low, high))
        low_taps, high_taps = self._analysis / self._image_gains(depth)
        coarse = np.empty((len(x), height * width))
        filter_bank.split_columns(low, self._margins(low), low_taps, self._shift, height, coarse, 0, flat, da)
        filter_bank.split_columns(
            high, self._margins(high), high_taps, self._shift, height, flat, ad, flat, dd
        )
        return coarse.reshape(-1, height, width)

    def _merge_signals(self, coarse: Floats, depth: int, flat: Floats) -> Floats:
        (length,), (at,) = self._shapes[depth], self._starts(depth)
        taps = self._synthesis * [[1.0], [self.gains[depth][1]]]
        out = np.empty((len(flat), *self._shapes[depth - 1]))
        filter_bank.merge_rows(coarse, 0, flat, at, length, taps, self._delay, out)
        return out

    def _merge_images(self, coarse: Floats, depth: int, flat: Floats) -> Floats:
        (height, width), (ad, da, dd) = self._shapes[depth], self._starts(depth)
        out_height, out_width = self._shapes[depth - 1]
        low_taps, high_taps = self._synthesis * self._image_gains(depth)
        low, high = np.empty((2, len(flat) * out_height, width))
        filter_bank.merge_columns(coarse, 0, flat, da, height, low_taps, self._delay, out_height, low)
        filter_bank.merge_columns(flat, ad, flat, dd, height, high_taps, self._delay, out_height, high)
        out = np.empty((len(low), out_width))
        filter_bank.merge_rows(low, 0, high, 0, width, self._synthesis, self._delay, out)
        return out.reshape(-1, out_height * out_width)

    def _margins(self, x: Floats) -> Floats:
        return margins(x, self._n_taps, self.mode)

    def _starts(self, depth: int) -> list[int]:
        """Where the bands of one level start. Depth 1 is the finest."""
        per_level = self.n_bands // self.level
        return self.edges[(self.level - depth) * per_level :][:per_level].tolist()

    def _image_gains(self, depth: int) -> Floats:
        """The gains of `[[aa, da], [ad, dd]]`; `aa` goes on to the next level unscaled."""
        low, high = self.gains[depth]
        return np.array([[1.0, low * high], [low * high, high * high]])[..., None]

    @functools.cached_property
    def _shapes(self) -> list[Shape]:
        """The shape at each depth, from the samples down to the approximation."""
        growth = 1 if self.mode == "periodization" else self._n_taps - 1
        shapes = [self.shape]
        for _ in range(self.level):
            shapes.append(tuple((n + growth) // 2 for n in shapes[-1]))
        return shapes

    @functools.cached_property
    def gains(self) -> dict[int, tuple[float, float]]:
        """For each depth, how much its approximation and its detail scale white noise."""
        return _noise_gains(self.wavelet, self.level)

    @property
    def _approximation_gain(self) -> float:
        return self.gains[self.level][0] ** len(self.shape)

    @property
    def _analysis(self) -> Floats:
        return _filter_bank(self.wavelet)[:2]

    @property
    def _synthesis(self) -> Floats:
        return _filter_bank(self.wavelet)[2:]

    @property
    def _n_taps(self) -> int:
        return _filter_bank(self.wavelet).shape[1]

    @property
    def _shift(self) -> int:
        return self._n_taps // 2 if self.mode == "periodization" else 1

    @property
    def _delay(self) -> int:
        return self._n_taps - 1 - self._shift


@dataclass(frozen=True)
class SingleBand(Transform):
    """The layout of a row that holds an approximation of shape `coarse`, and one band of shape `detail`."""

    coarse: Shape = field(kw_only=True)
    detail: Shape = field(kw_only=True)

    @classmethod
    def of(cls, whole: Transform, coarse: Shape, detail: Shape) -> "SingleBand":
        return cls(whole.shape, whole.wavelet, whole.level, whole.mode, coarse=coarse, detail=detail)

    @property
    def band_shapes(self) -> tuple[Shape, ...]:
        return (self.detail,)

    @property
    def approximation_shape(self) -> Shape:
        return self.coarse

    @property
    def orthogonal(self) -> bool:
        return False

    def forward(self, x: ArrayLike) -> NoReturn:
        raise ValueError("a method that sees one band at a time can't use the transform; drop per_band")

    def inverse(self, flat: ArrayLike) -> NoReturn:
        self.forward(flat)


def _batch_of(values: ArrayLike, shape: Shape) -> Floats:
    array = np.ascontiguousarray(values, dtype=np.float64)
    if array.shape[1:] != shape:
        raise ValueError(f"expected rows of shape {shape}, but the whole array has shape {array.shape}")
    return array


@functools.cache
def _filter_bank(wavelet: str) -> Floats:
    """The low-pass and high-pass analysis filters, then the synthesis filters."""
    try:
        return read_only(np.array(pywt.Wavelet(wavelet).filter_bank))
    except (ValueError, TypeError, AttributeError) as error:
        raise ValueError(
            f"unknown discrete wavelet {wavelet!r}; pywt.wavelist(kind='discrete') shows all"
        ) from error


def _is_orthonormal(wavelet: str) -> bool:
    """Measured on the filters, because PyWavelets also calls the inexact `dmey` orthogonal."""
    bank = _filter_bank(wavelet)
    if not np.array_equal(bank[:2], bank[2:, ::-1]):
        return False
    low = bank[0]
    overlaps = np.correlate(low, low, "full")[low.size - 1 :: 2]
    return bool(abs(overlaps[0] - 1) + 2 * np.abs(overlaps[1:]).sum() < 1e-10)


def _noise_gains(wavelet: str, level: int) -> dict[int, tuple[float, float]]:
    """The deviation of unit white noise in the low and the high band at each depth, away from the ends."""
    if pywt.Wavelet(wavelet).orthogonal or _is_orthonormal(wavelet):
        return dict.fromkeys(range(1, level + 1), (1.0, 1.0))
    gains, covariance = {}, np.ones(1)
    for depth in range(1, level + 1):
        low, high = (np.convolve(covariance, np.correlate(f, f, "full")) for f in _filter_bank(wavelet)[:2])
        centre = low.size // 2
        gains[depth] = math.sqrt(low[centre]), math.sqrt(high[centre])
        covariance = low[centre % 2 :: 2]
    return gains
