"""Groups of signals as the unit of evidence: which they are, and the error of the mean over them.

Each group gives one number, and the groups weigh alike. Where every signal has draws of its own, the
spread of those numbers holds all the uncertainty, and the interval is Student's. Draws that signals
share move all groups together, which that spread can't show. Their mean covariance is then estimated
from the repetitions and added, as in a two-way model with random effects, with Satterthwaite's degrees
of freedom.
"""

from collections import Counter
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import xarray as xr

from harness.analysis.chunks import Array
from harness.analysis.wording import counted
from harness.errors import unknown

FEW_GROUPS = 5
"""With fewer, the spread between groups is itself too uncertain for an interval to mean much."""


@dataclass(frozen=True)
class Groups:
    """`members` has the name of the group for each label of the dimension `dim`."""

    across: str
    dim: str
    members: list[Any]
    shared_draws: bool

    @classmethod
    def of(cls, cube: xr.Dataset, across: str) -> "Groups":
        known = [
            str(name)
            for name, labels in cube.coords.items()
            if labels.ndim <= 1 and not {name, *labels.dims} & {"denoiser", "rep", "blind", "oracle"}
        ]
        if across in known:
            labels, members = cube[across], np.ravel(cube[across]).tolist()
        elif across == "group" and "signal" in known:
            labels = cube["signal"]
            members = [_file_of(cube, signal) or signal for signal in np.ravel(labels).tolist()]
        else:
            raise unknown("coordinate", across, known, "across")
        dim = str(labels.dims[0]) if labels.dims else "signal" if across in ("group", "dataset") else across
        return cls(across, dim, members, dim != "signal" or cube.attrs.get("draws") != "own")

    @cached_property
    def names(self) -> list[Any]:
        return list(dict.fromkeys(self.members))

    @cached_property
    def codes(self) -> Array:
        """For each member, the place of its group in `names`."""
        places = {name: place for place, name in enumerate(self.names)}
        return np.array([places[member] for member in self.members])

    @property
    def noun(self) -> str:
        """What a sentence calls one group."""
        if self.dim != "signal":
            return f"{self.across} label"
        return "signal" if len(self.names) == len(self.members) else self.across

    def sums(self, values: Array, axis: int) -> Array:
        """Add up the members of each group."""
        order = np.argsort(self.codes, kind="stable")
        starts = np.searchsorted(self.codes[order], np.arange(len(self.names)))
        return np.add.reduceat(values.take(order, axis), starts, axis, dtype=float)

    def caution(self) -> str:
        """Say so if there are too few groups."""
        if len(self.names) >= FEW_GROUPS:
            return ""
        some = counted(len(self.names), self.noun)
        return f"With only {some}, an interval across them means little. It takes {FEW_GROUPS} or more."


def has_data_set(cube: xr.Dataset) -> bool:
    """Tell whether several signals come from files of one folder, or stand in for such, as in a benchmark."""
    if "dataset" not in cube.coords or "signal" not in cube.dims:
        return False
    if cube.attrs.get("draws") == "own" and cube.attrs.get("metrics") and cube.sizes["signal"] >= FEW_GROUPS:
        return True
    pairs = zip(cube["signal"].values.tolist(), cube["dataset"].values.tolist(), strict=True)
    folders = Counter(folder for signal, folder in pairs if folder and _file_of(cube, signal))
    return max(folders.values(), default=0) > 1


def pooled_variance(
    between: Array, together: Array, apart: Array, groups: Array, reps: Array
) -> tuple[Array, Array]:
    """Give the variance of the mean over groups that share draws, and its degrees of freedom.

    Parameters
    ----------
    between
        The sample variance of the groups' values, over their number.
    together, apart
        The variance that the draws give to the sum of the groups, and the sum of those they give to each.
    """
    covariance = (together - apart) / (groups * (groups - 1))
    draws = together / groups**2
    variance = between + covariance
    spread = (between**2 + (draws - covariance) ** 2 / (reps - 1)) / (groups - 1) + draws**2 / (reps - 1)
    seen = covariance > 0
    return np.where(seen, variance, between), np.where(seen, np.fmax(variance**2 / spread, 1), groups - 1)


def _file_of(cube: xr.Dataset, signal: str) -> str | None:
    record = cube.attrs.get("signals", {}).get(signal, {})
    item = record.get("item")
    path = item.get("path") if record.get("name") == "file" and isinstance(item, dict) else None
    return None if path is None else str(path[0] if isinstance(path, list) else path)
