"""One metric of any slice of a cube: checked, handed to a statistic, and labelled again."""

from collections.abc import Callable, Iterable
from types import EllipsisType
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from harness.analysis.chunks import Array, Chunks, held, in_chunks, reduce
from harness.analysis.estimator import Average
from harness.analysis.groups import Groups
from harness.core.axes import BESIDE_AXES
from harness.core.names import Status
from harness.errors import InputError, unknown

Over = str | Iterable[str] | EllipsisType | None
"""Dimensions to average. `...` stands for all but `denoiser`."""

_FITS_IN_MEMORY = 7 * 2**20
"""Scores. With their status they take 63 MiB, a fifth of what a report needs anyway."""

_SMALL = 2**18
"""Scores. Up to here, a task graph would cost more than the arithmetic."""

_TYPES = {
    **dict.fromkeys(("count", "failed", "pending", "wins", "losses"), int),
    **dict.fromkeys(("rank", "df", "p"), float),
    "tied": bool,
}
"""The fields that are not in the metric's units."""


class Statistic(NamedTuple):
    """`function` gives an array for each of the `fields`, with a row for each method if `by_method`."""

    function: Callable[[Average], dict[str, Array]]
    fields: tuple[str, ...]
    by_method: bool = True


def evaluate(
    statistic: Statistic, cube: xr.Dataset, metric: str, over: Over, skip_empty: bool, across: str | None
) -> xr.Dataset:
    source = metric_of(cube, metric)
    skip_empty = skip_empty or _is_selective(cube, metric)
    dropped = averaged_dims(cube, metric, over)
    groups = None if across is None else Groups.of(cube, across)
    pooled = [groups.dim] if groups else []
    middle = dict.fromkeys(str(dim) for dim in (*source.dims, *pooled) if dim not in ("denoiser", "rep"))
    dims = ["denoiser", *middle, "rep"]
    sizes = {dim: source.sizes.get(dim, cube.sizes.get(dim, 1) if dim in pooled else 1) for dim in dims}
    inner = tuple(dims.index(dim) for dim in dropped if dim not in pooled)
    grouping = (dims.index(groups.dim), groups) if groups else None
    axes, lacking = (*inner, *map(dims.index, pooled)), _meaning_of_nan(cube, metric)

    def kernel(chunks: Chunks) -> Array:
        with np.errstate(all="ignore"):
            found = statistic.function(Average(chunks, inner, skip_empty, lacking, grouping))
            return np.concatenate([found[name] for name in statistic.fields], -1, dtype=float)

    dropped = (*dropped, *pooled)
    if not statistic.by_method:
        dropped = (*dropped, "denoiser")
    values, status = (
        variable.set_dims(sizes).data for variable in (source.variable, status_of(cube, source))
    )
    if grouping and not isinstance(values, np.ndarray):
        values = values.rechunk({grouping[0]: -1})
    methods = 1 if "denoiser" in dropped else sizes["denoiser"]
    numbers = xr.Variable(dims, reduce(kernel, values, status, axes, len(statistic.fields), methods))
    kept = [dim for dim in source.dims if dim not in (*dropped, "rep")]
    numbers = numbers.isel({dim: 0 for dim in dims[:-1] if dim not in kept}).transpose("rep", *kept)
    units = {"units": source.attrs["units"]} if "units" in source.attrs else {}
    arrays = {
        name: (kept, numbers[place].data.astype(_TYPES.get(name, float)), {} if name in _TYPES else units)
        for place, name in enumerate(statistic.fields)
    }
    coords = {
        name: labels.variable
        for name, labels in source.coords.items()
        if name != "rep" and set(labels.dims) <= set(kept)
    }
    attributes = {"metric": metric, **source.attrs, **({"across": across} if groups else {})}
    return _with_oracles(xr.Dataset(arrays, coords, attributes), cube)


def direction(cube: xr.Dataset, metric: str) -> int:
    """Give 1 if higher is better, and -1 if lower is."""
    attributes = metric_of(cube, metric).attrs
    if "higher_is_better" not in attributes:
        raise InputError(
            f"{metric} can't be ranked, since it doesn't say which way is better. Choose a score such as "
            "snr_out, or set its attribute higher_is_better."
        )
    return 1 if attributes["higher_is_better"] else -1


