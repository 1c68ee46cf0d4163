"""A ranking in words."""

import math
from dataclasses import dataclass

import numpy as np
import xarray as xr

from harness.analysis.wording import counted, decimals_for, listed, small_number, units_of


@dataclass(frozen=True)
class Standing:
    """One method's line in a ranking."""

    label: str
    oracle: bool
    rank: float
    tied: bool
    mean: float
    se: float
    gap: float
    low: float
    high: float
    count: int
    failed: int
    pending: int

    @property
    def ranked(self) -> bool:
        return not math.isnan(self.rank)

    @property
    def remarks(self) -> list[str]:
        remarks = {
            "oracle": self.oracle,
            "not ranked": not self.ranked,
            f"{self.failed:,} failed": self.failed,
            f"{self.pending:,} pending": self.pending,
        }
        return [remark for remark, applies in remarks.items() if applies]


@dataclass(frozen=True)
class Verdict:
    """`standings` has the best first, and after the ranked methods the others."""

    standings: list[Standing]
    decimals: int
    units: str

    @classmethod
    def of(cls, ranking: xr.Dataset) -> "Verdict":
        """From what `rank` gives when only `denoiser` is left."""
        ranking = ranking.compute()
        labels = np.atleast_1d(ranking["denoiser"].values).tolist()
        oracles = (
            np.ravel(ranking["oracle"]).tolist() if "oracle" in ranking.coords else [False] * len(labels)
        )
        columns = {str(name): np.ravel(values).tolist() for name, values in ranking.data_vars.items()}
        columns.pop("df", None)
        standings = [
            Standing(label, oracles[row], **{name: column[row] for name, column in columns.items()})
            for row, label in enumerate(labels)
        ]
        standings.sort(key=lambda each: (each.rank if each.ranked else math.inf, not each.oracle))
        return cls(standings, decimals_for(ranking["mean"], ranking["se"]), units_of(ranking.attrs))

    @property
    def ranked(self) -> list[Standing]:
        return [each for each in self.standings if each.ranked]

    def amount(self, value: float) -> str:
        return f"{small_number(value, self.decimals)} {self.units}".rstrip()

    def equals(self, margin: float) -> list[Standing]:
        """List the rivals whose whole interval lies within `margin` of the winner."""
        return [each for each in self.ranked[1:] if max(each.high, -each.low) <= margin]

    def undecided(self, margin: float) -> list[Standing]:
        """List the rivals that may be as good as the winner, and may as well be worse by over `margin`."""
        equals = self.equals(margin)
        return [each for each in self.ranked[1:] if each.tied and each not in equals]

    def sentence(self, margin: float, unit: str) -> str:
        """Name the winner, if there is one. `unit` is what the standings' `count` counts."""
        if not self.ranked:
            return "No method can be ranked."
        winner, *others = self.ranked
        if not others:
            return (
                f"{winner.label} is the only method {'that can be ranked' if self.standings[1:] else 'here'}."
            )
        equals, undecided = ([each.label for each in part(margin)] for part in (self.equals, self.undecided))
        limit = f"{margin:g} {self.units}".rstrip()
        if equals:
            rest = f", and {listed(undecided)} can't be told from them" * bool(undecided)
            return f"{listed([winner.label, *equals])} are equal in practice, within {limit}{rest}."
        if undecided:
            few = f" with so few {unit}s" if winner.count < 2 else ""
            return f"{winner.label} leads, but {listed(undecided)} can't be told from it{few}."
        lead = f"{self.amount(others[0].gap)} ahead of {others[0].label}"
        if others[0].gap < margin:
            return f"{winner.label} is {lead}, and under {limit} that hardly matters in practice."
        return f"{winner.label} wins, {lead}."

    def caveats(self) -> list[str]:
        lacking = [each.label for each in self.standings if not each.ranked and not each.oracle]
        failing = [each.label for each in self.ranked if each.failed]
        caveats = []
        if lacking and self.ranked:
            caveats.append(
                f"Not ranked, for lack of a score where other methods have one: {listed(lacking)}."
            )
        if failing:
            caveats.append(f"Ranked only on the repetitions that did not fail: {listed(failing)}.")
        return caveats


def unscored(scores: xr.DataArray) -> tuple[int, int]:
    """How many conditions `skip_empty` leaves out, and how many there are."""
    empty = scores.isnull().all([dim for dim in ("denoiser", "rep") if dim in scores.dims])
    return int(empty.sum()), empty.size


def coverage(cell_means: xr.DataArray) -> str:
    """Say what an average with `skip_empty` over all these cells rests on."""
    empty, conditions = unscored(cell_means)
    everything = counted(conditions, "condition")
    return f"the {conditions - empty:,} of {everything} with any score" if empty else everything
