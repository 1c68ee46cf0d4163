"""The mean of cell means, and its Monte-Carlo error when cells share draws and differ in count.

Each cell has the same weight, whatever its count n. Repetition r moves the mean by the average over
cells of (score - cell mean) / √(n(n - 1)), and repetitions are independent, so the squares of these
influences add up to the variance. With equal counts, that is exactly the standard error of the
averages taken within each repetition.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

LEVEL = 0.95


class Estimate(NamedTuple):
    """`repetitions` is the count of the cell that has the fewest."""

    mean: xr.Variable
    se: xr.Variable
    repetitions: xr.Variable


def estimate(scores: xr.Variable, over: Sequence[str], included: xr.Variable | None = None) -> Estimate:
    """NaN is a missing score. Only the cells in `included` are averaged, and an empty one gives NaN."""
    count = scores.notnull().sum("rep")
    with np.errstate(invalid="ignore"):
        means = scores.fillna(0).sum("rep", skipna=False) / count.where(count > 0)
    if len(scores.chunksizes.get("rep", ())) > 1:
        scores = read_again(scores)
    finite = means.where(np.isfinite(means))
    # The factor is NaN where a cell has no spread to offer, which then reaches the result.
    factor = (count * (count - 1.0)).where((count > 1) & finite.notnull()) ** -0.5
    influence = (scores - finite).fillna(0) * factor
    if over:
        if included is None:
            included = xr.ones_like(count, bool)
        cells = included.sum(over)
        cells = cells.where(cells > 0)
        with np.errstate(invalid="ignore"):
            means = means.where(included, 0).sum(over, skipna=False) / cells
        influence = influence.where(included, 0).sum(over, skipna=False) / cells
        count = count.where(included, scores.sizes["rep"]).min(over).where(cells.notnull(), 0)
    return Estimate(means, (influence**2).sum("rep", skipna=False) ** 0.5, count)


def difference(first: xr.Variable, second: xr.Variable) -> xr.Variable:
    """Two exact estimates both score infinity, and differ by nothing."""
    unequal = first != second
    return first.where(unequal, 0) - second.where(unequal, 0)


def half_width(result: Estimate, comparisons: Any = 1) -> xr.Variable:
    """Of Student's interval. With several `comparisons`, all of them hold together (Bonferroni)."""
    from scipy.special import stdtrit

    freedom = (result.repetitions - 1.0).where(result.repetitions > 1)
    quantile = xr.apply_ufunc(stdtrit, freedom, 1 - (1 - LEVEL) / (2 * comparisons), dask="parallelized")
    return quantile * result.se


def read_again(scores: xr.Variable) -> xr.Variable:
    """The same values for a further pass. Dask would otherwise hold every chunk until that pass comes."""
    if scores.chunks is None:
        return scores
    from dask.graph_manipulation import clone

    return scores.copy(data=clone(scores.data, assume_layers=False))
