"""One detail band, presented as if it were the only one."""

from dataclasses import dataclass, field
from typing import NoReturn

import numpy as np
from numpy.typing import ArrayLike

from methods.coefficients import CoefficientBatch
from methods.transform import Shape, Transform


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


def split_bands(batch: CoefficientBatch) -> list[CoefficientBatch]:
    """A batch for each band. Its noise estimate, fit and details are that band's own."""
    transform, rows, singles = batch.transform, len(batch), []
    for band in batch.bands:
        values = np.concatenate([batch.approximation.reshape(rows, -1), band.reshape(rows, -1)], axis=1)
        layout = SingleBand.of(transform, transform.approximation_shape, band.shape[1:])
        singles.append(CoefficientBatch(values, layout, batch.known_sigma))
    return singles
