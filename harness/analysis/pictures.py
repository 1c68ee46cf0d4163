"""Pictures of a whole comparison: differences by signal, mean ranks, quality against time, and winners."""

from typing import TYPE_CHECKING, Any

import numpy as np
import xarray as xr

from harness.analysis.headline import TIME
from harness.analysis.overall import MeanRanks, front
from harness.analysis.palette import style
from harness.analysis.plotting import literal
from harness.analysis.ranking import rank
from harness.analysis.scores import averaged_dims, direction, oracles
from harness.analysis.statistics import compare, margin_of_error, summary
from harness.analysis.wording import dimension_title, label_text, metric_title, printable
from harness.core.axes import axis_of
from harness.errors import InputError, unknown

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

Picture = tuple["Figure", "Axes"]
_MOST_TICKS = 40
_BETTER, _WORSE = "#0072b2", "#d55e00"


def differences(cube: xr.Dataset, a: str, b: str, metric: str) -> Picture:
    cube = cube if "signal" in cube.dims else cube.expand_dims("signal")
    others = set(averaged_dims(cube, metric, ...)) - {"signal"}
    found = compare(cube, a, b, metric, others, skip_empty=True).compute().dropna("signal", subset=["diff"])
    if not found.sizes["signal"]:
        raise InputError(f"{a} and {b} have no score on the same draw.")
    sign = direction(cube, metric)
    found = found.sortby(sign * found["diff"])
    lead, places = sign * found["diff"].values, np.arange(found.sizes["signal"])
    named = len(places) <= _MOST_TICKS
    figure, ax = _figure(7.5, 4)
    heights = np.where(np.isfinite(lead), sign * lead, np.nan)
    ax.bar(places, heights, 0.8 if named else 1, color=np.where(lead < 0, _WORSE, _BETTER))
    if named:
        ax.vlines(places, found["low"], found["high"], color="0.15", linewidth=1)
    names = [_name(label) for label in found["signal"].values]
    ax.set_xticks(places if named else [], names if named else [], rotation=45, ha="right", size="small")
    ax.axhline(0, color="0.15", linewidth=0.8)
    ax.set_xlabel(f"signals, from the worst case ({names[0]}) to the best")
    ax.set_ylabel(literal(f"difference in {metric_title(found.attrs)}"))
    tally = f"better on {np.sum(lead > 0):,} and worse on {np.sum(lead < 0):,} of {len(lead):,}"
    ax.set_title(f"{_name(a)} minus {_name(b)}: {tally}", fontsize="medium")
    return figure, ax


def mean_ranks(cube: xr.Dataset, metric: str, across: str) -> Picture:
    from matplotlib.ticker import MaxNLocator

    diagram = MeanRanks.of(cube, metric, across)
    methods, depth = len(diagram.leaders), max(each.depth for each in diagram.leaders)
    figure, ax = _figure(9, 1.3 + 0.24 * depth)
    for each in diagram.leaders:
        ax.plot([each.rank, each.rank, each.end], [0, each.depth, each.depth], color="0.5", linewidth=0.8)
        side, align = (-1, "right") if each.end == 1 else (1, "left")
        offset: dict[str, Any] = {"xytext": (4 * side, 0), "textcoords": "offset points"}
        text = f"{_name(each.label)}  {each.rank:.2f}"
        ax.annotate(text, (each.end, each.depth), ha=align, va="center", size="small", **offset)
    for first, last, row in diagram.bars:
        ax.plot([first, last], [row, row], color=_BETTER, linewidth=3, solid_capstyle="round")
    ax.set(xlim=(1 - 0.005 * methods, 1.005 * methods), ylim=(depth + 0.5, 0), yticks=[])
    ax.xaxis.set_major_locator(MaxNLocator(integer=True))
    ax.xaxis.tick_top()
    ax.spines[["left", "bottom"]].set_visible(False)
    ax.spines["top"].set_visible(True)
    ax.set_title(f"{diagram.caption}\nA bar joins methods that can't be told apart.", fontsize="medium")
    return figure, ax


