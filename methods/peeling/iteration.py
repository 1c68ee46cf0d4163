"""The peeling iteration on plain arrays."""

import math

import numpy as np
from numpy.typing import ArrayLike

from methods._kernels.buckets import Keys, gather, locate
from methods.checks import Range
from methods.compiled import Floats, Matrix, OutMatrix, OutVector, Rows, Vector, kernel, reduction

TAIL_START = 2.1
"""Where the tail starts, in mean absolute deviations. Only the speed depends on it."""


class Peeler:
    """Rows of values `[rows, N]`, made ready to be peeled with any number of factors.

    A threshold seldom leaves the tail, the tenth or so of the values that are largest. So the
    tail's squares are set aside and the rest is summed once, which makes a step several times cheaper.
    """

    def __init__(self, values: ArrayLike, centre: ArrayLike = 0.0) -> None:
        self._values = np.asarray(values, dtype=np.float64)
        if self._values.ndim != 2 or self._values.shape[1] == 0:
            raise ValueError(f"values must have shape (rows, N), with N ≥ 1, not {self._values.shape}")
        self._centre = np.full(len(self._values), centre, dtype=np.float64)
        self._tails = np.empty(self._values.size)
        self._summary = np.empty((len(self._values), 3))
        _set_tails_aside(self._values, self._centre, self._tails, self._summary)

    def thresholds(self, factor: ArrayLike, steps: int | None = None, tolerance: float = 0.0) -> Floats:
        """The threshold of each row; see `iterate_peeling`."""
        rows, size = self._values.shape
        factors, out = np.full(rows, factor, dtype=np.float64), np.empty(rows)
        # Every step but the last peels off at least one value.
        most = size + 1 if steps is None else min(steps, size + 1)
        _iterate(self._values, self._centre, self._tails, self._summary, factors, most, float(tolerance), out)
        return out


def iterate_peeling(
    values: ArrayLike,
    factor: ArrayLike,
    steps: int | None = None,
    tolerance: float = 0.0,
    centre: ArrayLike = 0.0,
) -> Floats:
    """Find the threshold that peeling reaches on each row of values.

    With z = values − centre and T₀ = ∞, a step is T ← F·√(Σ z²·1{|z| < T} / N).

    Parameters
    ----------
    values
        An array `[rows, N]`.
    factor
        The factor F: a number, or one for each row.
    steps
        The most steps to take. By default there is no limit.
    tolerance
        It stops at the first T that peels off an energy of at most this.
    centre
        What is subtracted from the values: a number, or one for each row.

    Returns
    -------
    ndarray
        The last T of each row.

    Examples
    --------
    >>> iterate_peeling([[1.0, -1.0, 1.0, 100.0]], factor=1.5) ** 2
    array([1.6875])
    """
    if steps is not None:
        Range("at least 1", 1, math.inf).check_array("steps", steps)
    return Peeler(values, centre).thresholds(factor, steps, tolerance)


@reduction
def _mean_deviation(values: Floats, centre: float) -> float:
    total = 0.0
    for i in range(values.size):
        total += abs(values[i] - centre)
    return total / values.size


@reduction
def _energy_below(values: Floats, centre: float, limit: float) -> float:
    total = 0.0
    for i in range(values.size):
        square = (values[i] - centre) ** 2
        total += square if square < limit else 0.0
    return total


@reduction
def _sum_below(squares: Floats, limit: float) -> float:
    total = 0.0
    for i in range(squares.size):
        total += squares[i] if squares[i] < limit else 0.0
    return total


@reduction
def _mark_tail(values: Floats, centre: float, border: float, keys: Keys) -> float:
    """Give the key 1 to the squares of at least `border`, and sum the others."""
    body = 0.0
    for i in range(values.size):
        square = (values[i] - centre) ** 2
        keys[i] = square >= border
        body += 0.0 if square >= border else square
    return body


@kernel
def _set_tails_aside(values: Rows, centre: Vector, tails: OutVector, summary: OutMatrix) -> None:
    """Pack the tails end to end. `summary` gets each tail's border and length, and the energy below it."""
    keys, room = np.empty(values.shape[1], np.uint16), np.empty(values.shape[1], np.uint32)
    start = 0
    for row in range(values.shape[0]):
        z = np.ascontiguousarray(values[row])
        border = (TAIL_START * _mean_deviation(z, centre[row])) ** 2
        body = _mark_tail(z, centre[row], border, keys)
        tail = gather(z, locate(keys, 1, 1, room), tails[start:])
        for i in range(tail.size):
            tail[i] = (tail[i] - centre[row]) ** 2
        summary[row, 0], summary[row, 1], summary[row, 2] = border, tail.size, body
        start += tail.size


@kernel
def _iterate(
    values: Rows, centre: Vector, tails: Vector, summary: Matrix,
    factor: Vector, steps: int, tolerance: float, out: OutVector,
) -> None:  # fmt: skip
    start = 0
    for row in range(values.shape[0]):
        border, length, body = summary[row, 0], int(summary[row, 1]), summary[row, 2]
        z, tail = np.ascontiguousarray(values[row]), tails[start : start + length]
        limit = before = math.inf
        for _ in range(steps):
            energy = (
                body + _sum_below(tail, limit) if limit >= border else _energy_below(z, centre[row], limit)
            )
            if before - energy <= tolerance:
                break
            before, limit = energy, factor[row] ** 2 * energy / z.size
        out[row] = math.sqrt(limit)
        start += length
