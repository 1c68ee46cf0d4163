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
"""The weight that older blocks keep. The first ones also paid for compiling and for `setup`."""


class Stopwatch(Guard):
    """A guard that adds up how long each method takes, with the metrics of its estimates."""

    def score(self, study: Study, block: Block) -> Scores:
        """Evaluate a block. The time between the calls is shared out by the methods' samples."""
        self._spent = [0.0] * len(study.methods)
        start = time.perf_counter()
        scores = evaluate(study, block, self)
        between = time.perf_counter() - start - sum(self._spent)
        work = samples_by_method(study, block.case, scores.status > 0)
        return replace(scores, spent=self._spent + between * work / max(work.sum(), 1))

    def call(self, variant: Variant[Any], call: Call, labels: Labels, function: Callable[[], T]) -> T:
        if variant.entry.role not in ("method", "metric"):
            return Guard.call(self, variant, call, labels, function)
        start = time.perf_counter()
        try:
            return Guard.call(self, variant, call, labels, function)
        finally:
            self._spent[call.method] += time.perf_counter() - start


class Costs:
    """`rates` are each method's seconds for one sample. One that is not `known` counts as the slowest."""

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