def quality_and_time(cube: xr.Dataset, metric: str, across: str | None) -> Picture:
    if TIME not in cube:
        raise InputError(f"this cube has no times. Run its sweep again with {TIME} among the metrics.")
    cube = cube if "denoiser" in cube.dims else cube.expand_dims("denoiser")
    quality, time = (summary(cube, name, ..., True, across).compute() for name in (metric, TIME))
    labels, halves = quality["denoiser"].values.tolist(), margin_of_error(quality).values
    means, seconds = quality["mean"].values, time["mean"].values
    is_oracle = np.isin(labels, oracles(cube))
    best = front(np.where(is_oracle, np.nan, direction(cube, metric) * means), seconds)
    figure, ax = _figure(8.5, max(4.5, 0.2 * len(labels) + 0.6))
    order = np.flatnonzero(best)[seconds[best].argsort()]
    handles = ax.step(seconds[order], means[order], where="post", color="0.6", linewidth=1)
    for at in range(len(labels)):
        look = style(at, is_oracle[at])
        ax.vlines(seconds[at], means[at] - halves[at], means[at] + halves[at], look.colour, linewidth=0.8)
        marker: dict[str, Any] = {"marker": look.marker[0], "markerfacecolor": None if best[at] else "white"}
        handles += ax.plot(
            seconds[at], means[at], color=look.colour, linestyle="none", markersize=7, **marker
        )
    ax.set(xscale="log", xlabel="time of one call (s)", ylabel=literal(metric_title(quality.attrs)))
    ax.set_title("Filled: no other method is both quicker and better", fontsize="medium")
    names = [_name(label) + " (oracle)" * bool(mark) for label, mark in zip(labels, is_oracle, strict=True)]
    _legend(figure, handles, ["the front", *names])
    return figure, ax


def winners(cube: xr.Dataset, x: str | None, y: str | None, metric: str, across: str | None) -> Picture:
    from matplotlib.colors import to_rgba
    from matplotlib.patches import Patch

    cube = cube if "denoiser" in cube.dims else cube.expand_dims("denoiser")
    dims = [str(dim) for dim in rank(cube.chunk(), metric, across=across).dims if dim != "denoiser"]
    for dim in filter(None, (x, y)):
        if dim not in dims:
            raise unknown("dimension", dim, dims, "what is left to plot")
    free = sorted(
        (dim for dim in dims if dim not in (x, y)),
        key=lambda dim: (cube.sizes[dim] == 1, axis_of(cube[dim]).plot_order),
    )
    x, y = (given or (free.pop(0) if free else None) for given in (x, y))
    if x is None or x == y:
        raise InputError("a map needs a dimension for x, and another or none for y.")
    drawn = [dim for dim in (y, x) if dim]
    ranking = rank(cube, metric, free, True, across).compute().transpose("denoiser", *drawn)
    ranking = ranking.sortby([dim for dim in drawn if ranking[dim].dtype.kind in "iuf"] or "denoiser")
    shape = (ranking.sizes["denoiser"], -1, ranking.sizes[x])
    places = ranking["rank"].fillna(np.inf).values.reshape(shape)
    leaders = ranking["tied"].values.reshape(shape).sum(0)
    best = places.argmin(0)
    keys = {method: key for key, method in enumerate(np.unique(best[leaders > 0]))}
    tiles = np.zeros((*best.shape, 4))
    rows, columns = (min(size, _MOST_TICKS) for size in best.shape)
    figure, ax = _figure(4.5 + max(0.35 * columns, 2.5), max(1.6 + 0.28 * rows, 0.22 * len(keys) + 0.6))
    for (row, column), method in np.ndenumerate(best):
        if leaders[row, column]:
            tied = leaders[row, column] > 1
            tiles[row, column] = to_rgba(style(keys[method]).colour, 0.3 if tied else 0.8)
            if max(best.shape) <= _MOST_TICKS:
                text = f"{'≈' * bool(tied)}{keys[method] + 1}"
                ax.text(column, row, text, ha="center", va="center", size="small")
    ax.imshow(tiles, aspect="auto", interpolation="nearest")
    for axis, along in ((ax.xaxis, x), (ax.yaxis, y)):
        labels = [_name(label) for label in ranking[along].values.tolist()] if along else []
        step = -(-len(labels) // _MOST_TICKS) or 1
        axis.set_ticks(range(0, len(labels), step), labels[::step], size="small")
        axis.set_label_text(dimension_title(ranking, along) if along else "")
    ax.tick_params("x", labelrotation=90 if ranking[x].dtype.kind not in "iuf" and columns > 5 else 0)
    ax.set_title(literal(f"Best by {metric_title(ranking.attrs)}. Pale: a tie"), fontsize="medium")
    patches = [Patch(color=style(key).colour, alpha=0.8) for key in keys.values()]
    _legend(
        figure, patches, [f"{key + 1}  {_name(ranking['denoiser'].values[at])}" for at, key in keys.items()]
    )
    return figure, ax


def _figure(width: float, height: float) -> Picture:
    import matplotlib.pyplot as plt

    figure, ax = plt.subplots(figsize=(width, height), layout="constrained")
    ax.spines[["top", "right"]].set_visible(False)
    return figure, ax


def _legend(figure: "Figure", handles: list[Any], names: list[str]) -> None:
    legend = figure.legend(
        handles, ["x"] * len(names), loc="outside right upper", frameon=False, fontsize="small"
    )
    # Set afterwards, since some releases drop an entry that starts with an underscore.
    for entry, name in zip(legend.get_texts(), names, strict=True):
        entry.set_text(name)


def _name(label: object) -> str:
    text = printable(label_text(label))
    return literal(text if len(text) <= 40 else f"{text[:20]}…{text[-19:]}")
