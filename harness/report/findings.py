"""What a cube says about one metric: overall, along each dimension, and in each condition."""

import itertools
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from harness.analysis.ranking import rank
from harness.analysis.scores import at_hand
from harness.analysis.statistics import margin_of_error
from harness.analysis.verdict import Verdict, coverage
from harness.analysis.wording import decimals_for, dimension_title, label_text, listed, metric_title, units_of

_DIGITS = 6
_CHARTED = ("mean", "se", "half", "rank", "gap", "count", "failed", "pending")


class Stretch(NamedTuple):
    """Labels of one dimension that have the same winner."""

    where: str
    winner: str | None
    margin: str


@dataclass(frozen=True)
class Findings:
    """`conditions` is the ranking in each condition."""

    title: str
    coverage: str
    verdict: Verdict
    stretches: dict[str, list[Stretch]]
    conditions: xr.Dataset

    @classmethod
    def of(cls, cube: xr.Dataset, metric: str) -> "Findings":
        cube = at_hand(cube, metric)
        dims = [str(dim) for dim in cube[metric].dims if dim not in ("denoiser", "rep")]
        conditions = rank(cube, metric).compute()
        verdict = Verdict.of(rank(cube, metric, dims, skip_empty=True))
        stretches = {
            dimension_title(cube, dim): _stretches(rank(cube, metric, set(dims) - {dim}, True).compute(), dim)
            for dim in dims
            if cube.sizes[dim] > 1 and (conditions["rank"] > 0).sum("denoiser").max() > 1
        }
        return cls(metric_title(conditions.attrs), coverage(cube, metric), verdict, stretches, conditions)

    def wins(self) -> dict[str, tuple[int, int]]:
        """For each method, the conditions that it wins alone, and those where it shares the lead."""
        tied = self.conditions["tied"]
        leaders = tied.sum("denoiser")
        alone, shared = ((tied & mask).sum(leaders.dims).values for mask in (leaders == 1, leaders > 1))
        pairs = zip(alone.tolist(), shared.tolist(), strict=True)
        return dict(zip(tied["denoiser"].values.tolist(), pairs, strict=True))

    def dissent(self) -> str:
        """Says so if the best on average is not the method that wins most often."""
        alone = {label: counts[0] for label, counts in self.wins().items()}
        most = max(alone, key=alone.__getitem__)
        if not self.verdict.ranked or alone[most] == alone[self.verdict.ranked[0].label]:
            return ""
        conditions = self.conditions["mean"].size // len(alone)
        return f"{most} wins the most conditions outright: {alone[most]:,} of {conditions:,}."

    def for_charts(self) -> dict[str, Any]:
        """Flat arrays, in the order of the cube's dimensions."""
        table = self.conditions.assign(half=margin_of_error(self.conditions))
        columns = {name: table[name] for name in _CHARTED}
        columns |= {"margin": table["high"] - table["gap"], "tied": table["tied"].astype(int)}
        return {
            "title": self.title,
            "units": units_of(table.attrs),
            "decimals": decimals_for(table["mean"], table["se"]),
            **{name: _compact(values) for name, values in columns.items()},
        }


def _compact(array: xr.DataArray) -> list[Any]:
    """JSON has no NaN or infinity, so those go as text that JavaScript's `Number` reads."""
    values = array.values.ravel().tolist()
    if array.dtype.kind != "f":
        return list(values)
    names = {"nan": "NaN", "inf": "Infinity", "-inf": "-Infinity"}
    return [names.get(text) or float(text) for text in (f"{value:.{_DIGITS}g}" for value in values)]


def _stretches(ranking: xr.Dataset, dim: str) -> list[Stretch]:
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
        stretches.append(Stretch(where, winner, _margin([verdicts[label] for label in members])))
    return stretches


def _margin(verdicts: list[Verdict]) -> str:
    rivals = [verdict.ranked[1:] for verdict in verdicts]
    if not all(rivals):
        return "no rival is ranked" if verdicts[0].ranked else "no method can be ranked"
    tied = [[each.label for each in others if each.tied] for others in rivals]
    names = listed(list(dict.fromkeys(itertools.chain(*tied))))
    if all(tied):
        return f"tied with {names}"
    gaps = np.array([others[0].gap for others, ties in zip(rivals, tied, strict=True) if not ties])
    ends = dict.fromkeys(f"{float(f'{gap:.2g}'):g}" for gap in (gaps.min(), gaps.max()))
    amount = f"by {' to '.join(ends)} {verdicts[0].units}".rstrip()
    return f"{amount}; in part tied with {names}" if names else amount
