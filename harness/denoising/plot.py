"""The input, the estimate and what was removed, for a look at the result."""

import warnings
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from methods.compiled import Floats

SUFFIXES = (".png", ".pdf", ".svg")
MOST_PANELS = 8
_MOST_POINTS = 20_000
_MOST_PIXELS = 1024


class Panel(NamedTuple):
    """One channel of the figure, before and after denoising."""

    title: str
    before: Floats
    after: Floats
    rate: float | None


def draw(path: Path, title: str, panels: list[Panel]) -> None:
    """Save a figure with a row for each panel."""
    from matplotlib.figure import Figure

    heights = [3.6 if panel.before.ndim == 2 else 2.0 for panel in panels]
    figure = Figure(figsize=(12, sum(heights) + 0.8), dpi=120, layout="constrained")
    figure.suptitle(title, parse_math=False)
    rows = figure.add_gridspec(len(panels), 1, height_ratios=heights)
    for i, panel in enumerate(panels):
        if panel.before.ndim == 2:
            _draw_image(rows[i].subgridspec(1, 3).subplots(), panel)
        else:
            axes = rows[i].subgridspec(1, 2, width_ratios=(2, 1)).subplots(sharex=True)
            _draw_signal(axes, panel, first=i == 0)
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        figure.savefig(path)


def _draw_signal(row: Any, panel: Panel, first: bool) -> None:
    both, removed = row
    for axes, samples, colour, label in (
        (both, panel.before, "0.7", "input"),
        (both, panel.after, "C0", "denoised"),
        (removed, panel.before - panel.after, "C1", None),
    ):
        index, values = _envelope(samples)
        axes.plot(index / (panel.rate or 1), values, color=colour, linewidth=0.7, label=label)
        axes.set_xlabel("time (s)" if panel.rate else "sample")
        axes.margins(x=0)
    both.set_ylabel(panel.title, parse_math=False)
    removed.set_ylabel("removed")
    if first:
        both.legend(loc="lower right", bbox_to_anchor=(1, 1), ncols=2, frameon=False, borderaxespad=0)


def _envelope(samples: Floats) -> tuple[Floats, Floats]:
    """Reduce a long recording to the extremes of short runs, which look the same in the figure."""
    if len(samples) <= _MOST_POINTS:
        return np.arange(float(len(samples))), samples
    starts = np.linspace(0, len(samples), _MOST_POINTS // 2, endpoint=False).astype(int)
    extremes = np.stack([np.fmin.reduceat(samples, starts), np.fmax.reduceat(samples, starts)], axis=1)
    return np.repeat(starts, 2).astype(np.float64), extremes.ravel()


def _draw_image(row: Any, panel: Panel) -> None:
    step = -(-max(panel.before.shape) // _MOST_PIXELS)
    before, after = panel.before[::step, ::step], panel.after[::step, ::step]
    known = np.isfinite(before)
    low, high = np.percentile(before[known], (0.1, 99.9)) if known.any() else (0, 1)
    reach = (known.any() and np.percentile(np.abs(before[known] - after[known]), 99.9)) or 1
    for axes, pixels, name, limits, colours in (
        (row[0], before, "input", (low, high), "gray"),
        (row[1], after, "denoised", (low, high), "gray"),
        (row[2], before - after, "removed", (-reach, reach), "RdBu_r"),
    ):
        shown = axes.imshow(pixels, cmap=colours, clim=limits)
        axes.set_title(f"{panel.title}: {name}", parse_math=False)
        axes.set_axis_off()
        axes.figure.colorbar(shown, shrink=0.8)
