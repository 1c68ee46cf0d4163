"""Ranks, and the methods that can't be told from the best."""

from functools import partial

import numpy as np
import xarray as xr

from harness.analysis.chunks import Array
from harness.analysis.estimator import Average, Estimate
from harness.analysis.scores import Over, Statistic, direction, evaluate, oracles
from harness.analysis.statistics import COUNTS, beside_methods, summarised


def rank(
    cube: xr.Dataset,
    metric: str = "snr_out",
    over: Over = (),
    skip_empty: bool = False,
    across: str | None = None,
) -> xr.Dataset:
    sign = direction(cube, metric)
    if "denoiser" not in cube.dims:
        alone = rank(cube.expand_dims("denoiser"), metric, over, skip_empty, across)
        return alone.squeeze("denoiser")
    known = oracles(cube)
    competes = np.array([label not in known for label in cube["denoiser"].values])
    fields = ("rank", "tied", "mean", "se", "gap", "low", "high", *(["df"] if across else []), *COUNTS)
    statistic = Statistic(partial(_ranked, sign=sign, competes=competes), fields)
    return evaluate(statistic, cube, metric, beside_methods(cube, metric, over), skip_empty, across)


def _ranked(average: Average, sign: int, competes: Array) -> dict[str, Array]:
    means = summarised(average)
    merit = _merit(average, np.where(competes, sign * means["mean"].T, np.nan).T, sign)
    ranked = ~np.isnan(merit)
    ranks = np.where(ranked, 1 + sum(rival > merit for rival in merit), np.nan)
    paired = _against_best(average, merit)
    gap = 0 - sign * paired.mean  # A plain minus would give the winner a gap of -0.
    # The winner was picked from the data, so the correction is for all pairs, not only for its own.
    rivals = ranked.sum(0, keepdims=True)
    half = paired.half_width(np.maximum(rivals * (rivals - 1) // 2, 1))
    beaten = (gap > half) | ((gap == np.inf) & (paired.size > 1))
    tied = (ranked & ~beaten) | (ranks == 1)
    return means | {"rank": ranks, "tied": tied, "gap": gap, "low": gap - half, "high": gap + half}


def _merit(average: Average, means: Array, sign: int) -> Array:
    """What the methods are ordered by, higher first.

    A method may fail on just the hard draws, and have a fine mean on the rest. So one with failures is
    placed by its paired difference from a yardstick: the best of the methods that failed least.
    """
    failed = np.where(np.isnan(means), np.nan, average.failed)
    if not (failed > 0).any():
        return means
    sturdiest = np.where(failed == np.fmin.reduce(failed), means, np.nan)
    placed = np.fmax.reduce(sturdiest) + sign * _against_best(average, sturdiest).mean
    return np.where((failed > 0) & np.isfinite(placed), placed, means)


def _against_best(average: Average, merit: Array) -> Estimate:
    """Each method minus the one of highest merit. NaN where none has merit."""
    highest = merit == np.fmax.reduce(merit)
    best, found = highest.argmax(0, keepdims=True), highest.any(0)
    paired = average.minus(lambda rows: np.take_along_axis(rows, best, 0))
    return paired._replace(mean=np.where(found, paired.mean, np.nan), se=np.where(found, paired.se, np.nan))
