"""Means and paired differences, with their errors over the draws or across groups of signals."""

from functools import partial

import numpy as np
import xarray as xr

from harness.analysis.blocks import Array
from harness.analysis.estimator import Average, half_width
from harness.analysis.groups import Groups
from harness.analysis.scores import Over, Statistic, averaged_dims, evaluate, metric_of
from harness.errors import InputError, unknown

COUNTS = ("count", "failed", "pending")


def summary(
    cube: xr.Dataset,
    metric: str = "snr_out",
    over: Over = (),
    skip_empty: bool = False,
    across: str | None = None,
) -> xr.Dataset:
    fields = ("mean", "se", *(["df"] if across else []), *COUNTS)
    return evaluate(Statistic(summarised, fields), cube, metric, over, skip_empty, across)


def compare(
    cube: xr.Dataset,
    a: str,
    b: str,
    metric: str = "snr_out",
    over: Over = (),
    skip_empty: bool = False,
    across: str | None = None,
) -> xr.Dataset:
    labels = np.atleast_1d(cube["denoiser"].values).tolist() if "denoiser" in cube.coords else []
    for label in (a, b):
        if label not in labels:
            raise unknown("method", label, labels, "this cube")
    cube = cube if "denoiser" in cube.dims else cube.expand_dims("denoiser")
    pair = cube.isel(denoiser=list(dict.fromkeys([labels.index(a), labels.index(b)])))
    fields = ("diff", "se", "low", "high", *(("df", "p", "wins", "losses") if across else ()), *COUNTS)
    higher_wins = bool(metric_of(cube, metric).attrs.get("higher_is_better", True))
    statistic = Statistic(partial(_compared, higher_wins=higher_wins), fields, by_method=False)
    result = evaluate(statistic, pair, metric, beside_methods(pair, metric, over), skip_empty, across)
    return result.assign_attrs(first=a, second=b)


def beside_methods(cube: xr.Dataset, metric: str, over: Over) -> tuple[str, ...]:
    """The dimensions to average where methods are set against each other."""
    dims = averaged_dims(cube, metric, over)
    if "denoiser" in dims:
        raise InputError("methods can't be set against each other and averaged. Take denoiser out of over.")
    if "denoiser" not in cube[metric].dims:
        raise InputError(f"{metric} is the same for all methods. Choose a score, such as snr_out.")
    return dims


def margin_of_error(means: xr.Dataset) -> xr.DataArray:
    """Half the width of the 95% interval of each mean of a summary."""
    freedom = means["df"] if "df" in means else means["count"] - 1
    return means["se"].copy(data=half_width(means["se"].values, freedom.values))


def group_means(means: xr.DataArray, groups: Groups) -> xr.DataArray:
    """Average each group's signals, leaving out those on which no method has a mean.

    The dimension of the signals keeps its name, and has the names of the groups as its labels.
    """
    means = means.reset_coords(drop=True)
    means = means if groups.dim in means.dims else means.expand_dims(groups.dim)
    scored = means.notnull().any({"denoiser"} & set(means.dims)).broadcast_like(means).values
    axis = means.dims.index(groups.dim)
    with np.errstate(invalid="ignore"):
        values = groups.sums(np.where(scored, means.values, 0), axis) / groups.sums(scored, axis)
    coords = {**means.coords, groups.dim: np.array(groups.names, object)}
    return xr.DataArray(values, coords, means.dims, attrs=means.attrs)


def summarised(average: Average) -> dict[str, Array]:
    mean, se, count, freedom, *_ = average.mean()
    counts = {"count": count, "failed": average.failed, "pending": average.pending}
    return {"mean": mean, "se": se, "df": freedom, **counts}


def _compared(average: Average, higher_wins: bool) -> dict[str, Array]:
    from scipy.special import stdtr

    estimate = average.minus(lambda rows: rows[-1:])
    diff, se, count, freedom, above, below = (np.atleast_1d(part)[:1] for part in estimate)
    half = half_width(se, freedom)
    return {
        "diff": diff,
        "se": se,
        "low": diff - half,
        "high": diff + half,
        "df": freedom,
        "p": 2 * stdtr(freedom, np.where(diff == 0, 0, -np.abs(diff) / se)),
        "wins": above if higher_wins else below,
        "losses": below if higher_wins else above,
        "count": count,
        "failed": average.failed.sum(0, keepdims=True),
        "pending": average.pending.sum(0, keepdims=True),
    }
