"""Every method on one batch of noisy signals.

On the plain path, a method's estimate is compared with the clean samples. On the fast path, which an
orthogonal transform allows, the same error is summed over the coefficients, for all thresholds at once.
"""

import math
from collections import defaultdict
from collections.abc import Callable, Iterable
from contextlib import suppress
from functools import partial
from typing import Any, TypeVar
from weakref import WeakSet

import numpy as np
from numpy.typing import NDArray

from harness.core.grid import Samples
from harness.core.names import Status
from harness.core.variants import Variant
from harness.evaluate.calls import WHOLE_BATCH, Call
from harness.evaluate.chain import ready_to_call
from harness.evaluate.contract import call_method, call_metric, estimate, shrunk_values, takes_colour
from harness.evaluate.guard import CallFailed, Guard
from harness.evaluate.inputs import Noisy
from harness.evaluate.needs import generator
from harness.evaluate.results import Place, Results
from harness.evaluate.timing import Timed, timed
from methods import Method, squared_errors
from methods.compiled import Floats

_PENDING, _OK, _FAILED = (np.uint8(status) for status in (Status.PENDING, Status.OK, Status.FAILED))
"""NumPy takes several times as long over an enum."""

_warmed: WeakSet[Variant[Method]] = WeakSet()
"""The methods that this process has called a second time, because the first call compiled or imported."""

T = TypeVar("T")


