"""What each method costs, learned from the blocks that have come back."""

import time
from collections.abc import Callable
from dataclasses import replace
from typing import Any, TypeVar

import numpy as np

from harness.core.grid import Block, Case, Floats, Mask, Scores
from harness.core.plan import Study
from harness.core.variants import Variant
from harness.evaluate.block import evaluate
from harness.evaluate.calls import Call
from harness.evaluate.guard import Guard, Labels

T = TypeVar("T")
_MEMORY = 0.9
"""The weight that older blocks keep. The first ones also paid for compiling."""


class Stopwatch(Guard):
    """A guard that adds up how long each method takes, with the metrics of its estimates.

    A plugin's `setup` is left out, since it runs only once and says nothing about the calls to come.
    """

    def score(self, study: Study, block: Block) -> Scores:
        """Evaluate a block. The time between the calls is shared out by the methods' samples."""
        self._spent, self._in_setups = [0.0] * len(study.methods), 0.0
        start = self._clock()
        scores = evaluate(study, block, self)
        between = self._clock() - start - sum(self._spent)
        work = samples_by_method(study, block.case, scores.status > 0)
        return replace(scores, spent=self._spent + between * work / max(work.sum(), 1))

    def call(self, variant: Variant[Any], call: Call, labels: Labels, function: Callable[[], T]) -> T:
        if variant.entry.role not in ("method", "metric"):
            return Guard.call(self, variant, call, labels, function)
        start = self._clock()
        try:
            return Guard.call(self, variant, call, labels, function)
        finally:
            self._spent[call.method] += self._clock() - start

    def _set_up(self, variant: Variant[Any], call: Call) -> str:
        start = time.perf_counter()
        fault = Guard._set_up(self, variant, call)
        self._in_setups += time.perf_counter() - start
        return fault

    def _clock(self) -> float:
        return time.perf_counter() - self._in_setups


class Costs:
    """Each method's seconds for one sample, as `rates`. A method not yet timed gets the slowest rate."""

    def __init__(self, methods: int) -> None:
        self.rates, self.known = np.ones(methods), np.zeros(methods, bool)
        self._seconds, self._samples = np.zeros((2, methods))

    def learn(self, seconds: Floats, samples: Floats) -> None:
        ran = samples > 0
        self._seconds[ran] = _MEMORY * self._seconds[ran] + seconds[ran]
        self._samples[ran] = _MEMORY * self._samples[ran] + samples[ran]
        self.known |= ran
        measured = self._seconds / np.maximum(self._samples, 1) + 1e-15
        self.rates = np.where(self.known, measured, measured.max())


def samples_by_method(study: Study, case: Case, cells: Mask) -> Floats:
    """Count the samples that each method has in some cells of a block."""
    counts = np.count_nonzero(cells.reshape(*cells.shape[:2], -1), axis=-1)
    return np.asarray(counts @ study.sizes(case), float)
