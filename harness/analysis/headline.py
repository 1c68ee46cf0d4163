"""What a cube says about one metric, in the words that the run, `show` and the report share."""

import itertools
import math
from functools import cached_property
from typing import Any

import numpy as np
import xarray as xr

from harness.analysis.chunks import Array
from harness.analysis.estimator import CONFIDENCE
from harness.analysis.groups import Groups, has_data_set
from harness.analysis.ranking import rank
from harness.analysis.sample_size import sample_size
from harness.analysis.scores import direction, oracles
from harness.analysis.statistics import compare, group_means
from harness.analysis.tuning import families, tune, tuning_notes
from harness.analysis.verdict import Verdict, coverage
from harness.analysis.wording import counted, dimension_title, label_text, listed, units_of
from harness.core import values

TIME = "seconds"
_MARGIN_DB = 0.1
_MARGIN_SHARE = 1e-4
"""Of the best mean, for a metric in other units. It only keeps rounding from making a winner."""
_MOST_STRETCHES = 4


def default_metric(cube: xr.Dataset) -> str:
    """A sweep on a data set is judged by the first of its `metrics`, and any other by output SNR."""
    asked = [name for name in cube.attrs.get("metrics", ()) if name in cube and name != TIME]
    return asked[0] if asked and has_data_set(cube) else "snr_out"


def default_across(cube: xr.Dataset) -> str | None:
    return "group" if has_data_set(cube) and len(Groups.of(cube, "group").names) > 1 else None


def tuned_by_default(cube: xr.Dataset) -> xr.Dataset:
    """On a data set, each method's variants become one tuned method."""
    across, found = default_across(cube), families(cube)
    can = across and found and not found.keys() & set(cube["denoiser"].values)
    return tune(cube, default_metric(cube)) if can else cube


def margin_for(cube: xr.Dataset, metric: str, mean: float, given: float | None = None) -> float:
    """Give the difference under which methods with about this mean are equal in practice."""
    if given is not None:
        return values.not_negative("margin", given)
    if units_of(cube[metric].attrs) == "dB":
        return _MARGIN_DB
    return float(f"{_MARGIN_SHARE * abs(mean):.1g}") if math.isfinite(mean) else 0.0


