"""The score function of the noise law, applied only as far as that law can account for the residuals.

Residuals are grouped by their sign and by the unrest of their neighbours. Independent, symmetric noise
has the same law in every group, so large residuals beyond the expected count belong to the signal.
"""

from typing import NamedTuple

import numpy as np

from methods.adaptive.law import BINS, BLURS, PER_OCTAVE, Law, bin_of, fit_law, tables
from methods.adaptive.neighbours import ROUNDING, Mask, dot, median
from methods.compiled import Floats, Matrix, OutMatrix, kernel

STRATA, STRATA_PER_OCTAVE = 8, 1.5
"""Residuals are put in classes by their unrest. The first holds the calm half; the last has no limit."""

STEEPEST = 3.0
"""The largest factor by which a small residual is stretched."""

ROUNDS, FIRST_COUNT = 10, 0.003
"""The steps of EM, and the weight at which a blur that is out of reach starts."""

NEAR_COUNT, LEAST_COUNT = 0.5, 1e-3
"""The prior counts, in each group, of a blur within reach and of any other."""


class Burden(NamedTuple):
    """The burden of proof: how much evidence it takes before large residuals in a group count as signal."""

    reach: float
    """Errors of prediction up to this multiple of the unrest need no proof."""
    discount: float
    """The count of larger errors is multiplied by this."""
    toll: float
    """A count below this is discounted further, since so few may be chance."""


def calm_law(residual: Floats, unrest: Floats, live: Mask) -> Law | None:
    """The noise law, fitted where the neighbours are calm."""
    return fit_law(residual[live & (unrest <= _typical(unrest, live))], spiky=residual.ndim == 1)


def gains(residual: Floats, unrest: Floats, live: Mask, law: Law, burden: Burden, stretch: bool) -> Floats:
    """Give the factor by which to multiply each residual: small for noise, and near 1 for signal.

    With `stretch`, the factors pass a small change of the signal unscaled on average, which leaves the
    noise white. Without it, they are at most 1.
    """
    typical = _typical(unrest, live)
    octaves = np.log2(np.maximum(unrest / typical, 0.5))
    strata = np.clip(octaves * STRATA_PER_OCTAVE + 1, 0, STRATA - 1).astype(np.intp)
    cells = (2 * strata + (residual > 0)) * BINS + bin_of(np.abs(residual), law.unit)
    counts = np.bincount(cells[live], minlength=2 * STRATA * BINS).reshape(-1, BINS).astype(float)

    mass, gain = (table[law.blur :] for table in tables(law.shape))
    gain = np.minimum(gain, STEEPEST) if stretch else np.minimum(gain / np.maximum(gain[:, :1], 1), 1)
    gain[:, -2 * PER_OCTAVE :] = 1
    levels = typical / law.unit * 2 ** ((np.arange(2 * STRATA) // 2 - 0.5) / STRATA_PER_OCTAVE)
    levels[-2:] *= 2
    near = 1 - 1 / (1 + (burden.reach * levels[:, None] / BLURS[law.blur :]) ** 3)
    near[:, 0] = 1
    mean = np.ones(counts.shape)
    _mean_gain(counts, mass.T.copy(), (mass * gain).T.copy(), near, burden.discount, burden.toll, mean)
    return np.where(live, mean.ravel()[cells], 1.0)


def _typical(unrest: Floats, live: Mask) -> float:
    # The factor keeps ties off the edge between two strata.
    return median(unrest[live]) * 1.2345 + ROUNDING


@kernel
def _mean_gain(
    counts: Matrix,
    mass: Matrix,
    moment: Matrix,
    near: Matrix,
    discount: float,
    toll: float,
    out: OutMatrix,
) -> None:
    """Fit each group's mixture of blurs by penalised EM, and average the gain over the blur's posterior."""
    blurs = mass.shape[1]
    weights, claims = np.empty(blurs), np.empty(blurs)
    for group in range(counts.shape[0]):
        for k in range(blurs):
            weights[k], claims[k] = near[group, k] + FIRST_COUNT, 0.0
        for turn in range(ROUNDS):
            for b in range(counts.shape[1]):
                if counts[group, b]:
                    row = mass[b]
                    total = dot(weights, row)
                    if turn == ROUNDS - 1:
                        out[group, b] = dot(weights, moment[b]) / total
                    share = counts[group, b] / total
                    for k in range(blurs):
                        claims[k] += share * row[k]
            for k in range(blurs):
                claim, free = claims[k] * weights[k], near[group, k]
                proven = discount * claim * claim / (claim + toll)
                weights[k], claims[k] = free * (claim + NEAR_COUNT) + (1 - free) * proven + LEAST_COUNT, 0.0
