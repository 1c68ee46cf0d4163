"""A noise estimate for padded, clipped or coarsely quantised data.

Flat stretches have no finest details, so they pull the median of those towards zero.
"""

import math
from typing import NamedTuple

import numpy as np

from methods.compiled import Floats
from methods.wavelets import mad_sigma

_ZERO = 8e-12
"""A detail under this share of the peak is zero, since tabulated filters leave that much of a constant."""
_PROBES = 4096
_RUN = 32
"""Details that are judged together: twice as many as a lone step disturbs with the longest usual filters."""


class Flatness(NamedTuple):
    share: float
    sigma: float


def find_flatness(finest: Floats, peak: float) -> Flatness | None:
    """Give the share of the finest details that are zero, and the noise level among the rest.

    Give None if the usual estimate holds. A look at a few details settles that for most data.
    """
    floor = _ZERO * peak
    if np.mean(np.abs(finest[:: finest.size // _PROBES | 1]) <= floor) < 0.05:
        return None
    live = np.abs(finest) > floor
    whole = finest.size - finest.size % _RUN
    runs, alive = finest[:whole].reshape(-1, _RUN), live[:whole].reshape(-1, _RUN)
    busy = alive.mean(axis=1) > 0.75
    if busy.any() and 2 * alive[busy].sum() >= live.sum():
        sigma = float(mad_sigma(runs[busy].reshape(1, -1))[0])
    else:
        # The details come from lone steps, as when the noise is below the converter's resolution.
        sigma = math.sqrt(np.mean(np.square(finest[live])) * live.mean()) if live.any() else 0.0
    usual = float(mad_sigma(finest[None])[0])
    return None if usual > max(0.95 * sigma, floor) else Flatness(1 - float(live.mean()), sigma)
