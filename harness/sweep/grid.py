"""The grid of cells, and the pieces in which it is computed."""

import itertools
import math
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from harness.vocabulary import AXES, Status

Mask = NDArray[np.bool_]
BLOCK_AXES = ("denoiser", "signal", "snr_db")
"""A block spans these and `rep`, because their cells share a noise draw."""


class Case(NamedTuple):
    """One label of each axis that a block does not span."""

    n: int
    noise_shape: float
    wavelet: str
    level: int
    rule: str
    noise_domain: str
    noise_ar: float


@dataclass(frozen=True)
class Grid:
    """The labels along every axis. The `scalars` are settings that have one label and no dimension."""

    axes: dict[str, tuple[Any, ...]]
    scalars: frozenset[str]
    reps: int

    @property
    def sizes(self) -> dict[str, int]:
        """The cube's dimensions, in order."""
        return {axis: len(self.axes[axis]) for axis in AXES if axis not in self.scalars} | {"rep": self.reps}

    @property
    def cells(self) -> int:
        return math.prod(self.sizes.values())

    @property
    def block_shape(self) -> tuple[int, ...]:
        return tuple(len(self.axes[axis]) for axis in BLOCK_AXES)

    def cases(self) -> Iterator[Case]:
        """The longest signals first, so that a run ends on short tasks and no worker waits."""
        labels = [self.axes["n"][::-1], *(self.axes[axis] for axis in Case._fields[1:])]
        return itertools.starmap(Case, itertools.product(*labels))

    def holds(self, case: Case) -> bool:
        return all(label in self.axes[axis] for axis, label in case._asdict().items())

    def __str__(self) -> str:
        return (
            " × ".join(f"{size:,} {axis}" for axis, size in self.sizes.items()) + f" = {self.cells:,} cells"
        )


@dataclass(frozen=True, eq=False)
class Block:
    """Work for one task. `missing` is [denoiser, signal, snr_db, rep]."""

    case: Case
    reps: range
    missing: Mask

    def halves(self) -> list["Block"]:
        """Split between repetitions if possible, and else between noisy signals, to keep work shared."""
        busy = np.flatnonzero(self.missing.any(axis=(0, 1, 2))).tolist()
        if len(busy) > 1:
            middle = busy[len(busy) // 2]
            parts = (slice(busy[0], middle), slice(middle, busy[-1] + 1))
            return [Block(self.case, self.reps[part], self.missing[..., part]) for part in parts]
        # With the methods innermost, the first half of the cells takes whole noisy signals where it can.
        order = self.missing.transpose(1, 2, 0, 3)
        first = (order.cumsum().reshape(order.shape) <= order.sum() // 2).transpose(2, 0, 1, 3)
        masks = (self.missing & first, self.missing & ~first)
        return [replace(self, missing=half) for half in masks if half.any()]


@dataclass(frozen=True)
class Failure:
    """What a method, signal or metric did wrong, and one cell in which it did."""

    role: str
    label: str
    message: str
    cell: dict[str, Any]


@dataclass(frozen=True, eq=False)
class Scores:
    """A block's results. Cells that there was no time for are still pending."""

    block: Block
    status: NDArray[np.uint8]
    values: dict[str, NDArray[np.float64]] = field(default_factory=dict)
    failures: list[Failure] = field(default_factory=list)

    def rest(self) -> Block:
        return replace(self.block, missing=self.block.missing & (self.status == Status.PENDING))
