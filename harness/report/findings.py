"""What a cube says about one metric: overall, along each dimension, and in each condition."""

import itertools
from contextlib import suppress
from dataclasses import asdict, dataclass
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from harness.analysis.headline import Headline
from harness.analysis.overall import MeanRanks, front, signal_means
from harness.analysis.ranking import rank
from harness.analysis.scores import at_hand, direction, oracles
from harness.analysis.statistics import margin_of_error, summary
from harness.analysis.verdict import Verdict
from harness.analysis.wording import decimals_for, dimension_title, label_text, listed, metric_title, units_of
from harness.errors import InputError

_DIGITS = 6
_MOST_SIGNALS = 40
_MOST_CELLS = 50_000
"""Of all metrics together. Beyond it, a data set's curves and map are for the mean over its signals only."""
_CHARTED = ("mean", "se", "rank", "gap", "count", "failed", "pending")


class Stretch(NamedTuple):
    """Labels of one dimension that have the same winner."""

    where: str
    winner: str | None
    margin: str


@dataclass(frozen=True)
class Findings:
    """What the page shows of one metric.

    Attributes
    ----------
    conditions
        The ranking in each condition. On a data set, or with many signals, that is on average over them.
    charted
        The same for the curves and the map. There, such an average is the first label of `signal`.
    pictures
        The numbers for the pictures of the whole comparison.
    """

    title: str
    basis: str
    verdict: Verdict
    sentence: str
    qualifications: list[str]
    notes: list[str]
    stretches: dict[str, list[Stretch]]
    conditions: xr.Dataset
    charted: xr.Dataset
    pictures: dict[str, Any]

    @classmethod
    def of(
        cls,
        cube: xr.Dataset,
        metric: str,
        across: str | None,
        margin: float | None,
        seconds: xr.DataArray | None,
    ) -> "Findings":
        cube, averages = at_hand(cube, metric)
        headline = Headline(averages, metric, across, margin)
        signals = cube.sizes["signal"]
        pooled = bool(across) or signals > _MOST_SIGNALS
        conditions = rank(cube, metric, ["signal"] * pooled, pooled, across).compute()
        charted = _charted(cube, conditions)
        if pooled:
            parts = [charted.expand_dims(signal=[f"all {signals:,}"], axis=1)]
            cells = conditions["mean"].size * signals * (1 + len(cube.attrs["metrics"]))
            if signals <= _MOST_SIGNALS and cells <= _MOST_CELLS:
                parts.append(_charted(cube, rank(cube, metric).compute()))
            charted = xr.concat(parts, "signal", combine_attrs="override")
        stretches = {
            dimension_title(cube, dim): _stretches(headline.along(dim), dim, headline.margin)
            for dim in map(str, conditions["mean"].dims[1:])
            if cube.sizes[dim] > 1 and (conditions["rank"] > 0).sum("denoiser").max() > 1
        }
        return cls(
            metric_title(conditions.attrs),
            headline.basis(),
            headline.verdict,
            headline.sentence(),
            headline.qualifications(),
            headline.notes(),
            stretches,
            conditions,
            charted,
            _pictures(headline, seconds),
        )

    def wins(self) -> dict[str, tuple[int, int]]:
        """For each method, the conditions that it wins alone, and those where it shares the lead."""
        tied = self.conditions["tied"]
        leaders = tied.sum("denoiser")
        alone, shared = ((tied & mask).sum(leaders.dims).values for mask in (leaders == 1, leaders > 1))
        pairs = zip(alone.tolist(), shared.tolist(), strict=True)
        return dict(zip(tied["denoiser"].values.tolist(), pairs, strict=True))

    def for_charts(self) -> dict[str, Any]:
        """Flat arrays, in the order of the cube's dimensions."""
        return {
            "name": self.conditions.attrs["metric"],
            "title": self.title,
            "units": units_of(self.conditions.attrs),
            "decimals": decimals_for(self.charted["mean"], self.charted["se"]),
            **{str(name): _compact(values) for name, values in self.charted.data_vars.items()},
            **self.pictures,
        }


