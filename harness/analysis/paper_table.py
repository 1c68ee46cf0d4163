"""The table for a paper: methods in rows, and each data set under each condition in a column."""

import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import xarray as xr

from harness.analysis.chunks import Array
from harness.analysis.formats import FORMATS, Cell, Rows, with_notes
from harness.analysis.scores import metric_of, oracles, with_dims
from harness.analysis.tuning import families, tune
from harness.analysis.wording import MAX_DECIMALS, NO_VALUE, counted, label_text, metric_title, number
from harness.core.axes import axis_names, axis_of
from harness.errors import InputError, unknown
from harness.published import SOURCE, published_scores

_TIME = "seconds"
_MOST_COLUMNS = 60


@dataclass(frozen=True)
class PaperTable:
    """The first of the `rows` is the header. The `notes` say what the numbers and the marks mean."""

    rows: Rows
    notes: list[str]

    def written(self, format: str) -> str:
        if format not in FORMATS:
            raise unknown("format", format, FORMATS)
        return with_notes(format, self.rows, self.notes)


@dataclass(frozen=True)
class _Column:
    title: str
    signals: list[str]
    condition: dict[str, Any]


def is_benchmark(cube: xr.Dataset) -> bool:
    """Whether the table is what a cube is for: its signals have draws of their own, and it has metrics."""
    return cube.attrs.get("draws") == "own" and bool(cube.attrs["metrics"]) and _count(cube) <= _MOST_COLUMNS


def paper_table(
    cube: xr.Dataset, metrics: Sequence[str] = (), digits: int | None = None, tuned: bool = True
) -> PaperTable:
    """Lay out the mean of each metric. Repetitions are averaged first, then the signals of each group."""
    if digits is not None and digits not in range(MAX_DECIMALS + 1):
        raise InputError(f"digits is the number of decimals, from 0 to {MAX_DECIMALS}, not {digits!r}.")
    cube = with_dims(cube, "denoiser", "signal", "rep")
    if _count(cube) > _MOST_COLUMNS:
        raise InputError(f"that table would have {_count(cube):,} columns. Select fewer conditions first.")
    metrics, columns = list(metrics) or _default_metrics(cube), _columns(cube)
    for metric in metrics:
        if "higher_is_better" not in metric_of(cube, metric).attrs:
            raise InputError(f"{metric} doesn't say which way is better. Choose a score, such as snr_out.")
    if tuned and families(cube) and _count_groups(cube) > 1:
        cube = tune(cube, metrics[0])
    summaries = {metric: cube.bench.summary(metric).compute() for metric in metrics}
    methods = cube["denoiser"].values.tolist()
    rows: Rows = [[Cell("method")], *([Cell(_title(cube, method))] for method in methods)]
    for column in columns:
        rows[0].append(Cell(column.title))
        parts = [_scores(cube, summaries[metric], column, digits) for metric in metrics]
        for row, (first, *more) in zip(rows[1:], zip(*parts, strict=True), strict=True):
            row.append(first._replace(more=tuple(more)))
    if _TIME in cube and _TIME not in metrics:
        seconds = cube[_TIME].mean([dim for dim in cube[_TIME].dims if dim != "denoiser"]).values
        for row, cell in zip(rows, [Cell("time (s)"), *map(_seconds, seconds)], strict=True):
            row.append(cell)
    published = _published_rows(cube, metrics[0], columns, len(rows[0]), digits)
    return PaperTable(rows + published, _notes(cube, summaries, rows, bool(published)))


def _default_metrics(cube: xr.Dataset) -> list[str]:
    """Papers on images give PSNR and SSIM together. Otherwise the first metric of the sweep stands alone."""
    names = {
        label: record["name"] for label, record in cube.attrs.get("metrics", {}).items() if label in cube
    }
    first = next((label for label in names if label != _TIME), "snr_out")
    return [first, *[label for label in names if (names.get(first), names[label]) == ("psnr", "ssim")][:1]]


def _data_sets(cube: xr.Dataset) -> dict[str, list[str]]:
    signals = np.atleast_1d(cube["signal"].values).tolist()
    names = np.broadcast_to(cube["dataset"].values if "dataset" in cube.coords else "", len(signals)).tolist()
    return {name: [s for s, each in zip(signals, names, strict=True) if each == name] for name in names}


def _other_axes(cube: xr.Dataset) -> dict[str, list[Any]]:
    names = [name for name in axis_names(cube.attrs)[2:] if name in cube.coords]
    return {name: np.atleast_1d(cube[name].values).tolist() for name in names}


def _count(cube: xr.Dataset) -> int:
    return len(_data_sets(cube)) * math.prod(map(len, _other_axes(cube).values()))


def _count_groups(cube: xr.Dataset) -> int:
    return len(set(np.atleast_1d(cube["group" if "group" in cube.coords else "signal"].values)))


