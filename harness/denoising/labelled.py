"""pandas and xarray objects: their time axis, their rate, and an estimate in kind.

Neither library is imported, since whoever has such an object has imported it.
"""

import sys
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from harness.errors import InputError
from methods.compiled import Floats
from signals.files import Channel, names
from signals.files.clocks import find_rate
from signals.files.roles import assign_roles


@dataclass(frozen=True)
class Labelled:
    """What an object's labels say about its samples.

    `rebuild` makes an object of the same kind from an estimate. `alone` names, by their places, the columns
    of a data frame that are axes or markers.
    """

    samples: Any
    rebuild: Callable[[Floats], Any]
    dims: tuple[Any, ...] = ()
    axis: int | None = None
    rate: float | None = None
    alone: dict[int, str] | None = None


def unwrap(x: Any, like: bool) -> Labelled:
    """Take the samples, the time axis and the rate out of an array or a pandas or xarray object."""
    pandas, xarray = sys.modules.get("pandas"), sys.modules.get("xarray")
    if pandas and isinstance(x, pandas.Series):
        samples = _numbers(x) if x.dtype.kind in "fiub" else x.to_numpy()
        return Labelled(samples, lambda y: _series(x, y), axis=0, rate=_rate(x.index))
    if pandas and isinstance(x, pandas.DataFrame):
        return _frame(x, like)
    if xarray and isinstance(x, xarray.Dataset):
        raise InputError(
            "x is a Dataset. Denoise one variable, or all with x.map(harness.denoise, like=True)."
        )
    if xarray and isinstance(x, xarray.DataArray):
        timed = [i for i, dim in enumerate(x.dims) if x[dim].dtype.kind in "mM" or names.is_clock(str(dim))]
        timed.sort(key=lambda i: (names.is_index(str(x.dims[i])), x.shape[i] < 2))
        axis = timed[0] if timed else None
        times = None if axis is None else x.coords.get(x.dims[axis])
        rate = None if times is None else _rate(times, str(times.attrs.get("units", "")))
        return Labelled(x.values, lambda y: x.copy(data=y).drop_encoding(), x.dims, axis, rate)
    if isinstance(x, np.ma.MaskedArray):
        return Labelled(x, lambda y: np.ma.array(y, mask=np.ma.getmaskarray(x) & np.isnan(y)))
    return Labelled(x, lambda y: y)


def _series(series: Any, estimate: Floats) -> Any:
    result = type(series)(estimate, index=series.index, name=series.name)
    result.attrs = dict(series.attrs)
    return result


def _frame(frame: Any, like: bool) -> Labelled:
    columns = [column for _, column in frame.items()]
    numeric = [i for i, column in enumerate(columns) if column.dtype.kind in "fiub"]
    if not numeric:
        raise InputError("x has no column of real numbers.")
    if not like and (others := [each.name for i, each in enumerate(columns) if i not in numeric]):
        raise InputError(f"the column {others[0]!r} holds no numbers. Give like=True to leave it as it is.")
    channels = [
        Channel(columns[i].name if isinstance(columns[i].name, str) else "", _numbers(columns[i]))
        for i in numeric
    ]
    # Beside an index of times, a column that runs one way is no second axis.
    timed = frame.index.dtype.kind in "fmM" or names.is_time(str(frame.index.name))
    timed = timed or any(each.dtype.kind in "mM" for each in columns)
    assign_roles([Channel("time", np.empty(0), "time")] * timed + channels)
    alone = {i: str(columns[numeric[i]].name) for i, each in enumerate(channels) if each.role != "signal"}
    stamps = [each for each in columns if each.dtype.kind in "mM"]
    rate = next(filter(None, map(_rate, [frame.index, *stamps, *(columns[numeric[i]] for i in alone)])), None)

    def rebuild(estimate: Floats) -> Any:
        result = frame.copy()
        for i in set(range(len(numeric))) - alone.keys():
            result.isetitem(numeric[i], estimate[:, i])
        return result

    return Labelled(np.stack([each.values for each in channels], axis=1), rebuild, (), 0, rate, alone)


def _numbers(series: Any) -> np.ndarray:
    """Give NumPy's own types as they are, and those of pandas with NaN for what is missing."""
    return (
        series.to_numpy() if isinstance(series.dtype, np.dtype) else series.to_numpy(float, na_value=np.nan)
    )


def _rate(times: Any, unit: str = "") -> float | None:
    values, name = np.asarray(times.values), str(times.name or "")
    if values.dtype.kind in "mM" and len(values):
        values, unit = (values - values[0]) / np.timedelta64(1, "s"), "s"
    elif not names.may_be_time(name, unit):
        return None
    rate = find_rate([Channel(name, values, "time", unit)])
    return rate.hertz if rate.sure else None