def _charted(cube: xr.Dataset, ranking: xr.Dataset) -> xr.Dataset:
    # A ranking's `low` and `high` are those of its gap, and not of its mean.
    means = ranking.drop_vars(["low", "high"])
    if cube.attrs["config"]["precision"] and "signal" in ranking.dims:
        means = summary(cube, ranking.attrs["metric"]).compute()
    half = margin_of_error(means)
    more = {"half": half, "margin": ranking["high"] - ranking["gap"], "tied": ranking["tied"].astype(int)}
    return ranking[list(_CHARTED)].assign(more).reset_coords(drop=True)


def _pictures(headline: Headline, seconds: xr.DataArray | None) -> dict[str, Any]:
    cube, metric, sign = headline.cube, headline.metric, direction(headline.cube, headline.metric)
    cells = xr.Dataset({metric: headline.cell_means}, attrs=cube.attrs)
    by_signal, ranks, time = signal_means(cells, metric), None, None
    if headline.across:
        with suppress(InputError):
            ranks = asdict(MeanRanks.of(cells, metric, headline.across))
    if seconds is not None and seconds.name != metric:
        means = summary(cube, metric, ..., True, headline.across).compute()
        merit = sign * means["mean"].where(~means["denoiser"].isin(oracles(cube)))
        time = {
            "seconds": _compact(seconds),
            "mean": _compact(means["mean"]),
            "half": _compact(margin_of_error(means)),
            "front": front(merit.values, seconds.values).tolist(),
        }
    pair = [each.label for each in headline.verdict.ranked[:2]]
    worst = None
    if len(pair) == 2:
        lead = sign * (by_signal.sel(denoiser=pair[0]) - by_signal.sel(denoiser=pair[1]))
        worst = lead.fillna(np.inf).idxmin().item()
    return {
        "sign": sign,
        "bySignal": _compact(by_signal),
        "pair": pair,
        "worst": worst,
        "ranks": ranks,
        "time": time,
    }


def _compact(array: xr.DataArray) -> list[Any]:
    """JSON has no NaN or infinity, so those go as text that JavaScript's `Number` reads."""
    values = array.values.ravel().tolist()
    if array.dtype.kind != "f":
        return list(values)
    names = {"nan": "NaN", "inf": "Infinity", "-inf": "-Infinity"}
    return [names.get(text) or float(text) for text in (f"{value:.{_DIGITS}g}" for value in values)]


def _stretches(ranking: xr.Dataset, dim: str, margin: float) -> list[Stretch]:
    ordered = ranking[dim].dtype.kind in "iuf"
    labels = ranking[dim].values.tolist()
    verdicts = {label: Verdict.of(ranking.isel({dim: place})) for place, label in enumerate(labels)}

    def leader(label: Any) -> tuple[str | None, Any]:
        """Only neighbours on a scale are joined."""
        ranked = verdicts[label].ranked
        return (ranked[0].label if ranked else None), (None if ordered else label)

    stretches = []
    for (winner, _), group in itertools.groupby(sorted(labels) if ordered else labels, leader):
        members = list(group)
        where = " to ".join(map(label_text, dict.fromkeys([members[0], members[-1]])))
        stretches.append(Stretch(where, winner, _margin([verdicts[label] for label in members], margin)))
    return stretches


def _margin(verdicts: list[Verdict], margin: float) -> str:
    rivals = [verdict.ranked[1:] for verdict in verdicts]
    if not all(rivals):
        return "no rival is ranked" if verdicts[0].ranked else "no method can be ranked"
    tied = [[each.label for each in one.equals(margin) + one.undecided(margin)] for one in verdicts]
    names = listed(list(dict.fromkeys(itertools.chain(*tied))))
    if all(tied):
        return f"tied with {names}"
    gaps = np.array([others[0].gap for others, ties in zip(rivals, tied, strict=True) if not ties])
    ends = dict.fromkeys(f"{float(f'{gap:.2g}'):g}" for gap in (gaps.min(), gaps.max()))
    amount = f"by {' to '.join(ends)} {verdicts[0].units}".rstrip()
    return f"{amount}; in part tied with {names}" if names else amount
