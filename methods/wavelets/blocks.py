"""Shrinking neighbouring coefficients together, by the energy of their block.

In an image a block is a square, and `block` is its side. The default side is the largest whose square
holds no more coefficients than the block of a signal with as many samples.
"""

import math
from typing import NamedTuple

import numpy as np

from methods.checks import between
from methods.compiled import Floats, Matrix, Offsets, OutMatrix, Rows, Strided, kernel
from methods.wavelets.coefficients import CoefficientBatch, flat_bands

LONGEST_BLOCK = 1024


class Tiling(NamedTuple):
    """Blocks of `side` coefficients along each axis, judged with `margin` more on every side."""

    side: int
    margin: int = 0

    def powers(self, coeffs: CoefficientBatch, unit: Floats) -> list[Floats]:
        """For each band, the mean square `[rows, blocks]` of each block, in units of `unit` squared."""
        powers = []
        for band, shape in zip(flat_bands(coeffs), coeffs.transform.band_shapes, strict=True):
            powers.append(np.empty((len(band), math.prod(-(-n // self.side) for n in shape))))
            _block_powers(band, 1 / unit, self._geometry(shape), powers[-1])
        return powers

    def shrink(self, coeffs: CoefficientBatch, powers: list[Floats], limit: Floats) -> Floats:
        """The details `[rows, N]`, with each block scaled by (1 − limit/power)₊."""
        transform, out = coeffs.transform, np.empty(coeffs.details.shape)
        starts = (transform.edges[:-1] - transform.edges[0]).tolist()
        for band, shape, power, at in zip(
            flat_bands(coeffs), transform.band_shapes, powers, starts, strict=True
        ):
            _scale_blocks(band, power, limit, self._geometry(shape), out, at)
        return out

    def _geometry(self, shape: tuple[int, ...]) -> Offsets:
        """The band's length, the side and the margin, down and then across. A signal is one line high."""
        axes = [(1, 1, 0), *((n, self.side, self.margin) for n in shape)]
        return np.array(axes[-2:], np.int64).ravel()


def check_block(block: object = None) -> None:
    if block is not None:
        between(1, LONGEST_BLOCK, whole=True).check("block", block)


def default_side(coeffs: CoefficientBatch, share: float = 1.0) -> int:
    count = max(1, math.floor(share * math.log(coeffs.n_samples)))
    return count if len(coeffs.transform.shape) == 1 else math.isqrt(count)


@kernel
def _block_powers(values: Rows, scale: Strided, geometry: Offsets, out: OutMatrix) -> None:
    height, tall, above, width, wide, beside = geometry
    across, area = -(-width // wide), (tall + 2 * above) * (wide + 2 * beside)
    for row in range(values.shape[0]):
        x = np.ascontiguousarray(values[row])
        out[row] = 0.0
        for down in range(-(-height // tall)):
            sums = out[row, down * across : (down + 1) * across]
            for i in range(down * tall - above, (down + 1) * tall + above):
                line = x[i % height * width :]
                for k in range(across):
                    for j in range(k * wide - beside, (k + 1) * wide + beside):
                        sums[k] += (line[j if 0 <= j < width else j % width] * scale[row]) ** 2
        out[row] /= area


@kernel
def _scale_blocks(
    values: Rows, powers: Matrix, limit: Strided, geometry: Offsets, out: OutMatrix, at: int
) -> None:
    height, tall, _, width, wide, _ = geometry
    across = -(-width // wide)
    for row in range(values.shape[0]):
        for i in range(height):
            source, target = values[row, i * width :], out[row, at + i * width :]
            for k in range(across):
                power = powers[row, i // tall * across + k]
                factor = max(1 - limit[row] / power, 0.0) if limit[row] > 0 else 1.0
                for j in range(k * wide, min((k + 1) * wide, width)):
                    target[j] = factor * source[j]
