"""Curves with bands, in facets."""

import math
import textwrap
from typing import TYPE_CHECKING, Any

import numpy as np
import xarray as xr

from harness.analysis.palette import Style, style
from harness.analysis.statistics import margin_of_error
from harness.analysis.wording import dimension_title, label_text, metric_title, printable
from harness.core.axes import BESIDE_AXES, axis_of
from harness.errors import InputError, unknown

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure
    from numpy.typing import NDArray

_MAX_PANELS = 100
_PANEL_INCHES = (3.6, 2.9)
_LEGEND_LETTERS = 36
_Selection = dict[str, int]


def plot(
    summary: xr.Dataset, x: str | None, hue: str | None, row: str | None, col: str | None
) -> tuple["Figure", "NDArray[Any]"]:
    import matplotlib.pyplot as plt

    summary, x, hue = _with_roles(summary, x, hue, row, col)
    grid = _facets(summary, [x, hue], row, col)
    summary = summary.compute()
    summary["half"] = margin_of_error(summary)
    names = _curve_names(summary, hue)
    legend_width = 0.9 + 0.08 * min(max(map(len, names)), _LEGEND_LETTERS) if hue else 0
    scale = 1.5 if len(grid) == len(grid[0]) == 1 else 1
    width, height = scale * _PANEL_INCHES[0] * len(grid[0]), scale * _PANEL_INCHES[1] * len(grid)
    size = (width + legend_width, max(height, 0.23 * len(names) + 0.6))
    figure, axes = plt.subplots(len(grid), len(grid[0]), figsize=size, squeeze=False, layout="constrained")
    for (down, across), ax in np.ndenumerate(axes):
        if (facet := grid[down][across]) is None:
            ax.set_visible(False)
            continue
        handles = _draw_panel(ax, summary.isel(facet), x, hue, names)
        lowest = down + 1 == len(grid) or grid[down + 1][across] is None
        ax.set_xlabel(dimension_title(summary, x) if lowest else "")
        ax.set_ylabel("" if across else literal(metric_title(summary.attrs)))
        ax.set_title(_title(summary.isel(facet), facet), fontsize="medium")
    if hue:
        texts = [literal(textwrap.fill(name, _LEGEND_LETTERS)) for name in names]
        legend = figure.legend(
            handles,
            ["curve"] * len(texts),
            loc="outside right upper",
            title=dimension_title(summary, hue),
            frameon=False,
        )
        # Set afterwards, since some releases drop an entry that starts with an underscore.
        for entry, text in zip(legend.get_texts(), texts, strict=True):
            entry.set_text(text)
    return figure, axes


def _with_roles(
    summary: xr.Dataset, x: str | None, hue: str | None, row: str | None, col: str | None
) -> tuple[xr.Dataset, str, str | None]:
    """Settles what runs along the axis, and what makes the curves. A fixed label may take either role."""
    given = [dim for dim in (x, hue, row, col) if dim is not None]
    known = [str(name) for name in summary.coords if name not in BESIDE_AXES or name in summary.dims]
    for dim in given:
        if dim not in known:
            raise unknown("dimension", dim, known, "what is left to plot")
        if given.count(dim) > 1:
            raise InputError(f"{dim} is given twice. Each of x, hue, row and col needs its own dimension.")
    if x is None:
        order = {dim: axis_of(summary[dim]).plot_order for dim in known if dim not in given}
        free = sorted(order, key=lambda dim: (summary.sizes.get(dim, 1) == 1, dim == "denoiser", order[dim]))
        if not free:
            raise InputError("no dimension is left to plot along. Average over fewer.")
        x = "denoiser" if "denoiser" in free and summary.sizes.get(free[0], 1) == 1 else free[0]
    if hue is None and "denoiser" in known and "denoiser" not in (x, *given):
        hue = "denoiser"
    fixed = [dim for dim in (x, hue, row, col) if dim is not None and dim not in summary.dims]
    summary = summary.expand_dims(fixed)
    return (summary.sortby(x) if summary[x].dtype.kind in "iuf" else summary), x, hue


