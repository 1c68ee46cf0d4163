"""When a cell has enough repetitions.

A cell is looked at only after fixed counts, and only its own scores count. So where it stops
depends neither on the workers, nor on interruptions, nor on the rest of the grid.
"""

import math
from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

GROWTH = 1.5


def rounds(reps: int, first_look: int) -> Iterator[range]:
    start, stop = 0, first_look
    while start < reps:
        yield range(start, min(stop, reps))
        start, stop = stop, math.ceil(stop * GROWTH)


class Tally:
    """Running moments of each cell's scores, and the repetitions that each has turned out to need."""

    def __init__(self, shape: tuple[int, ...], reps: int) -> None:
        self.open = np.ones(shape, bool)
        self.needed = np.full(shape, reps)
        self._count, self._mean, self._squares = np.zeros((3, *shape))

    def add(self, scores: NDArray[np.float64]) -> None:
        """Welford's update, one repetition at a time, so that chunking can't change the rounding."""
        with np.errstate(invalid="ignore"):
            for score in np.moveaxis(scores, -1, 0):
                known = np.isfinite(score)
                self._count += known
                step = np.where(known, score - self._mean, 0)
                self._mean += step / np.maximum(self._count, 1)
                self._squares += np.where(known, step * (score - self._mean), 0)

    def imprecise(self, precision: float) -> NDArray[np.bool_]:
        """The open cells whose standard error is above `precision`."""
        return self.open & (self._squares > precision**2 * self._count * (self._count - 1))

    def close_precise(self, precision: float, reps: int, first_look: int) -> None:
        precise = self.open & (self._count >= first_look) & ~self.imprecise(precision)
        self.needed[precise] = reps
        self.open &= ~precise
