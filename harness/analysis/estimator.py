"""The mean of cell means, and its Monte-Carlo error when cells share draws and differ in count.

Each cell has the same weight, whatever its count n. Repetition r moves the mean by the average over
cells of (score - cell mean) / √(n(n - 1)), and repetitions are independent, so the squares of these
influences add up to the variance. With equal counts, that is exactly the standard error of the
averages taken within each repetition.
"""

import math
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numpy as np

from harness.analysis.chunks import Array, Chunks, Region
from harness.analysis.groups import Groups, pooled_variance
from harness.analysis.pairing import Regression, Rival, difference
from harness.core.names import Status

CONFIDENCE = 0.95
_MOST_AVERAGES = 2**19
"""The most averages within a repetition that are held in memory, to spare further passes."""


class Estimate(NamedTuple):
    """`size` is the number of groups, or without groups the repetitions of the cell that has the fewest.

    `freedom` has the degrees of freedom of `se`. `above` and `below` count the groups on each side of zero.
    `lean` is the skewness of a mean that `precision` has stopped, without its sign, and else zero.
    """

    mean: Array
    se: Array
    size: Array
    freedom: Array
    above: Array = np.array(0)
    below: Array = np.array(0)
    lean: Array = np.array(0)

    def half_width(self, comparisons: Array | int = 1) -> Array:
        return half_width(self.se, self.freedom, comparisons, self.lean)


class Average:
    """Estimates of averages over `axes`. A cell with no score makes its average NaN.

    With `skip_empty`, the conditions in which no method has a score are left out. A cell that is ok
    and has no value counts as `lacking`: pending if the metric was added later, failed if it has failed.
    `across` is a further axis, which no chunk may cut, with the groups that lie along it.
    """

    def __init__(
        self,
        chunks: Chunks,
        axes: tuple[int, ...],
        skip_empty: bool,
        lacking: Status,
        across: tuple[int, Groups] | None = None,
    ) -> None:
        failed, pending = np.zeros((2, *chunks.cells), int)
        scored, stopped = np.zeros((2, *chunks.cells), bool)
        kept = [1 if axis in axes else size for axis, size in enumerate(chunks.cells[:-1])]
        shape = (*kept, chunks.cuts[-1][-1].stop)
        sums = np.zeros(shape) if axes and (chunks.whole or math.prod(shape) <= _MOST_AVERAGES) else None
        for reps, column in zip(chunks.cuts[-1], chunks.columns(), strict=True):
            for cells, scores, status in column:
                if sums is not None:
                    place = (slice(None) if axis in axes else cut for axis, cut in enumerate(cells))
                    sums[(*place, reps)] += scores.sum(axes, keepdims=True)
                missing = np.isnan(scores)
                state = np.where(missing & (status == Status.OK.value), np.uint8(lacking), status)
                failed[cells] += _count(state == Status.FAILED.value)
                pending[cells] += _count(state == Status.PENDING.value)
                scored[cells] |= ~missing.all(-1, keepdims=True)
                stopped[cells] |= (status == Status.NOT_NEEDED.value).any(-1, keepdims=True)
        self._stopped = stopped.any(axes, keepdims=True)
        every = (*axes, across[0]) if across else axes
        self.failed, self.pending = failed.sum(every, keepdims=True), pending.sum(every, keepdims=True)
        self._chunks, self._axes, self._across = chunks, axes, across
        self._included = scored.any(0, keepdims=True) | (not skip_empty)
        if sums is not None and np.isfinite(sums).all():
            # With nothing missing, these few numbers give the same estimates, and no more passes are needed.
            averages = sums / math.prod(chunks.cells[axis] for axis in axes)
            self._chunks = Chunks.in_memory(averages, np.array(Status.OK.value))
            self._axes, self._included = (), np.array(True)

    def mean(self) -> Estimate:
        return self._of(lambda _cells, scores, _status: scores, self._stopped)

    def minus(self, rival: Rival) -> Estimate:
        """Each method minus its rival, on the same draws. Without groups, `size` counts the pairs."""
        if not self._stopped.any():
            return self._of(lambda _cells, scores, _status: difference(scores, rival(scores)), self._stopped)
        regression = Regression(self._chunks, rival)
        estimate = self._of(regression.differences, self._stopped | rival(self._stopped))
        pairs = self._fewest(regression.pairs)
        return estimate if self._across else estimate._replace(size=pairs, freedom=pairs - 1)

    def _of(self, quantity: Callable[[Region, Array, Array], Array], stopped: Array) -> Estimate:
        """`quantity` maps a chunk to an array of the shape of its scores."""
        chunks, axes = self._chunks, self._axes
        totals, counts = np.zeros(chunks.cells), np.zeros(chunks.cells, int)
        for column in chunks.columns():
            for cells, scores, status in column:
                known = ~np.isnan(values := quantity(cells, scores, status))
                totals[cells] += values.sum(-1, keepdims=True, where=known, dtype=float)
                counts[cells] += _count(known)
        means, included = totals / counts, np.broadcast_to(self._included, counts.shape)
        taken = included.sum(axes, keepdims=True)
        # A cell with one score, or an infinite one, has no spread to offer, and its NaN reaches the result.
        factors = np.where((counts > 1) & np.isfinite(means), (counts * (counts - 1.0)) ** -0.5, np.nan)
        factors = np.where(included, factors, 0)

        def influences() -> Iterator[Array]:
            for column in chunks.columns():
                influence: Any = 0
                for cells, scores, status in column:
                    residuals = (values if chunks.whole else quantity(cells, scores, status)) - means[cells]
                    np.copyto(residuals, 0, where=np.isnan(residuals))
                    residuals *= factors[cells]
                    influence = influence + residuals.sum(axes, keepdims=True)
                yield influence

        mean, fewest = means.sum(axes, keepdims=True, where=included) / taken, self._fewest(counts)
        if self._across:
            return _across_groups(mean, taken, fewest, influences(), *self._across)
        squares, cubes = np.zeros((2, *taken.shape))
        for influence in influences():
            squares += np.square(influence).sum(-1, keepdims=True)
            if stopped.any():
                cubes += (np.square(influence) * influence).sum(-1, keepdims=True)
        lean = np.where(stopped & (squares > 0), np.abs(cubes) / squares**1.5, 0)
        return Estimate(mean, np.sqrt(squares) / taken, fewest, fewest - 1, lean=lean)

    def _fewest(self, counts: Array) -> Array:
        included = np.broadcast_to(self._included, counts.shape)
        fewest = counts.min(self._axes, keepdims=True, where=included, initial=counts.max())
        return np.where(included.any(self._axes, keepdims=True), fewest, 0)