class Headline:
    """The ranking on average over a whole cube, and all that a reader must know beside it."""

    def __init__(
        self, cube: xr.Dataset, metric: str, across: str | None = None, margin: float | None = None
    ) -> None:
        self.cube, self.metric, self.across = cube, metric, across
        self.groups = Groups.of(cube, across) if across else None
        self.ranking = rank(cube, metric, ..., True, across).compute()
        self.verdict = Verdict.of(self.ranking)
        best = self.verdict.ranked[0].mean if self.verdict.ranked else math.nan
        self.margin = margin_for(cube, metric, best, margin)
        self.unit = self.groups.noun if self.groups else "repetition"
        pooled = ("denoiser", "rep", self.groups and self.groups.dim)
        self.dims = [str(dim) for dim in cube[metric].dims if dim not in pooled]
        self._along: dict[str, xr.Dataset] = {}

    def along(self, dim: str) -> xr.Dataset:
        """Rank at each label of one dimension, on average over the others."""
        if dim not in self._along:
            others = set(self.dims) - {dim}
            self._along[dim] = rank(self.cube, self.metric, others, True, self.across).compute()
        return self._along[dim]

    @cached_property
    def cell_means(self) -> xr.DataArray:
        scores = self.cube[self.metric]
        scores = scores if "rep" in scores.dims else scores.expand_dims("rep")
        # Skipping NaN takes several times as long, and most cubes have none.
        full = not self.across and bool((self.ranking["count"] == scores.sizes["rep"]).all())
        with np.errstate(invalid="ignore"):
            return scores.mean("rep", skipna=not full, keep_attrs=True).compute()

    def basis(self) -> str:
        """Say what the means are over, as in "12 signals and 3 conditions"."""
        if not self.groups:
            return coverage(self.cell_means)
        scored, total = int(self.ranking["count"].max()), len(self.groups.names)
        groups = (
            counted(total, self.unit) if scored in (0, total) else f"{scored:,} of {total:,} {self.unit}s"
        )
        members = len(self.groups.members)
        groups += f" ({counted(members, 'signal')})" * (members > total and self.groups.dim == "signal")
        conditions = math.prod(self.cube.sizes[dim] for dim in self.dims)
        return groups + f" and {conditions:,} conditions" * (conditions > 1)

    def sentence(self) -> str:
        """Name the winner. If it failed on some draws, that comes in the same breath."""
        ranked = self.verdict.ranked
        if ranked and ranked[0].failed:
            standing = "scores best where it runs" if ranked[1:] else "is the only method that can be ranked"
            return f"{ranked[0].label} {standing}, but it failed on {self._failures(ranked[0].label)}."
        several = ranked[1:] and math.prod(self.cube.sizes[dim] for dim in self.dims) > 1
        opening = f"Across {self.unit}s, " if self.groups and ranked[1:] else "On average, " * bool(several)
        return opening + self.verdict.sentence(self.margin, self.unit)

    def qualifications(self) -> list[str]:
        """List what changes the meaning of the sentence: failures, and other winners in other conditions."""
        return list(filter(None, [self._among_the_sound(), self._failing(), *self._dependence()]))

    def notes(self) -> list[str]:
        """Say how far the evidence goes, and what more would help."""
        notes = [*self._evidence(), self._how_many_more(), self._unseen_disasters()] if self._rivals else []
        return list(filter(None, [*notes, *tuning_notes(self.cube)]))

    def lines(self) -> list[str]:
        return [self.sentence(), *self.qualifications(), *self.verdict.caveats(), *self.notes()]

    @property
    def _rivals(self) -> int:
        return max(len(self.verdict.ranked) - 1, 0)

    def _failures(self, label: str) -> str:
        failed = next(each.failed for each in self.verdict.standings if each.label == label)
        scores = self.cube[self.metric]
        finished = int((scores.sel(denoiser=label) if "denoiser" in scores.dims else scores).count())
        return f"{failed:,} of {counted(failed + finished, 'draw')}"

    def _among_the_sound(self) -> str:
        sound = [each.label for each in self.verdict.ranked if not each.failed]
        if not sound or not self.verdict.ranked[0].failed:
            return ""
        if len(sound) == 1:
            return f"Only {sound[0]} never failed."
        verdict = Verdict.of(rank(self.cube.sel(denoiser=sound), self.metric, ..., True, self.across))
        return f"Of the methods that never failed, {verdict.sentence(self.margin, self.unit)}"

    def _failing(self) -> str:
        others = self.verdict.standings[bool(self.verdict.ranked) :]
        failing = sorted((each for each in others if each.failed), key=lambda each: -each.failed)
        if not failing:
            return ""
        also = f" {listed([each.label for each in failing[1:]])} failed too." * (len(failing) > 1)
        return f"{failing[0].label} failed on {self._failures(failing[0].label)}.{also}"

    def _dependence(self) -> list[str]:
        """Tell where other methods are better than the winner by more than the margin."""
        if not self._rivals:
            return []
        means = group_means(self.cell_means, self.groups) if self.groups else self.cell_means
        means = means.mean(self.groups.dim) if self.groups else means
        merit = direction(self.cube, self.metric) * means.drop_sel(
            denoiser=oracles(self.cube), errors="ignore"
        ).transpose("denoiser", *self.dims)
        winner = self.verdict.ranked[0].label

        def regret(merit: xr.DataArray) -> Array:
            return np.nan_to_num((merit.max("denoiser") - merit.sel(denoiser=winner)).values, posinf=1e300)

        regrets = {dim: regret(merit.mean(set(self.dims) - {dim})) for dim in self.dims}
        suspects = [dim for dim in self.dims if regrets[dim].max() > self.margin]
        turns = (self._turn(dim) for dim in sorted(suspects, key=lambda dim: -regrets[dim].mean()))
        best = (merit == merit.max("denoiser")).sum(self.dims)
        most = best.idxmax().item()
        often = best.max() > best.sel(denoiser=winner) and regret(merit).max() > self.margin
        tally = f"{most} has the best mean in {int(best.max()):,} of {merit[0].size:,} conditions."
        return [next(filter(None, turns), ""), tally * bool(often)]

    def _turn(self, dim: str) -> str:
        """Name the fewest methods among which each label of `dim` has one that is as good as the best."""
        ranking = self.along(dim).transpose("denoiser", dim)
        ordered = ranking[dim].dtype.kind in "iuf"
        ranking = ranking.sortby(dim) if ordered else ranking
        ranking = ranking.isel({dim: ranking["rank"].notnull().any("denoiser").values})
        places = ranking["rank"].fillna(np.inf).values
        good = np.isfinite(places) & (ranking["tied"] | (ranking["gap"] < self.margin)).values
        methods, labels = ranking["denoiser"].values.tolist(), ranking[dim].values.tolist()
        standing = self.ranking["rank"].fillna(np.inf).values
        if good[standing.argmin()].all():
            return ""
        cover: list[int] = []
        while (left := ~good[cover].any(0)).any():
            cover.append(int(np.lexsort((standing, -good[:, left].sum(1)))[0]))
        title = dimension_title(ranking, dim)
        title = f"the {title}" if len(title) > 1 else title
        if len(cover) == 1:
            return f"Unlike the leader, {methods[cover[0]]} is level with the best whatever {title}."
        shares = np.where(good, places, np.inf)[cover].argmin(0)
        # Of the methods that would do for the same labels, name the one that is best there.
        gaps = np.where(good, ranking["gap"].values, np.inf)
        leaders = [methods[gaps[:, shares == share].sum(1).argmin()] for share in shares]
        return f"The winner depends on {title}: {_stretches(leaders, labels, ordered)}."

    def _evidence(self) -> list[str]:
        if not self.groups:
            several = self.cube.sizes.get("signal", 1) > 1
            return ["The errors are those of the noise draws, and hold for these signals only." * several]
        first, second = (each.label for each in self.verdict.ranked[:2])
        pair = compare(self.cube, first, second, self.metric, ..., True, self.across).compute()
        one_draw = self.groups.shared_draws and self.cube.sizes.get("rep", 1) == 1
        return [
            f"The errors are across {self.unit}s, so they hold for others of the same kind. "
            f"{first} is better than {second} on {int(pair['wins']):,} of {int(pair['count']):,}.",
            self.groups.caution(),
            "All share one draw of the noise, whose luck the errors leave out." * one_draw,
        ]

    def _how_many_more(self) -> str:
        winner, undecided = self.verdict.ranked[0], self.verdict.undecided(self.margin)
        if not undecided or winner.count < 2:
            return ""
        pairs = self._rivals * (self._rivals + 1) // 2
        question = winner.label, undecided[0].label, self.metric, self.across, self.margin
        return str(sample_size(self.cube, *question, pairs))

    def _unseen_disasters(self) -> str:
        """The upper limit of Clopper and Pearson, for an event that was never seen."""
        from scipy.special import betaincinv

        if (count := self.verdict.ranked[0].count) < 2:
            return ""
        unit, share = self.unit if self.groups else "draw", betaincinv(1, count, CONFIDENCE)
        return (
            f"{counted(count, unit)}{' of a condition' * (not self.groups)} can't rule out a disaster that "
            f"strikes up to {100 * share:.2g}% of {unit}s."
        )


def _stretches(leaders: list[str], labels: list[Any], ordered: bool) -> str:
    """Say who leads at which labels, as in "a from 1 to 3, and b at 4"."""
    pairs = list(zip(leaders, map(label_text, labels), strict=True))
    if not ordered:
        pairs.sort(key=lambda pair: (-leaders.count(pair[0]), leaders.index(pair[0])))
    parts = []
    for leader, run in itertools.groupby(pairs, lambda pair: pair[0]):
        own = [label for _, label in run]
        span = f"from {own[0]} to {own[-1]}" if own[1:] else f"at {own[0]}"
        parts.append(f"{leader} {span}" if ordered else f"{leader} for {listed(own)}")
    if len(parts) > _MOST_STRETCHES:
        parts[_MOST_STRETCHES - 1 :] = ["others elsewhere"]
    return "; ".join(parts)
