"""Peeling on pure GGD samples of known shape and unit variance, where the theory applies exactly."""

import math
from collections.abc import Iterator, Sequence

import numpy as np
import xarray as xr

from harness.paper import paper
from methods import critical_factor, fixed_point, sufficient_factor, theorem_steps
from methods.compiled import Floats
from methods.peeling.iteration import Peeler
from signals import draw_noise

FIGURE_3_SHAPES = tuple(k / 10 for k in range(1, 41))
SHAPES = (0.5, 1.0, 2.0, 4.0)
LENGTHS = tuple(4**k for k in range(5, 10))
ALPHAS = (0.25, 0.45)
ABOVE, BELOW = 1.15, 0.9
"""F/F_c on either side of the critical factor, as in the paper's Figure 1."""
RATIOS = tuple(k / 100 for k in range(90, 111))
TRACED_STEPS = 28
_BATCH_VALUES = 2**20


def final_thresholds(seed: int, draws: int, shapes: Sequence[float] = FIGURE_3_SHAPES) -> xr.Dataset:
    """Figure 3: the `theory`, the `iterated` threshold after ⌈ln N⌉ steps, and T_m, which has `settled`."""
    critical = critical_factor(shapes)
    factors = np.stack([1.05 * critical, 1.15 * critical, sufficient_factor(shapes)])
    steps = math.ceil(math.log(paper.FIGURE_3_N))
    iterated, settled = np.empty((3, len(shapes), draws)), np.empty((len(shapes), draws))
    for i, shape in enumerate(shapes):
        for rows, peeler in _samples(seed, paper.FIGURE_3_N, shape, draws):
            iterated[:, i, rows] = [peeler.thresholds(factor, steps) for factor in factors[:, i]]
            settled[i, rows] = peeler.thresholds(factors[2, i])
    return xr.Dataset(
        {
            "theory": (("denoiser", "u"), np.sqrt(fixed_point(factors, shapes))),
            "iterated": (("denoiser", "u", "draw"), iterated),
            "settled": (("u", "draw"), settled),
        },
        {"denoiser": list(paper.THEORETICAL), "u": list(shapes)},
    )


def convergence(seed: int, draws: int, lengths: Sequence[int] = LENGTHS) -> xr.DataArray:
    """|T² − x*| above F_c, after the theorem's number of steps for each α."""
    errors = np.empty((len(ALPHAS), len(SHAPES), len(lengths), draws))
    for i, shape in enumerate(SHAPES):
        factor = ABOVE * critical_factor(shape)
        limit = fixed_point(factor, shape)
        for j, n in enumerate(lengths):
            steps = theorem_steps(n, factor, shape, ALPHAS).tolist()
            for rows, peeler in _samples(seed, n, shape, draws):
                errors[:, i, j, rows] = [abs(peeler.thresholds(factor, k) ** 2 - limit) for k in steps]
    labels = {"alpha": list(ALPHAS), "u": list(SHAPES), "n": list(lengths)}
    return xr.DataArray(errors, labels, ("alpha", "u", "n", "draw"))


def collapse(seed: int, draws: int) -> xr.Dataset:
    """The `path` of the threshold below F_c, and its `final` value for each `ratio` F/F_c."""
    steps = range(1, TRACED_STEPS + 1)
    path, final = np.empty((len(SHAPES), len(steps), draws)), np.empty((len(SHAPES), len(RATIOS), draws))
    for i, shape in enumerate(SHAPES):
        critical = critical_factor(shape)
        for rows, peeler in _samples(seed, paper.FIGURE_3_N, shape, draws):
            path[i, :, rows] = [peeler.thresholds(BELOW * critical, k) for k in steps]
            final[i, :, rows] = [peeler.thresholds(ratio * critical) for ratio in RATIOS]
    return xr.Dataset(
        {"path": (("u", "step", "draw"), path), "final": (("u", "ratio", "draw"), final)},
        {"u": list(SHAPES), "step": list(steps), "ratio": list(RATIOS)},
    )


def batches(seed: int, n: int, shape: float, draws: int) -> Iterator[tuple[slice, Floats]]:
    """The draws, a few at a time so that memory stays small, each batch with its place among them."""
    size = max(1, _BATCH_VALUES // n)
    for start in range(0, draws, size):
        rows = slice(start, start + size)
        yield rows, draw_noise(seed, (n,), shape, range(draws)[rows])


def _samples(seed: int, n: int, shape: float, draws: int) -> Iterator[tuple[slice, Peeler]]:
    return ((rows, Peeler(values)) for rows, values in batches(seed, n, shape, draws))
