"""The scores of a block while they are being filled in."""

from typing import Any

import numpy as np

from harness.sweep.grid import Block, Failure, Scores
from harness.sweep.plan import Study
from harness.sweep.variants import Variant
from harness.vocabulary import SCORES, STATISTICS, Status

_MAX_FAILURES = 5
"""Different messages kept for each culprit."""


class Sheet:
    """Arrays of [denoiser, signal, snr_db, rep]; the statistics have no axis of denoisers."""

    def __init__(self, study: Study, block: Block) -> None:
        self.study, self.block = study, block
        shape = block.missing.shape
        self.status = np.zeros(shape, np.uint8)
        self.values = {name: np.full(shape, np.nan) for name in (*SCORES, *(m.label for m in study.metrics))}
        self.statistics = {name: np.full(shape[1:], np.nan) for name in STATISTICS}
        self._failures: dict[tuple[str, str], Failure] = {}

    def fail(
        self, culprit: Variant[Any], message: str, method: int, signal: int, snr: int, column: int
    ) -> None:
        self.status[method, signal, snr, column] = Status.FAILED
        key = (str(culprit), message)
        if key not in self._failures and sum(name == key[0] for name, _ in self._failures) < _MAX_FAILURES:
            cell = {
                "denoiser": self.study.methods[method].label,
                "signal": self.study.signals[signal].label,
                "snr_db": self.study.snr_db[snr],
                **self.block.case._asdict(),
                "rep": self.block.reps[column],
            }
            self._failures[key] = Failure(culprit.entry.role, culprit.label, message, cell)

    def fail_signal(self, signal: int, message: str) -> None:
        missing = self.block.missing[:, signal]
        method, snr, column = np.argwhere(missing)[0].tolist()
        self.fail(self.study.signals[signal], message, method, signal, snr, column)
        self.status[:, signal][missing] = Status.FAILED

    def scores(self) -> Scores:
        ok = self.status == Status.OK
        with np.errstate(divide="ignore"):
            self.values["snr_out"] = -10 * np.log10(self.values["mse"])
        values = {name: np.where(ok, array, np.nan) for name, array in self.values.items()}
        return Scores(self.block, self.status, values | self.statistics, list(self._failures.values()))