def _across_groups(
    means: Array, taken: Array, reps: Array, influences: Iterator[Array], axis: int, groups: Groups
) -> Estimate:
    """Pool the signals' `means`, each of `taken` cells with `reps` repetitions or more."""
    members = groups.sums(taken > 0, axis)
    present = members > 0
    count = present.sum(axis, keepdims=True)
    values = groups.sums(np.where(taken > 0, means, 0), axis) / np.maximum(members, 1)
    mean = values.sum(axis, keepdims=True) / count
    variance = np.square(values - mean).sum(axis, keepdims=True, where=present) / (count * (count - 1))
    freedom = count - 1
    if groups.shared_draws:
        together, apart = np.zeros((2, *mean.shape))
        for influence in influences:
            # A cell with one repetition tells nothing of the draws.
            each = groups.sums(np.nan_to_num(influence / taken), axis) / np.maximum(members, 1)
            together += np.square(each.sum(axis, keepdims=True)).sum(-1, keepdims=True)
            apart += np.square(each).sum((axis, -1), keepdims=True)
        fewest = np.maximum(reps.min(axis, keepdims=True, where=taken > 0, initial=reps.max()), 2)
        variance, freedom = pooled_variance(variance, together, apart, count, fewest)
    above, below = (side.sum(axis, keepdims=True) for side in (values > 0, values < 0))
    scored = (present & ~np.isnan(values)).sum(axis, keepdims=True)
    return Estimate(mean, np.sqrt(variance), scored, np.maximum(freedom, 0), above, below)


def half_width(se: Array, freedom: Array, comparisons: Array | int = 1, lean: Array | int = 0) -> Array:
    """Of Student's interval. With several `comparisons`, all of them hold together (Bonferroni).

    Skewed scores whose mean is off by t errors have a variance that is off by t × `lean` of itself, since
    the two covary. Stopping at a small error favours just those samples, so that much is added back.
    """
    from scipy.special import stdtrit

    t = stdtrit(np.where(freedom > 0, freedom, np.nan), 1 - (1 - CONFIDENCE) / (2 * comparisons))
    return np.asarray(t * se * np.sqrt(1 + t * lean))


def _count(marks: Array) -> Array:
    return np.asarray(np.count_nonzero(marks, axis=-1, keepdims=True))
