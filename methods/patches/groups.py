"""The algebra of groups of patches, in single precision. A group is a matrix with one patch in each row."""

import numpy as np
from numpy.typing import NDArray

from methods.compiled import IndexMatrix, SingleMatrix, Singles, SingleStack, SingleVector, kernel, reduction

LANES = 16
"""The matrices that are inverted side by side, one in each lane of the vector instructions."""

LEAST_RIDGE = 1e-6
"""As a share of the trace. With less, rounding could leave a matrix without an inverse."""

MEAN_POWER = 100.0
"""A mean patch that is kept is credited with this multiple of the noise's power, so it loses 1% at most."""


def gather(image: Singles, places: NDArray[np.int32], patch: tuple[int, int]) -> Singles:
    """Give the groups `[groups, patches, pixels]` at the flat indices `places`, each less its mean value."""
    groups = np.empty((*places.shape, patch[0] * patch[1]), np.float32)
    _gather(image, places, patch[1], groups)
    return groups


def noise_filter(
    guides: Singles, ridge: Singles, energy: Singles, keeps_mean: bool = False
) -> tuple[Singles, Singles]:
    """Give the matrix M = energy·(GGᵀ + ridge·I)⁻¹ of each group G, and a weight for each of its patches.

    M times a group is the estimate of its noise. A weight is one over the squared norm of a row of I − M,
    which is the precision of the patch that is left. With `keeps_mean`, the mean patch counts as signal.
    """
    matrices = guides @ guides.transpose(0, 2, 1)
    weights = np.empty(matrices.shape[:2], np.float32)
    _invert(matrices, ridge, energy, MEAN_POWER * keeps_mean, weights)
    return matrices, weights


@reduction
def _centre(values: Singles) -> None:
    total = np.float32(0)
    for i in range(values.size):
        total += values[i]
    mean = total / np.float32(values.size)
    for i in range(values.size):
        values[i] -= mean


@kernel
def _gather(image: SingleMatrix, places: IndexMatrix, wide: int, out: SingleStack) -> None:
    pixels, size = image.ravel(), out.shape[2]
    offsets = (np.arange(size) // wide * image.shape[1] + np.arange(size) % wide).astype(np.uint32)
    for group in range(len(places)):
        for patch in range(places.shape[1]):
            source, target = pixels[places[group, patch] :], out[group, patch]
            for i in range(size):
                target[i] = source[offsets[i]]
        _centre(out[group].ravel())


@kernel
def scatter(
    groups: SingleStack, weights: SingleMatrix, places: IndexMatrix, wide: int, out: SingleMatrix
) -> None:
    """Add each patch, times its weight, to its place in `out`."""
    pixels, size = out.ravel(), groups.shape[2]
    offsets = (np.arange(size) // wide * out.shape[1] + np.arange(size) % wide).astype(np.uint32)
    for group in range(len(places)):
        for patch in range(places.shape[1]):
            source, target, weight = (
                groups[group, patch],
                pixels[places[group, patch] :],
                weights[group, patch],
            )
            for i in range(size):
                target[offsets[i]] += weight * source[i]


@reduction
def _sweep(bands: Singles, column: Singles, scaled: Singles) -> None:
    """Turn symmetric matrices into their negative inverses, by Gauss and Jordan's elimination.

    Element (i + d, i) of each is at `bands[d, i]`. Stored by diagonals, an update is one long loop for each.
    """
    size = len(bands)
    for pivot in range(size):
        for i in range(size):
            source, target = bands[abs(i - pivot), min(i, pivot)], column[i]
            for lane in range(target.size):
                target[lane] = source[lane]
                source[lane] = 0
        inverse = scaled[size]
        for lane in range(inverse.size):
            inverse[lane] = np.float32(1) / column[pivot, lane]
            column[pivot, lane] = -1
        for i in range(size):
            for lane in range(inverse.size):
                scaled[i, lane] = column[i, lane] * inverse[lane]
        for d in range(size):
            band, left, right = bands[d].ravel(), column[d:].ravel(), scaled.ravel()
            for i in range(left.size):
                band[i] -= left[i] * right[i]


@kernel
def _invert(
    matrices: SingleStack, ridge: SingleVector, energy: SingleVector, mean_power: float, weights: SingleMatrix
) -> None:
    """Turn each GGᵀ into the M of `noise_filter`, in place, and fill in the weights."""
    size = matrices.shape[1]
    bands = np.ones((size, size + 1, LANES), np.float32)
    column, scaled = np.empty((size, LANES), np.float32), np.empty((size + 1, LANES), np.float32)
    for first in range(0, len(matrices), LANES):
        lanes = min(LANES, len(matrices) - first)
        for lane in range(lanes):
            matrix = matrices[first + lane]
            added = np.float32(max(ridge[first + lane], LEAST_RIDGE * np.trace(matrix)))
            # A constant in every element adds power to the mean patch, and to nothing else.
            constant = np.float32(mean_power * energy[first + lane] / size)
            for i in range(size):
                matrix[i, i] += added
                for j in range(i + 1):
                    bands[np.uint64(i - j), j, lane] = matrix[i, j] + constant
        _sweep(bands, column, scaled)
        for lane in range(lanes):
            matrix, factor = matrices[first + lane], -energy[first + lane]
            for i in range(size):
                for j in range(i + 1):
                    matrix[i, j] = matrix[j, i] = factor * bands[np.uint64(i - j), j, lane]
            for i in range(size):
                weights[first + lane, i] = 1 / max(_energy(matrix[i]) - 2 * matrix[i, i] + 1, 1 / size)


@reduction
def _energy(values: Singles) -> np.float32:
    total = np.float32(0)
    for i in range(values.size):
        total += values[i] * values[i]
    return total
