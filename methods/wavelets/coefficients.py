"""What a method sees: wavelet coefficients, and statistics that are computed once, when first asked for."""

import functools
import itertools
import math
import operator
from collections.abc import Callable, Iterator
from typing import Any, TypeVar

import numpy as np

from methods.checks import NON_NEGATIVE
from methods.compiled import Floats, read_only
from methods.wavelets.ggd import fit_rows
from methods.wavelets.noise_level import mad_sigma
from methods.wavelets.transform import SingleBand, Transform

T = TypeVar("T")


class CoefficientBatch:
    """The coefficients of several noisy signals, one for each row.

    It has the attributes of `Coefficients`, each with a leading axis of rows: `noise_sigma` is an
    array `[rows]`, and `bands[b]` is `[rows, *band_shape]`. `batch[i]` is the `Coefficients` of one row.
    All arrays are read-only views, valid during the call that received the batch. Copy what you keep.

    Parameters
    ----------
    values
        The coefficients `[rows, transform.size]`, as `Transform.forward` gives them.
    transform
        The transform that made them.
    sigma
        A known level of the noise, to use in place of the estimate.

    Examples
    --------
    >>> transform = Transform((64,), "haar", level=2)
    >>> batch = CoefficientBatch(transform.forward(np.ones((3, 64))), transform)
    >>> [band.shape for band in batch.bands]
    [(3, 16), (3, 32)]
    """

    def __init__(self, values: Floats, transform: Transform, sigma: float | None = None) -> None:
        values = np.ascontiguousarray(values, dtype=np.float64)
        if values.shape[1:] != (transform.size,):
            raise ValueError(f"values must have shape (rows, {transform.size}), not {values.shape}")
        if sigma is not None:
            NON_NEGATIVE.check_array("sigma", sigma)
        self._values = read_only(values)
        self._transform = transform
        self._sigma = sigma
        self._asked: dict[str, Floats] = {}
        self._shared: dict[Callable[..., Any], Any] = {}

    def __len__(self) -> int:
        return len(self._values)

    def __getitem__(self, row: int) -> "Coefficients":
        if not -len(self._values) <= operator.index(row) < len(self._values):
            raise IndexError(f"row {row} is outside a batch of {len(self)}")
        return Coefficients(self, row)

    def __iter__(self) -> Iterator["Coefficients"]:
        return (Coefficients(self, row) for row in range(len(self)))

    def __repr__(self) -> str:
        return f"<CoefficientBatch: {len(self)} rows of {self._transform}>"

    @property
    def transform(self) -> Transform:
        return self._transform

    @property
    def known_sigma(self) -> float | None:
        """The noise level that the batch was given, which every batch derived from it must get too."""
        return self._sigma

    @property
    def n_samples(self) -> int:
        return math.prod(self._transform.shape)

    @property
    def values(self) -> Floats:
        return self._values[:]

    @property
    def details(self) -> Floats:
        return self._values[:, self._transform.edges[0] :]

    @property
    def bands(self) -> list[Floats]:
        shapes = self._transform.band_shapes
        return [band.reshape(-1, *shape) for band, shape in zip(self._flat_bands, shapes, strict=True)]

    @property
    def approximation(self) -> Floats:
        return self._values[:, : self._transform.edges[0]].reshape(-1, *self._transform.approximation_shape)

    @property
    def noise_sigma(self) -> Floats:
        return self._hand_out("noise_sigma", self._noise_sigma)

    @property
    def band_sigmas(self) -> Floats:
        return self._band_sigmas[:]

    @property
    def fit_shape(self) -> Floats:
        return self._hand_out("fit_shape", self._fit[0])

    @property
    def fit_sigma(self) -> Floats:
        return self._hand_out("fit_sigma", self._fit[1])

    @property
    def fit_mean(self) -> Floats:
        return self._fit[2]

    def shared(self, prepare: Callable[["CoefficientBatch"], T]) -> T:
        """`prepare(self)`, computed once for all methods that pass the same function. Don't change it."""
        if prepare not in self._shared:
            self._shared[prepare] = prepare(self)
        return self._shared[prepare]

    def computed(self) -> dict[str, Floats]:
        """Those of `noise_sigma`, `fit_shape` and `fit_sigma` that have been asked for so far."""
        return dict(self._asked)

    def _hand_out(self, name: str, statistic: Floats) -> Floats:
        self._asked[name] = statistic
        return statistic[:]

    @functools.cached_property
    def _flat_bands(self) -> list[Floats]:
        return [self._values[:, a:b] for a, b in itertools.pairwise(self._transform.edges.tolist())]

    @functools.cached_property
    def _noise_sigma(self) -> Floats:
        if self._sigma is None:
            return read_only(mad_sigma(self._flat_bands[-1]))
        return read_only(np.full(len(self), float(self._sigma)))

    @functools.cached_property
    def _band_sigmas(self) -> Floats:
        return read_only(np.stack([mad_sigma(band) for band in self._flat_bands], axis=1))

    @functools.cached_property
    def _fit(self) -> Floats:
        return read_only(fit_rows(self.details))


