"""Means and paired differences, with their errors over the draws or across groups of signals."""

from functools import partial

import numpy as np
import xarray as xr

from harness.analysis.chunks import Array
from harness.analysis.estimator import Average, half_width
from harness.analysis.groups import Groups
from harness.analysis.scores import Over, Statistic, averaged_dims, direction, evaluate, metric_of, status_of
from harness.core.names import Status
from harness.errors import InputError, unknown

COUNTS = ("count", "failed", "pending")
_TAIL = 0.05


def summary(
    cube: xr.Dataset,
    metric: str = "snr_out",
    over: Over = (),
    skip_empty: bool = False,
    across: str | None = None,
) -> xr.Dataset:
    # Here the interval doesn't follow from `se` and `count` alone.
    interval = ("low", "high") if across or cube.attrs.get("config", {}).get("precision") else ()
    fields = ("mean", "se", *interval, *(["df"] if across else []), *COUNTS)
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
            hint = "Call cube.bench.tune() first, or give show --tune." * str(label).endswith("(tuned)")
            raise unknown("method", label, () if hint else labels, "this cube", hint)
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
    if "high" in means:
        return means["high"] - means["mean"]
    freedom = means["df"] if "df" in means else means["count"] - 1
    return means["se"].copy(data=half_width(means["se"].values, freedom.values))


def tails(
    cube: xr.Dataset, metric: str, over: Over, skip_empty: bool, across: str | None
) -> dict[str, xr.DataArray]:
    """Give the `median`, the `tail` beyond which the worst 5% lie, and the `worst` of the single scores.

    With `across`, they are those of the groups' means.
    """
    sign, dims = direction(cube, metric), list(averaged_dims(cube, metric, over))
    if across:
        groups = Groups.of(cube, across)
        means = summary(cube, metric, set(dims) - {groups.dim}, skip_empty)["mean"]
        scores, dims = group_means(means.compute(), groups), [groups.dim]
    else:
        scores = cube[metric].where(status_of(cube, cube[metric]) == Status.OK.value)
        scores, dims = scores if "rep" in scores.dims else scores.expand_dims("rep"), [*dims, "rep"]
    scores = scores.reset_coords(drop=True)
    if scores.chunks:
        scores = scores.chunk({dim: -1 if dim in dims else "auto" for dim in scores.dims})

    def kernel(values: Array) -> Array:
        # Each cell has the same weight, however early `precision` stopped it.
        known = ~np.isnan(values)
        weights = known / np.maximum(known.sum(-1, keepdims=True), 1)
        flat = (*values.shape[: -len(dims)], -1)
        merits, weights = np.where(known, sign * values, np.inf).reshape(flat), weights.reshape(flat)
        empty = ~weights.any(-1, keepdims=True)
        # The median is the middle of the two that lie on either side of one half.
        levels = [0.5 - 1e-9, 0.5 + 1e-9, _TAIL - 1e-9]
        lower, upper, tail = np.quantile(merits, levels, -1, method="inverted_cdf", weights=weights + empty)
        return np.where(empty, np.nan, sign * np.stack([(lower + upper) / 2, tail, merits.min(-1)], -1))

    found = xr.apply_ufunc(
        kernel,
        scores,
        input_core_dims=[dims],
        output_core_dims=[["field"]],
        dask="parallelized",
        output_dtypes=[float],
        dask_gufunc_kwargs={"output_sizes": {"field": 3}},
    )
    found.attrs = {key: value for key, value in cube[metric].attrs.items() if key == "units"}
    return {name: found.isel(field=place) for place, name in enumerate(("median", "tail", "worst"))}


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
    estimate = average.mean()
    mean, half = estimate.mean, estimate.half_width()
    counts = {"count": estimate.size, "failed": average.failed, "pending": average.pending}
    interval = {"low": mean - half, "high": mean + half, "df": estimate.freedom}
    return {"mean": mean, "se": estimate.se, **interval, **counts}


def _compared(average: Average, higher_wins: bool) -> dict[str, Array]:
    from scipy.special import stdtr

    estimate = average.minus(lambda rows: rows[-1:])
    diff, se, count, freedom, above, below, _ = (np.atleast_1d(part)[:1] for part in estimate)
    half = estimate.half_width()[:1]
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
