"""Means and paired differences, with their Monte-Carlo errors."""

import numpy as np
import xarray as xr

from harness.analysis.blocks import Array
from harness.analysis.estimator import Average, half_width
from harness.analysis.scores import Over, Statistic, averaged_dims, evaluate
from harness.errors import InputError, unknown

COUNTS = ("count", "failed", "pending")


def summary(
    cube: xr.Dataset, metric: str = "snr_out", over: Over = (), skip_empty: bool = False
) -> xr.Dataset:
    return evaluate(Statistic(_summarised, ("mean", "se", *COUNTS)), cube, metric, over, skip_empty)


def compare(
    cube: xr.Dataset, a: str, b: str, metric: str = "snr_out", over: Over = (), skip_empty: bool = False
) -> xr.Dataset:
    labels = np.atleast_1d(cube["denoiser"].values).tolist() if "denoiser" in cube.coords else []
    for label in (a, b):
        if label not in labels:
            raise unknown("method", label, labels, "this cube")
    cube = cube if "denoiser" in cube.dims else cube.expand_dims("denoiser")
    pair = cube.isel(denoiser=list(dict.fromkeys([labels.index(a), labels.index(b)])))
    statistic = Statistic(_compared, ("diff", "se", "low", "high", *COUNTS), by_method=False)
    result = evaluate(statistic, pair, metric, beside_methods(pair, metric, over), skip_empty)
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
    return means["se"].copy(data=half_width(means["se"].values, means["count"].values))


def _summarised(average: Average) -> tuple[Array, ...]:
    return (*average.mean(), average.failed, average.pending)


def _compared(average: Average) -> tuple[Array, ...]:
    diff, se, count = (part[:1] for part in average.minus(lambda rows: rows[-1:]))
    half = half_width(se, count)
    gaps = (counts.sum(0, keepdims=True) for counts in (average.failed, average.pending))
    return (diff, se, diff - half, diff + half, count, *gaps)
