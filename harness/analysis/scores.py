"""One metric of any slice of a cube, checked and brought into the form that the statistics take."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from types import EllipsisType
from typing import Any

import numpy as np
import xarray as xr

from harness.errors import InputError, unknown
from harness.vocabulary import Status

Over = str | Iterable[str] | EllipsisType | None
"""Dimensions to average. `...` stands for all but `denoiser`."""

_FITS_IN_MEMORY = 2**24
"""Scores. Their statistics take several times the 128 MB that they fill."""


@dataclass(frozen=True)
class Scores:
    """`values` has a `rep` dimension, and NaN where there is no score.

    `failed` and `pending` are counts for each cell. `included` marks the cells that an average takes in,
    and is None if it takes all.
    """

    values: xr.Variable
    failed: xr.Variable
    pending: xr.Variable
    over: tuple[str, ...]
    included: xr.Variable | None
    source: xr.DataArray

    @classmethod
    def of(cls, cube: xr.Dataset, metric: str, over: Over = (), skip_empty: bool = False) -> "Scores":
        source = metric_of(cube, metric)
        averaged = _averaged(cube, source, over)
        values = _with_reps(source.variable)
        missing = values.isnull()
        if "status" in cube:
            status = _with_reps(cube["status"].variable)
            others = [dim for dim in status.dims if dim not in values.dims]
            ok, failed, pending = (status == s.value for s in (Status.OK, Status.FAILED, Status.PENDING))
            if others:
                failed, pending = (missing & mask.any(others) for mask in (failed, pending))
            else:
                # Plain `xarray.open_zarr` shows the values of a block whose status was never written.
                values = values if ok.chunks is None and ok.all() else values.where(ok)
                if "higher_is_better" in source.attrs:
                    pending = pending | (ok & missing)
        else:
            failed, pending = xr.zeros_like(missing), missing
        included = None
        if skip_empty:
            included = values.notnull().any([dim for dim in ("denoiser", "rep") if dim in values.dims])
        return cls(values, failed.sum("rep"), pending.sum("rep"), averaged, included, source)

    def condensed(self) -> "Scores":
        """The same statistics from far fewer numbers, where the scores are at hand and none is missing."""
        if not self.over or self.values.chunks is not None:
            return self
        with np.errstate(invalid="ignore"):
            averages = self.values.mean(self.over, skipna=False)
        if not np.isfinite(averages.values).all():
            return self
        return replace(self, values=averages, over=(), included=None, **self.gaps())

    def gaps(self) -> dict[str, Any]:
        """The failed and the pending repetitions, added up over the averaged cells."""
        return {"failed": self.failed.sum(self.over), "pending": self.pending.sum(self.over)}

    def labelled(self, variables: dict[str, xr.Variable], with_units: Iterable[str]) -> xr.Dataset:
        dims = [dim for dim in self.source.dims if dim in next(iter(variables.values())).dims]
        coords = {
            name: labels.variable
            for name, labels in self.source.coords.items()
            if name != "rep" and set(labels.dims) <= set(dims)
        }
        units = {"units": self.source.attrs["units"]} if "units" in self.source.attrs else {}
        arrays = {
            name: (dims, variable.transpose(*dims).data, units if name in with_units else {})
            for name, variable in variables.items()
        }
        return xr.Dataset(arrays, coords, {"metric": self.source.name, **self.source.attrs})


def metric_of(cube: xr.Dataset, metric: str) -> xr.DataArray:
    names = [str(name) for name in cube.data_vars if name != "status"]
    if metric not in names:
        raise unknown("metric", metric, names, "this cube")
    if empty := [dim for dim, size in cube[metric].sizes.items() if not size]:
        raise InputError(f"this slice of the cube is empty: it has no {empty[0]}.")
    return cube[metric]


def oracles(cube: xr.Dataset) -> list[str]:
    return [label for label, record in cube.attrs.get("methods", {}).items() if record.get("oracle")]


def at_hand(cube: xr.Dataset, metric: str) -> xr.Dataset:
    """One metric with the status, read once for several questions if it is small enough."""
    metric_of(cube, metric)
    part = cube[[metric, "status"]]
    return part.compute() if part[metric].size <= _FITS_IN_MEMORY else part


def _with_reps(variable: xr.Variable) -> xr.Variable:
    return variable if "rep" in variable.dims else variable.set_dims((*variable.dims, "rep"))


def _averaged(cube: xr.Dataset, source: xr.DataArray, over: Over) -> tuple[str, ...]:
    """A dimension that the slice has fixed may be named too: the average of one label is that label's."""
    if over is ...:
        return tuple(str(dim) for dim in source.dims if dim not in ("denoiser", "rep"))
    names = [over] if isinstance(over, str) else list(over or ())
    known = [str(name) for name in dict.fromkeys([*cube.dims, *cube.coords])]
    for name in names:
        if name not in known:
            raise unknown("dimension", name, known, "over")
    return tuple(str(dim) for dim in source.dims if dim in names and dim != "rep")
