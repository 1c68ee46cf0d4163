"""The grid of cells, and the blocks in which it is computed."""

import itertools
import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from harness.core.axes import Axis
from harness.core.names import Status
from harness.errors import InputError

Mask = NDArray[np.bool_]
Floats = NDArray[np.float64]

MAX_CELLS = 10**10
MAX_BLOCK_WIDTH = 10**6
MAX_CASES = 10**5


class Case(dict[str, Any]):
    """One label of each axis that is not shared. It is never changed, so it can serve as a key."""

    def __hash__(self) -> int:  # type: ignore[override]
        return hash(frozenset(self.items()))


@dataclass(frozen=True)
class Grid:
    """The axes of a plan or a cube, of which the first two are `denoiser` and `signal`."""

    axes: tuple[Axis, ...]
    reps: int

    @cached_property
    def labels(self) -> dict[str, tuple[Any, ...]]:
        return {axis.name: axis.labels for axis in self.axes}

    @property
    def sizes(self) -> dict[str, int]:
        """The cube's dimensions, in order."""
        return {axis.name: len(axis.labels) for axis in self.axes if not axis.scalar} | {"rep": self.reps}

    @property
    def cells(self) -> int:
        return math.prod(self.sizes.values())

    @cached_property
    def block_axes(self) -> tuple[Axis, ...]:
        """The shared axes. With `rep` after them, they are the axes of a block's arrays."""
        return tuple(axis for axis in self.axes if axis.shared)

    @property
    def block_labels(self) -> dict[str, tuple[Any, ...]]:
        return {axis.name: axis.labels for axis in self.block_axes}

    @property
    def block_shape(self) -> tuple[int, ...]:
        return tuple(len(axis.labels) for axis in self.block_axes)

    def cases(self) -> Iterator[Case]:
        own = {a.name: a.labels[::-1] if a.costly else a.labels for a in self.axes if not a.shared}
        return (Case(zip(own, labels, strict=True)) for labels in itertools.product(*own.values()))

    def holds(self, case: Case) -> bool:
        return all(label in self.labels[name] for name, label in case.items())

    def check_size(self) -> None:
        def combinations(shared: bool) -> tuple[int, str]:
            axes = [axis for axis in self.axes if axis.shared == shared and len(axis.labels) > 1]
            count = math.prod(len(axis.labels) for axis in axes)
            return count, f"combinations of {', '.join(axis.name for axis in axes)}"

        counts = [(self.cells, "cells"), combinations(True), combinations(False)]
        for (count, what), limit in zip(counts, (MAX_CELLS, MAX_BLOCK_WIDTH, MAX_CASES), strict=True):
            if count > limit:
                raise InputError(
                    f"the grid has {count:,} {what}, and the limit is {limit:,}. Split the study."
                )

    def __str__(self) -> str:
        product = " × ".join(f"{size:,} {name}" for name, size in self.sizes.items())
        return f"{product} = {self.cells:,} cells"


class Kept(NamedTuple):
    """A cell's stored estimate, and the values of the metrics that it has already."""

    estimate: Floats
    values: dict[str, float]


@dataclass(frozen=True, eq=False)
class Block:
    """The work of one task: the `missing` cells of one case, as a mask of [denoiser, signal, ..., rep].

    `recordings` has the samples from files that those cells use, by key. With `keep_samples`, the
    scores come back with the samples behind them. The cells that are `kept`, by their places in the mask,
    need no call of their method.
    """

    case: Case
    reps: range
    missing: Mask
    recordings: Mapping[str, Floats] = field(default_factory=dict)
    keep_samples: bool = False
    kept: Mapping[tuple[int, ...], Kept] = field(default_factory=dict)

    @property
    def signals(self) -> list[int]:
        """The places of the signals that have work."""
        return [int(place) for place in np.flatnonzero(by_signal(self.missing))]


def by_signal(cells: NDArray[Any]) -> NDArray[np.int64]:
    """Add up an array of a block's shape over all axes but that of the signals."""
    return np.asarray(cells.sum(axis=(0, *range(2, cells.ndim))))


@dataclass(frozen=True)
class Failure:
    """What a method, signal, noise or metric did wrong, and one cell in which it did."""

    role: str
    label: str
    message: str
    cell: dict[str, Any]


class Samples(NamedTuple):
    clean: Floats
    noisy: Floats
    estimate: Floats


@dataclass(frozen=True, eq=False)
class Scores:
    """A block's results. Cells that there was no time for are still pending.

    `samples`, and the `estimates` to store, are keyed by the cell's place in the block's arrays.
    `spent` is each method's part of the block's seconds, where they were measured.
    """

    block: Block
    status: NDArray[np.uint8]
    values: dict[str, Floats] = field(default_factory=dict)
    failures: list[Failure] = field(default_factory=list)
    samples: dict[tuple[int, ...], Samples] = field(default_factory=dict)
    estimates: dict[tuple[int, ...], Floats] = field(default_factory=dict)
    spent: Floats = field(default_factory=lambda: np.empty(0))

    def rest(self) -> Block:
        return replace(self.block, missing=self.block.missing & (self.status == Status.PENDING))
