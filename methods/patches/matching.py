"""Block matching: for each reference patch, the places of the patches that are most like it."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from methods.compiled import IndexMatrix, Offsets, SingleMatrix, Singles, kernel, reduction

OUTSIDE = 1e15
"""Stands for the pixels beyond the edge. Its square is far above any distance, and still a finite float32."""

BATCH = 16
"""The shifts whose distances are stored together, which fill one cache line."""


class Grid(NamedTuple):
    """The reference patches along one axis. A side is a multiple of the step, so neighbours share cells."""

    first: int
    references: int
    side: int
    step: int
    reach: int

    def split(self, most: int) -> Iterator[tuple[slice, "Grid"]]:
        """Cut the grid into runs of `most` references, each with the pixels that it reads."""
        for index in range(0, self.references, most):
            at, count = self.first + index * self.step, min(most, self.references - index)
            start, stop = max(at - self.reach, 0), at + (count - 1) * self.step + self.side + self.reach
            yield slice(start, stop), self._replace(first=at - start, references=count)


def nearest_patches(image: Singles, rows: Grid, columns: Grid, count: int) -> NDArray[np.int32]:
    """The flat indices in `image` of the first pixels of the nearest patches, as `[references, count]`.

    Each reference is the first of its own group. Groups are smaller if a corner has fewer within reach.
    """
    corner, grid, patch, step, reach = zip(rows, columns, strict=True)
    count = min(count, (reach[0] + 1) * (reach[1] + 1))
    cells = [side // each for side, each in zip(patch, step, strict=True)]
    margin = [-(-far // each) for far, each in zip(reach, step, strict=True)]
    high, wide = (n + inner + 2 * outer for n, inner, outer in zip(grid, cells, margin, strict=True))
    first = [at - outer * each for at, outer, each in zip(corner, margin, step, strict=True)]
    phases = _window(image, first, (high * step[0], wide * step[1]))
    phases = phases.reshape(high, step[0], wide, step[1]).transpose(1, 3, 0, 2).ravel()

    down, right = (np.ravel(each) for each in np.mgrid[-reach[0] : reach[0] + 1, -reach[1] : reach[1] + 1])
    # Among equal distances the nearest shift wins, so the reference itself always does.
    order = np.argsort(down**2 + right**2, kind="stable")
    down, right = down[order], right[order]
    y, x = np.indices(step).reshape(2, 1, -1)
    y, x = y + down[:, None], x + right[:, None]
    starts = ((y % step[0] * step[1] + x % step[1]) * high + y // step[0] + margin[0]) * wide
    starts += x // step[1] + margin[1]

    keys = np.empty((grid[0] * grid[1], down.size), np.int32)
    mask = (1 << down.size.bit_length()) - 1
    _keys(phases.reshape(-1, wide), starts.astype(np.int32), np.array([*grid, *cells]), mask, keys)
    keys.partition(count - 1, axis=1)
    chosen = np.sort(keys[:, :count], axis=1) & mask
    y, x = np.indices(grid).reshape(2, -1, 1)
    references = (corner[0] + y * step[0]) * image.shape[1] + corner[1] + x * step[1]
    return (references + (down * image.shape[1] + right)[chosen]).astype(np.int32)


def _window(image: Singles, first: list[int], shape: tuple[int, int]) -> Singles:
    part = image[tuple(slice(max(at, 0), at + n) for at, n in zip(first, shape, strict=True))]
    window = np.full(shape, OUTSIDE, np.float32)
    window[max(-first[0], 0) :, max(-first[1], 0) :][: part.shape[0], : part.shape[1]] = part
    return window


@reduction
def _cell_distances(pixels: Singles, own: NDArray[np.int32], other: NDArray[np.int32], out: Singles) -> None:
    for i in range(out.size):
        out[i] = 0
    for phase in range(0, own.size - 3, 4):  # Four at a time save three loads and stores of the sum.
        a, b = pixels[own[phase] :], pixels[other[phase] :]
        c, d = pixels[own[phase + 1] :], pixels[other[phase + 1] :]
        e, f = pixels[own[phase + 2] :], pixels[other[phase + 2] :]
        g, h = pixels[own[phase + 3] :], pixels[other[phase + 3] :]
        for i in range(out.size):
            p, q, r, s = a[i] - b[i], c[i] - d[i], e[i] - f[i], g[i] - h[i]
            out[i] += p * p + q * q + r * r + s * s
    for phase in range(own.size // 4 * 4, own.size):
        a, b = pixels[own[phase] :], pixels[other[phase] :]
        for i in range(out.size):
            out[i] += (a[i] - b[i]) * (a[i] - b[i])


@reduction
def _running_sum(values: Singles, terms: int, stride: int, out: Singles) -> None:
    for i in range(out.size):
        out[i] = values[i]
    for term in range(1, terms):
        shifted = values[term * stride :]
        for i in range(out.size):
            out[i] += shifted[i]


@kernel
def _keys(phases: SingleMatrix, starts: IndexMatrix, sizes: Offsets, mask: int, keys: IndexMatrix) -> None:
    """Fill `keys` with the distance from each reference to the patch at each shift.

    A key is the bit pattern of a distance, with the number of the shift in the bits of `mask`.
    `phases` holds one small image for each pixel of a cell, and `starts` says where each shift reads them.
    """
    rows, columns, high, wide = sizes
    width = phases.shape[1]
    size = (rows - 1) * width + columns
    cells, strips = (
        np.empty(size + (high - 1) * width + wide - 1, np.float32),
        np.empty(size + wide - 1, np.float32),
    )
    distances = np.empty((BATCH, size), np.float32)
    bits = distances.view(np.int32)
    for first in range(0, len(starts), BATCH):
        count = min(BATCH, len(starts) - first)
        for shift in range(count):
            _cell_distances(phases.ravel(), starts[0], starts[first + shift], cells)
            _running_sum(cells, high, width, strips)
            _running_sum(strips, wide, 1, distances[shift])
        for row in range(rows):
            for column in range(columns):
                target, place = keys[row * columns + column, first:], np.uint64(row * width + column)
                for shift in range(count):
                    target[shift] = bits[shift, place] & ~mask | first + shift
