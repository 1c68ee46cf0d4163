"""The scores of a block while they are being filled in."""

import itertools
from dataclasses import replace
from typing import Any

import numpy as np

from harness.core.grid import Block, Failure, Floats, Kept, Samples, Scores
from harness.core.names import KEPT, SCORES, STATISTICS, Status
from harness.core.plan import Study
from harness.core.variants import Variant

_MAX_FAILURES = 5
"""Different messages kept for each culprit."""

Place = tuple[int, int, int, int]
"""The method, signal, level and column of a cell."""


class Results:
    """Arrays of [denoiser, signal, level, rep]. The statistics have no axis of denoisers.

    `levels` are the combinations of the other shared axes' labels. There is always at least one.
    """

    def __init__(self, study: Study, block: Block) -> None:
        self.study, self.block = study, block
        shared = {axis.name: axis.labels for axis in study.grid.block_axes[2:]}
        self.levels = [dict(zip(shared, each, strict=True)) for each in itertools.product(*shared.values())]
        self.missing = block.missing.reshape(len(study.methods), len(study.signals), -1, len(block.reps))
        shape = self.missing.shape
        self.status = np.zeros(shape, np.uint8)
        self.due = {name: each.reshape(shape) for name, each in study.due(block.case, block.reps).items()}
        self.values = {name: np.full(shape, np.nan) for name in (*SCORES, *self.due)}
        self.kept: dict[tuple[int, ...], Kept] = {
            _moved(index, block.missing.shape, shape): each for index, each in block.kept.items()
        }
        self._estimates: dict[Place, Floats] = {}
        self.statistics = {name: np.full(shape[1:], np.nan) for name in STATISTICS}
        self.samples: dict[tuple[int, ...], Samples] = {}
        self._failures: dict[tuple[str, str], Failure] = {}

    def cell(self, place: Place) -> dict[str, Any]:
        """Give the labels of a cell."""
        method, signal, level, column = place
        return {
            "denoiser": self.study.methods[method].label,
            "signal": self.study.signals[signal].label,
            **self.levels[level],
            **self.block.case,
            "rep": self.block.reps[column],
        }

    def keep(self, place: Place, estimate: Floats) -> None:
        """Send an estimate back with the scores, if the study keeps those of its repetition."""
        if KEPT in self.due and self.due[KEPT][place]:
            self.values[KEPT][place], self._estimates[place] = 1, estimate.copy()

    def note_failure(self, culprit: Variant[Any], message: str, place: Place) -> None:
        key = (str(culprit), message)
        if key not in self._failures and sum(name == key[0] for name, _ in self._failures) < _MAX_FAILURES:
            self._failures[key] = Failure(culprit.entry.role, culprit.label, message, self.cell(place))

    def fail_all(self, culprit: Variant[Any], message: str, signal: int, columns: slice) -> None:
        """Fail every cell that needs a signal, or a draw for it, which could not be made."""
        missing = self.missing[:, signal, :, columns]
        method, level, column = np.argwhere(missing)[0].tolist()
        self.note_failure(culprit, message, (method, signal, level, column + (columns.start or 0)))
        self.status[:, signal, :, columns][missing] = Status.FAILED

    def scores(self) -> Scores:
        ok, shape = self.status == Status.OK, self.block.missing.shape
        values = {name: np.where(ok, array, np.nan).reshape(shape) for name, array in self.values.items()}
        values |= {name: array.reshape(shape[1:]) for name, array in self.statistics.items()}
        block = replace(self.block, recordings={}, kept={})
        estimates = {_moved(at, ok.shape, shape): each for at, each in self._estimates.items() if ok[at]}
        return Scores(
            block, self.status.reshape(shape), values, [*self._failures.values()], self.samples, estimates
        )


def _moved(index: tuple[int, ...], old: tuple[int, ...], new: tuple[int, ...]) -> tuple[int, ...]:
    """Find the index of a cell once its array has been reshaped."""
    return tuple(map(int, np.unravel_index(np.ravel_multi_index(index, old), new)))