def _columns(cube: xr.Dataset) -> list[_Column]:
    """A title names the data set, the level of the noise, and whatever else varies."""
    axes, data_sets, columns = _other_axes(cube), _data_sets(cube), []
    named = [name for name, labels in axes.items() if len(labels) > 1 or axis_of(cube[name]).shared]
    for (data_set, signals), labels in itertools.product(
        data_sets.items(), itertools.product(*axes.values())
    ):
        condition = dict(zip(axes, labels, strict=True))
        words = [
            data_set or "others" * (len(data_sets) > 1),
            *(_label(cube, name, condition[name]) for name in named),
        ]
        columns.append(_Column(", ".join(filter(None, words)) or "mean", signals, condition))
    return columns


def _label(cube: xr.Dataset, name: str, label: Any) -> str:
    axis = axis_of(cube[name])
    if isinstance(label, str):
        return label
    in_units = axis.units not in (None, "1")
    return (
        f"{label_text(label)} {axis.units}" if in_units else f"{axis.title.split()[-1]} = {label_text(label)}"
    )


def _title(cube: xr.Dataset, method: str) -> str:
    blind = "blind" in cube.coords and bool(cube["blind"].sel(denoiser=method))
    return method + (" (oracle)" if method in oracles(cube) else " (blind)" * blind)


def _scores(cube: xr.Dataset, summary: xr.Dataset, column: _Column, digits: int | None) -> list[Cell]:
    """Give one cell for each method. One that lacks scores is marked, and is never the best."""
    part = summary.sel(
        {"signal": column.signals} | {k: v for k, v in column.condition.items() if k in summary.dims}
    )
    if (due := _is_due(part)).any():
        part = part.isel(signal=due)
    values = part["mean"].transpose("denoiser", "signal").values
    groups = np.broadcast_to(part["group" if "group" in part.coords else "signal"].values, values.shape[1])
    means = np.mean([values[:, groups == group].mean(axis=1) for group in dict.fromkeys(groups)], axis=0)
    lacking = ((part["failed"] + part["pending"]).sum("signal") > 0).values
    decimals = (2 if summary.attrs.get("units") in ("dB", "%") else 4) if digits is None else digits
    competes = ~lacking & ~np.isin(part["denoiser"].values, oracles(cube)) & ~np.isnan(means)
    sign = 1 if summary.attrs["higher_is_better"] else -1
    best = number(sign * np.max(sign * means[competes]), decimals) if competes.sum() > 1 else None
    texts = [number(mean, decimals) for mean in means]
    return [
        Cell(text + "†" * bool(gap and text != NO_VALUE), numeric=True, bold=bool(ranked) and text == best)
        for text, gap, ranked in zip(texts, lacking, competes, strict=True)
    ]


def _is_due(summary: xr.Dataset) -> Array:
    """Mark the signals that a metric applies to. `beat_error` has no value where there is no such beat."""
    cells = summary["count"] + summary["failed"] + summary["pending"]
    return np.asarray(cells.sum([dim for dim in cells.dims if dim != "signal"]) > 0)


def _seconds(value: float) -> Cell:
    decimals = max(0, 1 - math.floor(math.log10(value))) if value > 0 else 0
    return Cell(number(value, decimals), numeric=True)


def _published_rows(
    cube: xr.Dataset, metric: str, columns: list[_Column], width: int, digits: int | None
) -> Rows:
    if "signals" not in cube.attrs:
        return []
    found = [published_scores(cube.attrs, metric, each.signals, each.condition) for each in columns]
    rows = []
    for place, method in enumerate(dict.fromkeys(itertools.chain(*found))):
        cells = [
            Cell(number(each.get(method, math.nan), min(2, 2 if digits is None else digits)), True)
            for each in found
        ]
        title = Cell(f"{method} (published)", starts_section=not place)
        rows.append([title, *cells, *[Cell("", True)] * (width - len(cells) - 1)])
    return rows


def _notes(cube: xr.Dataset, summaries: dict[str, xr.Dataset], rows: Rows, published: bool) -> list[str]:
    titles = " / ".join(metric_title(each.attrs) for each in summaries.values())
    groups = _count_groups(cube)
    signals = counted(cube.sizes["signal"], "signal") + f" in {counted(groups, 'group')}" * (
        groups < cube.sizes["signal"]
    )
    texts = [cell.text for row in rows[1:] for cell in row]
    notes = {
        f"Mean {titles} over {signals}, with {counted(cube.sizes['rep'], 'draw')} of each.": True,
        **{
            f"{metric} applies to {due} of the signals, and its mean is of those.": due < cube.sizes["signal"]
            for metric, summary in summaries.items()
            for due in [_is_due(summary).sum()]
        },
        "A blind method is not told the level of the noise.": any(x.endswith("(blind)") for x in texts),
        "A tuned method has, for each group, the variant that did best on the others.": "chosen" in cube,
        "† Some calls failed or are pending, and the mean is of the rest.": any(
            x.endswith("†") for x in texts
        ),
        f"Published rows give PSNR, and are not ranked. They are from {SOURCE}.": published,
    }
    return [note for note, applies in notes.items() if applies]