class Coefficients:
    """The wavelet coefficients of one noisy signal or image, as a method receives them.

    The bands are scaled so that white noise has the same level in each, whatever the wavelet.
    A statistic costs nothing until it is read, and is then shared by all methods. The arrays are
    read-only views, valid during the call that received them. Copy what you change or keep.

    Parameters
    ----------
    batch, row
        The batch that holds them, and their row in it. `batch[row]` makes the same.

    Examples
    --------
    >>> def three_sigma(coeffs: Coefficients, k: float = 3.0) -> float:
    ...     return k * coeffs.noise_sigma
    >>> def three_sigma_by_band(coeffs: Coefficients) -> list[float]:
    ...     return [3 * band.std() for band in coeffs.bands]
    """

    __slots__ = ("_batch", "_row")

    def __init__(self, batch: CoefficientBatch, row: int) -> None:
        self._batch = batch
        self._row = row

    def __repr__(self) -> str:
        return f"<Coefficients of {self.transform}>"

    @property
    def transform(self) -> Transform:
        """The transform that made them, with its `wavelet`, `level`, `shape` and band `edges`."""
        return self._batch.transform

    @property
    def n_samples(self) -> int:
        """The number of samples of the signal, or of pixels of the image."""
        return self._batch.n_samples

    @property
    def values(self) -> Floats:
        """All coefficients in one flat array: the approximation, then the `details`."""
        return self._batch.values[self._row]

    @property
    def details(self) -> Floats:
        """All detail coefficients in one flat array, coarsest band first."""
        return self._batch.details[self._row]

    @property
    def bands(self) -> list[Floats]:
        """The detail bands, coarsest first. An image has three 2-D bands a level, the diagonal one last."""
        if len(self.transform.shape) == 1:
            return [band[self._row] for band in self._batch._flat_bands]
        return [band[self._row] for band in self._batch.bands]

    @property
    def approximation(self) -> Floats:
        """The coarse band, which thresholding leaves as it is."""
        return self._batch.approximation[self._row]

    @property
    def noise_sigma(self) -> float:
        """The noise level: the known one if there is one, else median(|bands[-1]|)/0.67449.

        The estimate is 0 if most of that band is 0.
        """
        return self._batch.noise_sigma.item(self._row)

    @property
    def band_sigmas(self) -> Floats:
        """median(|band|)/0.67449 for each band, for noise that is not white."""
        return self._batch.band_sigmas[self._row]

    @property
    def fit_shape(self) -> float:
        """The shape of the generalized Gaussian law fitted to the `details`: 1 is Laplace, 2 Gaussian."""
        return self._batch.fit_shape.item(self._row)

    @property
    def fit_sigma(self) -> float:
        """The standard deviation of the `details`, signal and noise together."""
        return self._batch.fit_sigma.item(self._row)

    @property
    def fit_mean(self) -> float:
        """The mean of the `details`, on which the fit centres them."""
        return self._batch.fit_mean.item(self._row)


def flat_bands(coeffs: CoefficientBatch) -> list[Floats]:
    """Each detail band as `[rows, d]`."""
    return [band.reshape(len(coeffs), -1) for band in coeffs.bands]


def split_bands(batch: CoefficientBatch) -> list[CoefficientBatch]:
    """A batch for each band. Its noise estimate, fit and details are that band's own."""
    transform, rows, singles = batch.transform, len(batch), []
    for band in batch.bands:
        values = np.concatenate([batch.approximation.reshape(rows, -1), band.reshape(rows, -1)], axis=1)
        layout = SingleBand.of(transform, transform.approximation_shape, band.shape[1:])
        singles.append(CoefficientBatch(values, layout, batch.known_sigma))
    return singles


def warm_up() -> None:
    """Load or compile the kernels behind the statistics, so that a timed call does not pay for it."""
    values = np.arange(4.0)[None]
    mad_sigma(values)
    fit_rows(values)
