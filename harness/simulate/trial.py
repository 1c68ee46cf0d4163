"""Every method on one batch of noisy signals."""

from collections import defaultdict
from contextlib import suppress
from functools import partial

import numpy as np
from numpy.typing import NDArray

from harness.simulate.beacon import Call
from harness.simulate.contract import call_method, call_metric, estimate, shrunk_values
from harness.simulate.guard import WHOLE_BATCH, CallFailed, Guard
from harness.simulate.scene import Noisy
from harness.simulate.sheet import Sheet
from harness.sweep.variants import Variant
from harness.vocabulary import Status
from methods import Method, squared_errors
from methods.compiled import Floats

_PENDING, _OK, _FAILED = (np.uint8(status) for status in (Status.PENDING, Status.OK, Status.FAILED))
"""NumPy takes several times as long over an enum."""


class Trial:
    """Fills the sheet's cells for one signal and one SNR. Row r of `noisy` is the sheet's `columns[r]`."""

    def __init__(
        self, sheet: Sheet, guard: Guard, noisy: Noisy, signal: int, snr: int, columns: NDArray[np.intp]
    ) -> None:
        self._sheet, self._guard, self._noisy = sheet, guard, noisy
        self._signal, self._snr, self._columns = signal, snr, columns
        self._study, self._case = sheet.study, sheet.block.case
        self._labels = (("signal", signal), ("snr_db", snr), *self._case._asdict().items())
        self._missing = sheet.block.missing[:, signal, snr, columns]
        self._status = np.zeros(self._missing.shape, np.uint8)
        self._errors = np.full(self._missing.shape, np.nan)
        self._finest = np.full(self._missing.shape, np.nan)

    def run(self) -> None:
        thresholds: dict[str, dict[int, Floats]] = defaultdict(dict)
        for index in np.flatnonzero(self._missing.any(axis=1)).tolist():
            method = self._study.methods[index]
            result = self._results(index)
            if result is not None:
                if method.definition.kind == "threshold":
                    self._finest[index] = result[:, -1]
                    if not self._needs_samples(method):
                        thresholds[method.options.get("rule", self._case.rule)][index] = result
                self._score(index, result)
            if self._guard.out_of_time and self._status.any():
                break
        for rule, by_method in thresholds.items():
            self._score_thresholds(rule, by_method)
        self._record()

    def _results(self, index: int) -> Floats | None:
        """The method's result for each row, with zeros where it has none. None if no row has one."""
        method = self._study.methods[index]
        truth = None
        if method.definition.oracle:
            truth = self._noisy.truth(method.options.get("rule", self._case.rule))

        def attempt(row: int | None) -> Floats:
            call = Call(
                index, index, self._signal, self._snr, WHOLE_BATCH if row is None else int(self._columns[row])
            )
            return self._guard.call(
                method, call, self._labels, partial(call_method, method, self._noisy, row, truth)
            )

        if method.definition.batched:
            # After a failure, the rows are tried one by one to find those at fault.
            with suppress(CallFailed):
                results = attempt(None)
                self._status[index] = self._missing[index] * _OK
                return results
        gathered = None
        for row in np.flatnonzero(self._missing[index]).tolist():
            try:
                result = attempt(row)
            except CallFailed as failure:
                self._fail(index, str(failure), index, row)
            else:
                if gathered is None:
                    shape = (
                        (self._noisy.transform.n_bands,)
                        if method.definition.kind == "threshold"
                        else result.shape[1:]
                    )
                    gathered = np.zeros((len(self._columns), *shape))
                gathered[row] = result
                self._status[index, row] = _OK
            if self._guard.out_of_time:
                break
        return gathered

    def _needs_samples(self, method: Variant[Method]) -> bool:
        spun = bool(method.options.get("invariant"))
        return spun or method.definition.kind == "denoiser" or not self._noisy.transform.orthogonal

    def _score(self, index: int, result: Floats) -> None:
        """Where the transform is orthogonal, the error comes from coefficients, even if samples are at hand.

        So it has the same bits with and without metrics. Thresholds are then scored later, all together.
        """
        method, noisy = self._study.methods[index], self._noisy
        by_samples = self._needs_samples(method)
        if by_samples or self._study.metrics:
            estimates = estimate(method, noisy, result, self._case.rule)
            if by_samples:
                self._errors[index] = _squared_distances(estimates, noisy.clean.samples)
            self._measure(index, estimates)
        if not by_samples and method.definition.kind == "shrinker":
            shrunk = shrunk_values(method, noisy.coeffs, result, self._case.rule)
            self._errors[index] = _squared_distances(shrunk, noisy.clean.coeffs.values[0])

    def _score_thresholds(self, rule: str, by_method: dict[int, Floats]) -> None:
        noisy = self._noisy
        stacked = np.empty((len(by_method), len(self._columns), noisy.transform.n_bands))
        for place, thresholds in enumerate(by_method.values()):
            stacked[place] = thresholds
        self._errors[list(by_method)] = squared_errors(
            noisy.coeffs, noisy.clean.coeffs.values[0], stacked, rule
        )

    def _measure(self, index: int, estimates: Floats) -> None:
        study = self._study
        rows = np.flatnonzero(self._status[index] == _OK).tolist() if study.metrics else []
        for done, row in enumerate(rows):
            if done and self._guard.out_of_time:
                self._status[index, rows[done:]] = _PENDING
                return
            column = int(self._columns[row])
            for variant, metric in enumerate(study.metrics, len(study.methods) + len(study.signals)):
                call = Call(variant, index, self._signal, self._snr, column)
                measure = partial(call_metric, metric, self._noisy.clean.samples, estimates[row])
                try:
                    value = self._guard.call(metric, call, (*self._labels, ("denoiser", index)), measure)
                except CallFailed as failure:
                    self._fail(variant, str(failure), index, row)
                    break
                self._sheet.values[metric.label][index, self._signal, self._snr, column] = value

    def _fail(self, culprit: int, message: str, method: int, row: int) -> None:
        self._status[method, row] = _FAILED
        variant = self._study.variants[culprit]
        self._sheet.fail(variant, message, method, self._signal, self._snr, int(self._columns[row]))

    def _record(self) -> None:
        for method, row in zip(*((self._status == _OK) & ~np.isfinite(self._errors)).nonzero(), strict=True):
            self._fail(method, "returned values so large that their error overflows", method, row)
        cells = (slice(None), self._signal, self._snr, self._columns)
        self._sheet.status[cells] = self._status
        self._sheet.values["mse"][cells] = self._errors / self._noisy.clean.samples.size
        self._sheet.values["threshold"][cells] = self._finest
        for name, statistic in self._noisy.statistics().items():
            self._sheet.statistics[name][cells[1:]] = statistic


def _squared_distances(rows: Floats, target: Floats) -> list[float]:
    """Row by row, so that the order of summation never depends on the batch."""
    return [float(np.square(row - target).sum()) for row in rows]
