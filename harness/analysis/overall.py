"""The numbers behind the pictures, which matplotlib and the report both draw."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from harness.analysis.chunks import Array
from harness.analysis.estimator import CONFIDENCE
from harness.analysis.groups import Groups
from harness.analysis.scores import averaged_dims, direction, oracles
from harness.analysis.statistics import compare, group_means, summary
from harness.analysis.tuning import untuned
from harness.errors import InputError


def signal_means(cube: xr.Dataset, metric: str, dim: str = "signal") -> xr.DataArray:
    """Give each method's mean on each signal, over all conditions."""
    others = set(averaged_dims(cube, metric, ...)) - {dim}
    means = summary(cube, metric, others, skip_empty=True)["mean"].compute()
    return means.expand_dims([each for each in ("denoiser", dim) if each not in means.dims]).transpose(
        "denoiser", dim
    )


def worst_case(cube: xr.Dataset, a: str, b: str, metric: str, plugins: Sequence[str]) -> xr.Dataset:
    """Replay the draw on which `a` does worst against `b`, of the signal on which it does so on average."""
    from harness.replay import replay

    sign, labels = direction(cube, metric), {}
    if "signal" in cube.dims:
        others = set(averaged_dims(cube, metric, ...)) - {"signal"}
        labels = _lowest(sign * compare(cube, a, b, metric, others, skip_empty=True)["diff"])
    scores = cube[metric].sel(labels)
    labels |= _lowest(sign * (scores.sel(denoiser=a) - scores.sel(denoiser=b)))
    cells = [replay(*untuned(cube, labels | {"denoiser": method}), plugins) for method in (a, b)]
    estimates = xr.concat([cell["estimate"].drop_vars("denoiser") for cell in cells], "denoiser")
    return cells[0].drop_vars("denoiser").assign(estimate=estimates.assign_coords(denoiser=[a, b]))


def _lowest(values: xr.DataArray) -> dict[str, Any]:
    values = values.compute()
    if values.isnull().all():
        raise InputError("the two methods have no score on the same draw.")
    place = np.unravel_index(np.nanargmin(values.values), values.shape)
    return {str(dim): values[dim][at].item() for dim, at in zip(values.dims, place, strict=True)}


def front(merit: Array, seconds: Array) -> Array:
    """Mark the methods for which no other is both as quick and as good, and more of one."""
    no_worse = (merit[:, None] >= merit) & (seconds[:, None] <= seconds)
    return np.asarray(~(no_worse & ~no_worse.T).any(0) & ~np.isnan(merit + seconds))


class Leader(NamedTuple):
    """The line that leads from a method's mean rank down to `depth`, and out to its name at `end`."""

    label: str
    rank: float
    depth: float
    end: float


@dataclass(frozen=True)
class MeanRanks:
    """A critical-difference diagram (Demšar, JMLR 7, 2006).

    Attributes
    ----------
    leaders
        The methods, best first. Depths count rows below the axis.
    critical
        The least difference of mean ranks that Nemenyi's test calls real.
    bars
        The first rank, the last rank and the depth of each run of methods that can't be told apart.
    """

    leaders: list[Leader]
    critical: float
    bars: list[tuple[float, float, float]]
    caption: str

    @classmethod
    def of(cls, cube: xr.Dataset, metric: str, across: str) -> "MeanRanks":
        """Oracles are left out, and so are methods that lack a score for some group."""
        from scipy import stats

        groups = Groups.of(cube, across)
        means = group_means(signal_means(cube, metric, groups.dim), groups).dropna(groups.dim, how="all")
        means = means.drop_sel(denoiser=oracles(cube), errors="ignore").dropna("denoiser")
        methods, count = means.shape
        if methods < 2 or count < 2:
            raise InputError(
                f"ranks need two methods or more, each with scores for two {groups.noun}s or more."
            )
        ranks = stats.rankdata(-direction(cube, metric) * means.values, axis=0)
        spread = stats.studentized_range.ppf(CONFIDENCE, methods, np.inf)
        critical = float(spread * math.sqrt(methods * (methods + 1) / (12 * count)))
        order = ranks.mean(1).argsort(kind="stable")
        places = ranks.mean(1)[order]
        caption = f"Mean rank over {count:,} {groups.noun}s. The critical difference is {critical:.2f}."
        reach = np.searchsorted(places, places + critical) - 1
        # Nemenyi's test applies only once Friedman's has found that the methods differ at all.
        if methods > 2 and np.ptp(places) and stats.friedmanchisquare(*ranks).pvalue > 1 - CONFIDENCE:
            reach[:] = methods - 1
            caption += " Friedman's test finds no difference at all."
        runs = [(i, j) for i, j in enumerate(reach) if j > i and (i == 0 or j > reach[i - 1])]
        bars: list[tuple[float, float, float]] = []
        for first, last in runs:
            busy = {depth for _, end, depth in bars if end + 0.02 * methods >= places[first]}
            depth = min({0.4 * row for row in range(1, len(bars) + 2)} - busy)
            bars.append((float(places[first]), float(places[last]), depth))
        top = 0.8 + max((depth for *_, depth in bars), default=0)
        leaders = [
            Leader(label, float(rank), top + min(at, methods - 1 - at), 1 if 2 * at < methods else methods)
            for at, (label, rank) in enumerate(zip(means["denoiser"].values[order], places, strict=True))
        ]
        return cls(leaders, critical, bars, caption)
