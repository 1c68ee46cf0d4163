"""How measured cases become a verdict. The one rule is the same for every claim."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from enum import StrEnum
from typing import Any

import xarray as xr

from harness.paper import paper

RULE = (
    "A claim is split into parts, and each part is checked on a set of cases. A part holds if every case "
    "passes, fails if fewer than half do, and else holds in part. A claim holds if all its parts hold, fails "
    "if all fail, and else holds in part."
)
_SYMBOLS = {"u": "u", "noise_shape": "u", "alpha": "α"}


class Verdict(StrEnum):
    HOLDS = "holds"
    IN_PART = "holds in part"
    FAILS = "fails"


@dataclass(frozen=True)
class Part:
    """`values` has the `quantity` for each case, which `style` formats. Its first dimension groups them."""

    statement: str
    rule: str
    quantity: str
    style: str
    values: xr.DataArray
    passed: xr.DataArray
    remarks: Mapping[Any, str] = field(default_factory=dict)
    """Text to follow a group's values."""

    @property
    def tally(self) -> tuple[int, int]:
        return int(self.passed.sum()), self.passed.size

    @property
    def verdict(self) -> Verdict:
        passes, cases = self.tally
        return Verdict.HOLDS if passes == cases else Verdict.FAILS if 2 * passes < cases else Verdict.IN_PART

    def measured(self) -> Iterator[str]:
        """A line for each group: the range of its values, and where it misses."""
        dim = str(self.values.dims[0])
        for label in self.values[dim].values.tolist():
            values, passed = self.values.sel({dim: label}), self.passed.sel({dim: label})
            ends = dict.fromkeys(self.style.format(float(end)) for end in (values.min(), values.max()))
            line = f"{_name(dim, label)}: {' to '.join(ends).replace('-', '−').replace('e−', 'e-')}"
            line += self.remarks.get(label, "")
            if passed.size > 1:
                yield f"{line} ({int(passed.sum())} of {passed.size} pass{_misses(passed)})"
            else:
                yield line if passed else f"{line} (miss)"

    def record(self) -> dict[str, Any]:
        cases = xr.Dataset({"value": self.values, "passed": self.passed}).reset_coords(drop=True)
        return {
            "statement": self.statement,
            "rule": self.rule,
            "quantity": self.quantity,
            "verdict": self.verdict,
            "passes": self.tally[0],
            "measured": list(self.measured()),
            "cases": cases.to_dataframe().reset_index().to_dict("records"),
        }


@dataclass(frozen=True)
class Printed:
    """A value that the paper gives, beside ours."""

    what: str
    paper: str
    ours: str


@dataclass(frozen=True)
class Claim:
    number: int
    statement: str
    test: str
    parts: tuple[Part, ...]
    printed: tuple[Printed, ...] = ()
    notes: tuple[str, ...] = ()

    @property
    def verdict(self) -> Verdict:
        verdicts = {part.verdict for part in self.parts}
        return verdicts.pop() if len(verdicts) == 1 else Verdict.IN_PART

    def record(self) -> dict[str, Any]:
        return {
            "number": self.number,
            "claim": self.statement,
            "verdict": self.verdict,
            "test": self.test,
            "notes": list(self.notes),
            "printed": [vars(value) for value in self.printed],
            "parts": [part.record() for part in self.parts],
        }


def along(dim: str, arrays: Mapping[Any, xr.DataArray]) -> xr.DataArray:
    """The arrays stacked on a new first dimension, with their keys as its labels."""
    bare = [array.reset_coords(drop=True) for array in arrays.values()]
    return xr.concat(bare, dim, join="exact").assign_coords({dim: list(arrays)})


def _name(dim: str, label: Any) -> str:
    return f"{_SYMBOLS[dim]} = {label:g}" if dim in _SYMBOLS else paper.SIGNAL_NAMES.get(label, str(label))


def _misses(passed: xr.DataArray) -> str:
    """The labels along the last dimension at which any case misses, with long runs shortened."""
    if passed.all() or not passed.any():
        return ""
    dim = str(passed.dims[-1])
    clear = passed.all(passed.dims[:-1]).values.tolist()
    runs: list[list[str]] = [[]]
    for label, ok in zip(passed[dim].values.tolist(), clear, strict=True):
        if ok:
            runs.append([])
        else:
            runs[-1].append(f"{label:g}" if dim in _SYMBOLS else _name(dim, label))
    listed = ", ".join(
        f"{run[0]} to {run[-1]}" if dim in _SYMBOLS and len(run) > 2 else ", ".join(run)
        for run in runs
        if run
    )
    return f"; misses at {_SYMBOLS[dim]} = {listed}" if dim in _SYMBOLS else f"; misses: {listed}"
