"""One pass over an image: match the patches, filter each group, and average the patches that overlap."""

import itertools
import os
from concurrent.futures import ThreadPoolExecutor
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from methods.compiled import Singles
from methods.patches.groups import gather, noise_filter, scatter
from methods.patches.matching import Grid, nearest_patches

TILE = 2048
"""The references in one task, in at most 32 rows. The result depends on this, and not on the threads."""

CHUNK = 32
"""The groups that are filtered together, so that they stay in the processor's cache."""

OVERSHOOT = 1.25
"""The guide has noise of its own, which this factor on the ridge makes up for. It gains 0.1 dB."""

MEAN_KEPT_ABOVE = 0.3
"""A pass that leaves more noise than this keeps the mean patch of each group. Later passes shrink it too.

The mean patch holds noise, which is most of the error in a flat image. To shrink it from the start would
erase faint textures before the guide has found them.
"""

TURNS = (0.755, 0.570)
"""Each pass moves the grid by these parts of a step. They spread evenly, as powers of the plastic number."""


class Pass(NamedTuple):
    """The sizes of a pass. Lengths are in pixels, and hold for each axis that has more than one."""

    side: int
    """The side of a patch, which is a multiple of `step`."""
    step: int
    """The distance between reference patches."""
    reach: int
    """How far the search goes in each direction."""
    patches: int
    """The number of patches in a group."""


class State(NamedTuple):
    """Arrays of `[planes, rows, columns]`. Patches are matched in the first plane."""

    noisy: Singles
    """The input, scaled so that its noise has unit level."""
    current: Singles
    """The input, less the share of the noise that earlier passes took out."""
    guide: Singles
    """The estimate so far."""


def run_pass(state: State, sizes: Pass, number: int, keep: float) -> State:
    """Improve the guide, and lower the noise of `current` to the level `keep`. Pass 0 has no guide yet."""
    shape = state.noisy.shape[1:]
    laid = [_lay_grid(n, sizes, number * turn % 1) for n, turn in zip(shape, TURNS, strict=True)]
    grids, sources, starts = zip(*laid, strict=True)
    high = min(grids[0].references, 32)

    def work(tile: tuple[tuple[slice, Grid], ...]) -> tuple[tuple[slice, ...], Singles]:
        (rows, down), (columns, across) = tile
        at = np.ix_(range(len(state.noisy)), sources[0][rows], sources[1][columns])
        part = State(*(np.ascontiguousarray(each[at]) for each in state))
        # Once `current` has lost some noise it is the better one to match in, by 0.15 dB.
        matched = part.guide if number == 1 else part.current
        places = nearest_patches(matched[0], down, across, sizes.patches)
        planes = zip(*part, strict=True)
        sums = [_filter(State(*each), places, (down.side, across.side), number > 0, keep) for each in planes]
        return (slice(None), rows, columns), np.stack(sums, axis=1)

    totals = [np.zeros((len(state.noisy), *map(len, sources)), np.float32) for _ in range(3)]
    tiles = itertools.product(grids[0].split(high), grids[1].split(TILE // high))
    with ThreadPoolExecutor(allowed_threads()) as pool:
        for window, sums in pool.map(work, tiles):
            for total, part in zip(totals, sums, strict=True):
                total[window] += part
    current, guide, weights = (
        total[:, starts[0] :, starts[1] :][:, : shape[0], : shape[1]] for total in totals
    )
    for noise in (current, guide):
        noise /= weights
        np.subtract(state.current, noise, out=noise)
    return State(state.noisy, current, guide)


def allowed_threads() -> int:
    """The count in `OMP_NUM_THREADS`, which a sweep sets for its workers, or else all cores."""
    stated = os.environ.get("OMP_NUM_THREADS", "").split(",")[0].strip()
    if stated.isdecimal() and int(stated):
        return int(stated)
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _lay_grid(n: int, sizes: Pass, shift: float) -> tuple[Grid, NDArray[np.intp], int]:
    """Lay the references along an axis of `n` pixels, which is mirrored at both ends to fit them.

    Also gives the pixel that each place of the longer axis reads, and the place where the axis itself starts.
    """
    # A short axis gets small patches, so that they have others to be compared with.
    step = min(sizes.step, max(n // 4, 1))
    side = step * min(sizes.side // sizes.step, max(n // 2 // step, 1))
    before = int(shift * step)
    references = -(-(before + n - side) // step) + 1
    length = (references - 1) * step + side
    source = np.pad(np.arange(n), (before, length - n - before), "symmetric")
    return Grid(0, references, side, step, min(sizes.reach, length - side)), source, before


def _filter(
    plane: State, places: NDArray[np.int32], patch: tuple[int, int], guided: bool, keep: float
) -> Singles:
    """Estimate the noise in each group of one plane, and add the patches up at their places.

    The result holds three weighted sums for each pixel: the noise to take out of `current`, the noise to
    take out for the guide, and the weights themselves.
    """
    from scipy import ndimage

    taken = (plane.noisy - plane.current) ** 2
    taken = ndimage.uniform_filter(taken, patch, origin=[-(side // 2) for side in patch])
    levels = np.maximum(1 - np.sqrt(np.abs(taken.ravel()[places].mean(axis=1))), keep + 0.01)
    sums = np.zeros((3, *taken.shape), np.float32)
    keeps_mean = keep > MEAN_KEPT_ABOVE
    for start in range(0, len(places), CHUNK):
        at, level = places[start : start + CHUNK], levels[start : start + CHUNK]
        groups, energy = gather(plane.current, at, patch), patch[0] * patch[1] * level**2
        if guided:
            guides, ridge = gather(plane.guide, at, patch), OVERSHOOT * energy
            matrices, weights = noise_filter(guides, ridge, ridge, keeps_mean)
        else:
            # Stein's risk estimate asks for no ridge, but a group without noise needs a little.
            matrices, weights = noise_filter(groups, energy / 100, energy, keeps_mean)
        noise = matrices @ groups
        if guided and keep:
            scatter(noise, weights * (1 - keep / level)[:, None], at, patch[1], sums[0])
        scatter(noise, weights, at, patch[1], sums[1])
        np.add.at(sums[2].ravel(), at.ravel(), weights.ravel())
    for axis, side in enumerate(patch):
        sums[2] = ndimage.correlate1d(sums[2], np.ones(side), axis, mode="constant", origin=(side - 1) // 2)
    return sums