def metric_of(cube: xr.Dataset, metric: str) -> xr.DataArray:
    names = [str(name) for name in cube.data_vars if name != "status" and cube[name].dtype != object]
    if metric not in names:
        raise unknown("metric", metric, names, "this cube")
    if empty := [dim for dim, size in cube[metric].sizes.items() if not size]:
        raise InputError(f"this slice of the cube is empty: it has no {empty[0]}.")
    return cube[metric]


def averaged_dims(cube: xr.Dataset, metric: str, over: Over) -> tuple[str, ...]:
    """A dimension that the slice has fixed may be named too: the average of one label is that label's."""
    dims = [str(dim) for dim in metric_of(cube, metric).dims if dim != "rep"]
    if over is ...:
        return tuple(dim for dim in dims if dim != "denoiser")
    names = [over] if isinstance(over, str) else [] if over is None else list(over)
    known = [str(name) for name in dict.fromkeys([*cube.dims, *cube.coords]) if name not in BESIDE_AXES]
    for name in names:
        if name not in known:
            raise unknown("dimension", name, known, "over")
    return tuple(dim for dim in dims if dim in names)


def with_dims(cube: xr.Dataset, *dims: str) -> xr.Dataset:
    """Bring back dimensions of which one label was selected, with the coordinates that lie along them."""
    lost = [dim for dim in dims if dim not in cube.dims]
    beside = {
        name: (dim, [cube[name].item()])
        for name, dim in BESIDE_AXES.items()
        if dim in lost and name in cube.coords
    }
    return cube.expand_dims(lost).assign_coords(beside)


def oracles(cube: xr.Dataset) -> list[str]:
    return [label for label, record in cube.attrs.get("methods", {}).items() if record.get("oracle")]


class AtHand(NamedTuple):
    """One metric with the status, twice over the same memory.

    A statistic of one whole array makes several copies of it, so `cells` stays in chunks. An average of
    scores that are all there makes none, and is quicker on the whole array, which `averages` then is.
    """

    cells: xr.Dataset
    averages: xr.Dataset


def at_hand(cube: xr.Dataset, metric: str) -> AtHand:
    """Read one metric of what `open_cube` gave once for several questions, if it is small enough."""
    scores = metric_of(cube, metric)
    part = cube[[metric, "status"]]
    if scores.size > _FITS_IN_MEMORY:
        return AtHand(part, part)
    values, status = held(scores.data), part["status"].data
    # Only a cell that is ok has a value, so where none is missing the status needs no reading.
    complete = scores.shape == status.shape and np.isfinite([values.min(), values.max()]).all()
    arrays = {
        metric: values,
        "status": np.full(status.shape, Status.OK, np.uint8) if complete else held(status),
    }
    whole = part.copy(data=arrays)
    if scores.size <= _SMALL:
        return AtHand(whole, whole)
    cells = part.copy(data={name: in_chunks(each, part[name].data) for name, each in arrays.items()})
    return AtHand(cells, whole if complete else cells)


def _meaning_of_nan(cube: xr.Dataset, metric: str) -> Status:
    """Say what a cell that is ok counts as where it has no value of the metric."""
    if any((error["role"], error["label"]) == ("metric", metric) for error in cube.attrs.get("errors", ())):
        return Status.FAILED
    is_due = "higher_is_better" in cube[metric].attrs and not _is_selective(cube, metric)
    return Status.PENDING if is_due else Status.OK


def _is_selective(cube: xr.Dataset, metric: str) -> bool:
    """Whether it scores only some signals, as `beat_error` does. Averages are then over those."""
    return bool(cube.attrs.get("metrics", {}).get(metric, {}).get("selective"))


def status_of(cube: xr.Dataset, source: xr.DataArray) -> Any:
    """For the variables that all methods share, and where `status` was dropped, a value is what counts."""
    if "status" not in cube:
        return xr.where(source.variable.notnull(), Status.OK.value, Status.PENDING.value)
    status = cube["status"].variable
    others = [dim for dim in status.dims if dim not in source.dims]
    return xr.where(source.variable.notnull(), Status.OK.value, status.min(others)) if others else status


def _with_oracles(result: xr.Dataset, cube: xr.Dataset) -> xr.Dataset:
    """Adds the coordinate `oracle`, if the result has one among its methods."""
    if "denoiser" not in result.coords:
        return result
    labels, known = result["denoiser"], oracles(cube)
    marks = np.reshape([label in known for label in np.ravel(labels.values)], labels.shape)
    return result.assign_coords(oracle=(labels.dims, marks)) if marks.any() else result
