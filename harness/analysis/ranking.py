"""Ranks, and the methods that can't be told from the best."""

from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from harness.analysis.estimator import Estimate, difference, estimate, half_width, read_again
from harness.analysis.scores import Over, Scores, metric_of, oracles
from harness.analysis.statistics import scores_by_method, with_oracles
from harness.errors import InputError


def rank(cube: xr.Dataset, metric: str = "snr_out", over: Over = (), skip_empty: bool = False) -> xr.Dataset:
    sign = _direction(cube, metric)
    if "denoiser" not in cube.dims:
        return rank(cube.expand_dims("denoiser"), metric, over, skip_empty).squeeze("denoiser")
    scores = scores_by_method(cube, metric, over, skip_empty).condensed()
    own, gaps = estimate(scores.values, scores.over, scores.included), scores.gaps()
    known = oracles(cube)
    competes = xr.Variable("denoiser", [label not in known for label in cube["denoiser"].values])
    merit = _merit(scores, (sign * own.mean).where(competes), gaps["failed"], sign)
    ranks = _along_methods(_ranks, merit, float)
    winner = _along_methods(_first_best, merit, bool)
    paired = _against(scores, winner)
    behind = 0 - sign * paired.mean
    # The winner was picked from the data, so the correction is for all pairs, not only for its own.
    rivals = ranks.notnull().sum("denoiser")
    half = half_width(paired, (rivals * (rivals - 1) / 2).clip(min=1))
    beaten = (behind > half) | ((behind == np.inf) & (paired.repetitions > 1))
    numbers = {"mean": own.mean, "se": own.se, "gap": behind, "low": behind - half, "high": behind + half}
    variables = {"rank": ranks, "tied": ranks.notnull() & ~beaten, **numbers, "count": own.repetitions}
    return with_oracles(scores.labelled(variables | gaps, numbers), cube)


def _direction(cube: xr.Dataset, metric: str) -> int:
    attributes = metric_of(cube, metric).attrs
    if "higher_is_better" not in attributes:
        raise InputError(
            f"{metric} can't be ranked, since it doesn't say which way is better. Choose a score such as "
            "snr_out, or set its attribute higher_is_better."
        )
    return 1 if attributes["higher_is_better"] else -1


def _merit(scores: Scores, means: xr.Variable, failed: xr.Variable, sign: int) -> xr.Variable:
    """What the methods are ordered by, higher first.

    A method may fail on just the hard draws, and have a fine mean on the rest. So one with failures is
    placed by its paired difference from a yardstick: the best of the methods that failed least.
    """
    if failed.chunks is None and not failed.any():
        return means
    fewest = failed.where(means.notnull(), np.inf).min("denoiser", skipna=False)
    yardstick = _along_methods(_first_best, means.where(failed == fewest), bool)
    placed = _picked(means, yardstick) + sign * _against(scores, yardstick).mean
    return means.where((failed == 0) | means.isnull() | ~np.isfinite(placed), placed)


def _against(scores: Scores, chosen: xr.Variable) -> Estimate:
    """Each method minus the chosen one, on the draws that both have."""
    values = read_again(scores.values)
    return estimate(difference(values, _picked(values, chosen)), scores.over, scores.included)


def _picked(values: xr.Variable, chosen: xr.Variable) -> xr.Variable:
    return values.where(chosen, 0).sum("denoiser", skipna=False).where(chosen.any("denoiser"))


def _along_methods(function: Any, merit: xr.Variable, dtype: type) -> xr.Variable:
    result: xr.Variable = xr.apply_ufunc(
        function,
        merit if merit.chunks is None else merit.chunk({"denoiser": -1}),
        input_core_dims=[["denoiser"]],
        output_core_dims=[["denoiser"]],
        output_dtypes=[dtype],
        dask="parallelized",
    )
    return result


def _ranks(merit: NDArray[np.float64]) -> NDArray[np.float64]:
    """One more than the number of better methods, so that equals share a rank."""
    better = sum(rival[..., None] > merit for rival in np.moveaxis(merit, -1, 0))
    return np.where(np.isnan(merit), np.nan, 1.0 + better)


def _first_best(merit: NDArray[np.float64]) -> NDArray[np.bool_]:
    best: NDArray[np.bool_] = merit == np.fmax.reduce(merit, axis=-1, keepdims=True)
    return best & (best.cumsum(axis=-1) == 1)
