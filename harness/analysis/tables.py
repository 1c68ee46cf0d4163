"""A summary, comparison or ranking laid out as a table."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
import xarray as xr

from harness.analysis.formats import FORMATS, Cell, Rows
from harness.analysis.wording import (
    MAX_DECIMALS,
    NO_VALUE,
    decimals_for,
    label_text,
    mean_number,
    number,
    small_number,
)
from harness.errors import InputError, unknown

_Record = dict[str, Any]


def table(result: xr.Dataset, format: str, columns: str | None = None, digits: int | None = None) -> str:
    if format not in FORMATS:
        raise unknown("format", format, FORMATS)
    if digits is not None and digits not in range(MAX_DECIMALS + 1):
        raise InputError(f"digits is the number of decimals, from 0 to {MAX_DECIMALS}, not {digits!r}.")
    if columns is not None and columns not in result.dims:
        raise unknown("dimension", columns, map(str, result.dims), "the table's columns")
    result = result.compute()
    exact = format == "csv" and digits is None
    decimals = decimals_for(result[_headline(result)], result["se"]) if digits is None else int(digits)

    def write(name: str, value: Any) -> Cell:
        if isinstance(value, bool):
            return Cell(str(value) if format == "csv" else "yes" * value)
        if format == "csv" and math.isnan(value):
            return Cell("", numeric=True)
        if isinstance(value, int) or name == "rank":
            return Cell(number(value, 0), numeric=True)
        if name in ("df", "p") and not exact:
            return Cell(
                NO_VALUE if math.isnan(value) else f"{value:.{3 if name == 'df' else 2}g}", numeric=True
            )
        rounded = number if digits is not None else mean_number if name == "mean" else small_number
        return Cell(repr(value) if exact else rounded(value, decimals), numeric=True)

    if columns is None:
        return FORMATS[format](_long(result, write, brief=format != "csv"))
    return FORMATS[format](_wide(result, columns, write, separate=format == "csv"))


def is_statistic(dataset: xr.Dataset) -> bool:
    return "rep" not in dataset.dims and "se" in dataset and ("mean" in dataset or "diff" in dataset)


def _headline(result: xr.Dataset) -> str:
    return "diff" if "diff" in result else "mean"


def _long(result: xr.Dataset, write: Callable[[str, Any], Cell], brief: bool) -> Rows:
    """One row for each combination of labels. A ranking has each condition's methods together, best first."""
    dims = [str(dim) for dim in result["se"].dims]
    ranked = "rank" in result and "denoiser" in dims
    if ranked:
        dims = [*(dim for dim in dims if dim != "denoiser"), "denoiser"]
    records = _records(result, dims)
    if ranked:
        ranks = result["rank"].transpose(*dims).values.reshape(-1, result.sizes["denoiser"])
        order = ranks.argsort(kind="stable") + ranks.shape[1] * np.arange(len(ranks))[:, None]
        records = [records[place] for place in order.ravel()]
    names = [str(name) for name in (*result.data_vars, "oracle") if name in result]
    if brief:
        names = [name for name in names if name != "df"]
        names = [name for name in names if name not in ("failed", "pending") or result[name].any()]
    rows = [[Cell(name) for name in (*dims, *names)]]
    for record in records:
        rows.append([*(_label(record[dim]) for dim in dims), *(write(name, record[name]) for name in names)])
    return rows


def _wide(result: xr.Dataset, across: str, write: Callable[[str, Any], Cell], separate: bool) -> Rows:
    """One column for each label of `across`. In CSV, numbers keep columns of their own."""
    dims = [str(dim) for dim in result["se"].dims if dim != across]
    records, width, headline = _records(result, [*dims, across]), result.sizes[across], _headline(result)
    gaps = [name for name in ("failed", "pending") if name in result and result[name].any()]

    def title(record: _Record, dim: str) -> Cell:
        oracle = dim == "denoiser" and record.get("oracle")
        return Cell(f"{record[dim]} (oracle)") if oracle else _label(record[dim])

    def scores(record: _Record) -> list[Cell]:
        value, error = write(headline, record[headline]), write("se", record["se"])
        if separate:
            return [value, error]
        text = value.text if math.isnan(record["se"]) else f"{value.text} ± {error.text}"
        return [Cell(text, numeric=True, bold=record.get("tied", False))]

    titles = [title(record, across) for record in records[:width]]
    if separate:
        titles = [cell for each in titles for cell in (each, Cell(f"se {each.text}"))]
    rows = [[*map(Cell, dims), *titles, *map(Cell, gaps)]]
    for start in range(0, len(records), width):
        line = records[start : start + width]
        totals = [write(name, sum(record[name] for record in line)) for name in gaps]
        labels = [title(line[0], dim) for dim in dims]
        rows.append([*labels, *(cell for record in line for cell in scores(record)), *totals])
    return rows


def _records(result: xr.Dataset, dims: list[str]) -> list[_Record]:
    names = [str(name) for name in (*dims, *result.data_vars, "oracle") if name in result]
    sizes = {dim: result.sizes[dim] for dim in dims}
    columns = [result[name].variable.set_dims(sizes).values.ravel().tolist() for name in names]
    return [dict(zip(names, values, strict=True)) for values in zip(*columns, strict=True)]


def _label(label: object) -> Cell:
    return Cell(label_text(label), numeric=isinstance(label, int | float))