def _facets(
    summary: xr.Dataset, drawn: list[str | None], row: str | None, col: str | None
) -> list[list[_Selection | None]]:
    """Dimensions with no role become panels too, so that nothing is averaged unasked."""
    rest = [str(dim) for dim in summary["mean"].dims if dim not in (*drawn, row, col)]
    spare = [dim for dim in rest if summary.sizes[dim] > 1]
    across = [col] if col else spare if row else spare[:1]
    down = [*filter(None, [row]), *(dim for dim in spare if dim not in across)]
    if (count := math.prod(summary.sizes[dim] for dim in (*down, *across))) > _MAX_PANELS:
        raise InputError(
            f"that would be {count:,} panels, by {', '.join([*down, *across])}. "
            "Select labels with .sel(), or average with over=."
        )

    def selections(dims: list[str]) -> list[_Selection]:
        return [dict(zip(dims, at, strict=True)) for at in np.ndindex(*(summary.sizes[dim] for dim in dims))]

    grid: list[list[_Selection | None]] = [[a | b for b in selections(across)] for a in selections(down)]
    if not down and not col and count > 3:
        columns = math.ceil(math.sqrt(count))
        padded = grid[0] + [None] * (-count % columns)
        grid = [padded[start : start + columns] for start in range(0, count, columns)]
    return grid


def _draw_panel(ax: "Axes", panel: xr.Dataset, x: str, hue: str | None, names: list[str]) -> list[Any]:
    numeric = panel[x].dtype.kind in "iuf"
    places = panel[x].values if numeric else np.arange(panel.sizes[x])
    handles = []
    for index, name in enumerate(names):
        curve = panel.isel({hue: index}) if hue else panel
        look = style(index, hue == "denoiser" and _is_oracle(curve))
        shift = 0 if numeric else 0.7 * ((index + 0.5) / len(names) - 0.5)
        handles.append(_draw_curve(ax, places + shift, curve, look, name, joined=numeric))
    for band in ax.collections if numeric and len(places) > 1 else ():
        band.set_alpha(min(0.2, 1.2 / len(names)))
    if not numeric:
        ticks = [literal(name) for name in _curve_names(panel, x)]
        slant: dict[str, Any] = {"rotation": 35, "ha": "right"} if len("".join(ticks)) > 28 else {}
        ax.set_xticks(places, ticks, **slant)
        ax.set_xlim(-0.5, len(places) - 0.5)
    elif axis_of(panel[x]).scale == "log":
        ax.set_xscale("log", base=2)
        ax.set_xticks(places, map(str, places))
    elif panel[x].dtype.kind != "f":
        ax.set_xticks(places)
    ax.grid(color="0.92")
    ax.set_axisbelow(True)
    ax.spines[["top", "right"]].set_visible(False)
    if gaps := [f"{total:,} {name}" for name in ("failed", "pending") if (total := int(panel[name].sum()))]:
        ax.text(0.98, 0.02, ", ".join(gaps), transform=ax.transAxes, ha="right", va="bottom", size="small")
    return handles


def _draw_curve(
    ax: "Axes", places: "NDArray[Any]", curve: xr.Dataset, look: Style, name: str, joined: bool
) -> Any:
    mean, half = (curve[part].where(np.isfinite(curve[part])).values.ravel() for part in ("mean", "half"))
    if joined and len(places) > 1:
        ax.fill_between(places, mean - half, mean + half, color=look.colour, linewidth=0)
    else:
        ax.vlines(places, mean - half, mean + half, color=look.colour, linewidth=1.2)
    line = {"linestyle": look.dash[0] if joined else "none", "linewidth": 1.3}
    marker = {"marker": look.marker[0], "markersize": 3.5 if joined else 5}
    return ax.plot(places, mean, color=look.colour, label=literal(name), **line, **marker)[0]  # type: ignore[arg-type]


def _curve_names(summary: xr.Dataset, dim: str | None) -> list[str]:
    return [_name(summary.isel({dim: place}), dim) for place in range(summary.sizes[dim])] if dim else [""]


def _name(part: xr.Dataset, dim: str) -> str:
    return printable(label_text(part[dim].item())) + " (oracle)" * (dim == "denoiser" and _is_oracle(part))


def _is_oracle(part: xr.Dataset) -> bool:
    return "oracle" in part.coords and bool(part["oracle"].all())


def _title(panel: xr.Dataset, facet: _Selection) -> str:
    parts = [
        ("" if dim == "signal" else f"{dimension_title(panel, dim)} = ") + _name(panel, dim) for dim in facet
    ]
    return literal(textwrap.fill(", ".join(parts), 40))


def literal(text: str) -> str:
    """matplotlib would read what stands between dollar signs as a formula."""
    return text.replace("$", r"\$")
