"""The peeling iteration on plain arrays."""

import math

import numpy as np
from numpy.typing import ArrayLike

from methods.compiled import Floats, OutVector, Rows, Vector, kernel, reduction


def iterate_peeling(
    values: ArrayLike,
    factor: ArrayLike,
    steps: int | None = None,
    tolerance: float = 0.0,
    centre: ArrayLike = 0.0,
) -> Floats:
    """The threshold that peeling reaches on each row of `values[rows, N]`.

    With z = values − centre and T₀ = ∞, a step is T ← F·√(Σ z²·1{|z| < T} / N). It stops after `steps`
    steps, or at the first T that peels off an energy of at most `tolerance`. `factor` and `centre` are
    numbers, or one number for each row.

    >>> iterate_peeling([[1.0, -1.0, 1.0, 100.0]], factor=1.5) ** 2
    array([1.6875])
    """
    rows = np.asarray(values, dtype=np.float64)
    if rows.ndim != 2 or rows.shape[1] == 0:
        raise ValueError(f"values must have shape (rows, N) with N at least 1, not {rows.shape}")
    if steps is not None and steps < 1:
        raise ValueError(f"steps must be at least 1, not {steps}")
    factors, centres, out = np.empty((3, len(rows)))
    factors[:], centres[:] = factor, centre
    # Every step but the last peels off at least one value.
    enough = rows.shape[1] + 1
    _iterate(rows, centres, factors, enough if steps is None else min(steps, enough), float(tolerance), out)
    return out


@reduction
def _energy_below(values: Floats, centre: float, limit: float) -> float:
    total = 0.0
    for i in range(values.size):
        square = (values[i] - centre) ** 2
        total += square if square < limit else 0.0
    return total


@kernel
def _iterate(
    values: Rows, centre: Vector, factor: Vector, steps: int, tolerance: float, out: OutVector
) -> None:
    for row in range(values.shape[0]):
        z = np.ascontiguousarray(values[row])
        limit = before = math.inf
        for _ in range(steps):
            energy = _energy_below(z, centre[row], limit)
            if before - energy <= tolerance:
                break
            before, limit = energy, factor[row] ** 2 * energy / z.size
        out[row] = math.sqrt(limit)
