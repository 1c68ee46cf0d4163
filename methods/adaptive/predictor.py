"""Predicting each sample from its neighbours alone, so that its own noise cannot enter."""

from typing import NamedTuple

import numpy as np

from methods.adaptive.neighbours import ROUNDING, Mask, dot, median
from methods.compiled import Floats, Offsets, OutMatrix, OutVector, Vector, kernel

OFFSETS: dict[int, list[tuple[int, ...]]] = {
    1: [(k,) for k in range(1, 11)],
    2: [(0, 1), (1, 0), (1, 1), (1, -1), (0, 2), (2, 0), (1, 2), (2, 1), (1, -2), (2, -1)],
}
"""The predictor's pairs of opposite neighbours, nearest first."""

NEAREST = {1: 2, 2: 4}
"""How many of those pairs measure the unrest."""

TILE = 256


class Prediction(NamedTuple):
    value: Floats
    unrest: Floats
    """How badly the sample's neighbours are predicted, with its own error taken out. It is high at edges."""
    trust: Floats
    """The weight of each sample in the next fit."""


def predict(samples: Floats, trust: Floats, live: Mask) -> Prediction:
    """Apply the symmetric filter of least weighted squared error, among those that keep a constant."""
    offsets = np.array(OFFSETS[samples.ndim][: samples.size // 16])
    # Mirrored twice as far as the filter reaches, the array can be read as one line, and so can its errors.
    margin = 2 * int(offsets.max())
    padded = np.pad(samples, margin, "reflect")
    inside = (slice(margin, -margin),) * samples.ndim
    steps = offsets @ ([1] if samples.ndim == 1 else [padded.shape[1], 1])
    weights, error, energy = (np.zeros(padded.shape) for _ in range(3))
    weights[inside] = trust

    moments = np.zeros((steps.size, steps.size))
    _moments(padded.ravel(), weights.ravel(), steps, moments)
    gram = moments[1:, 1:] + np.eye(steps.size - 1) * (1e-9 * np.trace(moments) + ROUNDING**2)
    outer = np.linalg.solve(gram, moments[0, 1:])
    taps = np.append(0.5 - outer.sum(), outer)
    _errors(padded.ravel(), steps, taps, NEAREST[samples.ndim], error.ravel(), energy.ravel())

    error, unrest = error[inside], np.sqrt(energy[inside])
    usual = 4 * median(unrest[live]) ** 2 + ROUNDING**2
    return Prediction(samples - error, unrest, live / (energy[inside] + error**2 / 4 + usual))


@kernel
def _moments(x: Vector, weights: Vector, steps: Offsets, out: OutMatrix) -> None:
    """Add up the weighted normal equations of the filter. Row 0 is the sample, and the others are pairs.

    The nearest pair is subtracted from each, which makes the filter keep a constant.
    """
    reach = steps.max()
    rows, weighted = np.empty((steps.size, TILE)), np.empty(TILE)
    for start in range(reach, x.size - reach, TILE):
        count = min(TILE, x.size - reach - start)
        left, right, weight = x[start - steps[0] :], x[start + steps[0] :], weights[start:]
        for j in range(steps.size):
            step, factor, row = (steps[j], 1.0, rows[j]) if j else (0, 0.5, rows[0])
            u, v = x[start - step :], x[start + step :]
            for i in range(count):
                row[i] = factor * (u[i] + v[i] - left[i] - right[i])
                weighted[i] = row[i] * weight[i]
            for k in range(j + 1):
                out[j, k] += dot(weighted[:count], rows[k])
                out[k, j] = out[j, k]


@kernel
def _errors(
    x: Vector, steps: Offsets, taps: Vector, nearest: int, error: OutVector, energy: OutVector
) -> None:
    reach = steps.max()
    count, own, centre, total = x.size - 2 * reach, error[reach:], x[reach:], energy[reach:]
    for j in range(steps.size):
        u, v, tap = x[reach - steps[j] :], x[reach + steps[j] :], taps[j]
        for i in range(count):
            own[i] += tap * (2 * centre[i] - u[i] - v[i])
    for j in range(nearest):
        u, v, tap = error[reach - steps[j] :], error[reach + steps[j] :], taps[j]
        for i in range(count):
            total[i] += ((u[i] + tap * own[i]) ** 2 + (v[i] + tap * own[i]) ** 2) / (2 * nearest)