class Trial:
    """Fills in the cells of one signal and one level. Row r of `noisy` is the block's `columns[r]`."""

    def __init__(
        self, results: Results, guard: Guard, noisy: Noisy, signal: int, level: int, columns: NDArray[np.intp]
    ) -> None:
        self._results, self._guard, self._noisy = results, guard, noisy
        self._signal, self._level, self._columns = signal, level, columns.tolist()
        self._cells = (slice(None), signal, level, columns)
        self._study, self._case = results.study, results.block.case
        self._labels = (("signal", signal), ("noise level", level), *self._case.items())
        self._missing = results.missing[self._cells]
        self._kept: dict[int, dict[int, Floats]] = defaultdict(dict)
        for index, row in np.argwhere(self._missing).tolist() if results.kept else ():
            if kept := results.kept.get(self._place(index, row)):
                self._missing[index, row], self._kept[index][row] = False, kept.estimate
        self._status = np.zeros(self._missing.shape, np.uint8)
        self._errors = np.full(self._missing.shape, np.nan)
        self._finest = np.full(self._missing.shape, np.nan)
        self._seconds: dict[tuple[int, int], float] = {}
        self._is_colour = noisy.clean.samples.ndim == 3
        self._is_timed = any(metric.definition.is_timing for metric in self._study.metrics)

    def run(self) -> None:
        thresholds: dict[str, dict[int, Floats]] = defaultdict(dict)
        for index in np.flatnonzero(self._missing.any(axis=1)).tolist():
            method = self._study.methods[index]
            result = self._call_method(index)
            if result is not None:
                if self._gives_thresholds(method):
                    self._finest[index] = result[:, -1]
                    if self._is_fast(method):
                        thresholds[self._rule(method)][index] = result
                self._score(index, result)
            if self._guard.out_of_time and self._status.any():
                break
        for rule, by_method in thresholds.items():
            self._score_thresholds(rule, by_method)
        for index, estimates in self._kept.items():
            if not (self._guard.out_of_time and self._status.any()):
                self._score_kept(index, estimates)
        self._record()

    def _call_method(self, index: int) -> Floats | None:
        """Give the method's result for each row, with zeros where it has none, or None if no row has one."""
        method = self._study.methods[index]
        # A wavelet method shares its transform with the others, so `_known` times it in a call of its own.
        is_alone = self._is_colour or (self._is_timed and method.definition.kind == "denoiser")
        is_oracle = method.definition.oracle and not is_alone
        truth = self._noisy.truth(self._rule(method)) if is_oracle else None

        def attempt(row: int | None) -> Floats:
            if is_alone and row is not None:
                return self._call_alone(index, row)
            return self._guarded(index, row, lambda ready: call_method(ready, self._noisy, row, truth))

        differs_by_row = "rng" in method.needs or ("sigma" in method.needs and self._noisy.sigma is None)
        if method.definition.batched and not differs_by_row and not is_alone:
            # After a failure, the rows are tried one by one to find those at fault.
            with suppress(CallFailed):
                results = attempt(None)
                self._status[index] = self._missing[index] * _OK
                return results
        gathered, done = None, []
        for row in np.flatnonzero(self._missing[index]).tolist():
            try:
                result = attempt(row)
            except CallFailed as failure:
                self._fail(index, row, str(failure))
            else:
                if gathered is None:
                    by_band = self._gives_thresholds(method)
                    shape = (self._noisy.transform.n_bands,) if by_band else result.shape[1:]
                    gathered = np.zeros((len(self._columns), *shape))
                gathered[row] = result
                done.append(row)
            if self._guard.out_of_time:
                break
        self._status[index, done] = _OK
        return gathered

    def _guarded(self, index: int, row: int | None, call: Callable[[Variant[Method]], T]) -> T:
        """Make a call with a method that has been given its needs."""
        method, column = self._study.methods[index], WHOLE_BATCH if row is None else self._columns[row]
        return self._guard.call(
            method,
            Call(index, index, self._signal, self._level, column),
            self._labels,
            lambda: call(ready_to_call(method, partial(self._known, index, row))),
        )

    def _call_alone(self, index: int, row: int) -> Floats:
        """Go from one row's samples to its estimate, sharing no work, and note how long that takes."""

        def call(method: Variant[Method]) -> Timed[Floats]:
            noisy = self._noisy.alone(row)
            if not self._is_colour or takes_colour(method):
                return timed(partial(self._denoise, method, noisy))
            return timed(lambda: np.stack([self._denoise(method, noisy.plane(k)) for k in range(3)], -1))

        first, method = self._guarded(index, row, call), self._study.methods[index]
        self._seconds[index, row] = first.seconds
        if self._is_timed and first.was_cold and method not in _warmed:
            _warmed.add(method)
            with suppress(CallFailed):
                self._seconds[index, row] = self._guarded(index, row, call).seconds
        return first.result

    def _denoise(self, method: Variant[Method], noisy: Noisy) -> Floats:
        truth = noisy.truth(self._rule(method)) if method.definition.oracle else None
        result = call_method(method, noisy, None if method.definition.batched else 0, truth)
        return estimate(method, noisy, result, self._case["rule"])

    def _known(self, method: int, row: int | None, need: str) -> Any:
        if need == "elapsed":
            assert row is not None
            if (method, row) not in self._seconds:
                self._call_alone(method, row)
            return self._seconds[method, row]
        if need == "sigma":
            return self._noisy.level(row)
        if need == "noisy":
            return self._noisy.samples[row].copy()
        if need == "rng":
            assert row is not None
            cell = self._results.cell(self._place(method, row))
            return generator("method", self._study.protocol.seed, sorted(cell.items()))
        if need == "rule":
            return self._rule(self._study.methods[method])
        if need == "mode":
            return self._noisy.transform.mode
        return self._case[need] if need in self._case else self._noisy.clean.known(need)

    def _rule(self, method: Variant[Method]) -> str:
        return str(method.options.get("rule", self._case["rule"]))

    def _gives_thresholds(self, method: Variant[Method]) -> bool:
        return method.definition.kind == "threshold" and not self._is_colour

    def _is_fast(self, method: Variant[Method]) -> bool:
        if self._is_colour or self._study.protocol.quantize:
            return False
        in_wavelets = method.definition.kind != "denoiser" and not method.options.get("invariant")
        return in_wavelets and self._noisy.transform.orthogonal

    def _score(self, index: int, result: Floats) -> None:
        """The fast path is taken even if a metric needs the samples, so a metric changes no other score."""
        method, noisy = self._study.methods[index], self._noisy
        fast, keep = self._is_fast(method), self._results.block.keep_samples
        if not fast or keep or self._results.due:
            estimates = result if self._is_colour else estimate(method, noisy, result, self._case["rule"])
            if self._study.protocol.quantize:
                estimates = noisy.clean.quantized(estimates)
            if not fast:
                self._errors[index] = _squared_distances(estimates, noisy.clean.samples)
            rows = np.flatnonzero(self._status[index] == _OK).tolist()
            for row in rows if keep else ():
                samples = Samples(noisy.clean.samples, noisy.samples[row], estimates[row])
                self._results.samples[self._place(index, row)] = samples
            for row in rows if self._study.keep_estimates else ():
                self._results.keep(self._place(index, row), estimates[row])
            self._measure(index, estimates, rows if self._study.metrics else [])
        if fast and method.definition.kind == "shrinker":
            shrunk = shrunk_values(method, noisy.coeffs, result, self._case["rule"])
            self._errors[index] = _squared_distances(shrunk, noisy.clean.coeffs.values[0])

    def _score_kept(self, index: int, estimates: dict[int, Floats]) -> None:
        """Add the metrics that cells with a stored estimate lack."""
        rows, results = list(estimates), self._results
        self._status[index, rows] = _OK
        self._errors[index, rows] = _squared_distances(estimates.values(), self._noisy.clean.samples)
        for place in (self._place(index, row) for row in rows):
            for name, value in results.kept[place].values.items():
                results.values[name][place] = value
        self._measure(index, estimates, rows)

    def _score_thresholds(self, rule: str, by_method: dict[int, Floats]) -> None:
        noisy = self._noisy
        stacked = np.empty((len(by_method), len(self._columns), noisy.transform.n_bands))
        for place, thresholds in enumerate(by_method.values()):
            stacked[place] = thresholds
        self._errors[list(by_method)] = squared_errors(
            noisy.coeffs, noisy.clean.coeffs.values[0], stacked, rule
        )

    def _measure(self, index: int, estimates: Floats | dict[int, Floats], rows: list[int]) -> None:
        """A metric that fails leaves NaN in its own variable, and the cell's other scores stand."""
        study, labels = self._study, (*self._labels, ("denoiser", index))
        first = len(study.methods) + len(study.signals) + len(study.noises)
        for done, row in enumerate(rows):
            if done and self._guard.out_of_time:
                self._status[index, rows[done:]] = _PENDING
                return
            place, known = self._place(index, row), partial(self._known, index, row)
            for variant, metric in enumerate(study.metrics, first):
                values = self._results.values[metric.label]
                if not self._results.due[metric.label][place] or not math.isnan(values[place]):
                    continue
                measure = partial(call_metric, metric, known, self._noisy.clean.samples, estimates[row])
                try:
                    value = self._guard.call(metric, Call(variant, *place), labels, measure)
                except CallFailed as failure:
                    self._results.note_failure(metric, str(failure), place)
                else:
                    values[place] = value

    def _place(self, method: int, row: int) -> Place:
        return method, self._signal, self._level, self._columns[row]

    def _fail(self, method: int, row: int, message: str) -> None:
        self._status[method, row] = _FAILED
        self._results.note_failure(self._study.methods[method], message, self._place(method, row))

    def _record(self) -> None:
        for method, row in np.argwhere((self._status == _OK) & ~np.isfinite(self._errors)).tolist():
            self._fail(method, row, "returned values so large that their error overflows")
        clean, values = self._noisy.clean, self._results.values
        self._results.status[self._cells] = self._status
        values["mse"][self._cells] = mse = self._errors / clean.samples.size
        values["snr_out"][self._cells] = -10 * np.log10(mse / clean.rms**2)
        values["threshold"][self._cells] = self._finest
        for name, statistic in self._noisy.statistics().items():
            self._results.statistics[name][self._cells[1:]] = statistic


def _squared_distances(rows: Iterable[Floats], target: Floats) -> list[float]:
    """Row by row, so that the order of summation never depends on the batch."""
    errors = (row - target for row in rows)
    return [float(np.square(error, out=error).sum()) for error in errors]
