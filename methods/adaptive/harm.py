"""Two signs that taming has cut into the signal. Neither depends on the fitted law."""

import functools
import math

import numpy as np

from methods.adaptive.level import Level
from methods.adaptive.neighbours import ROUNDING
from methods.compiled import Floats

BLOCK = {1: 64, 2: 16}
"""The side of the blocks whose spectra are compared, by the number of axes."""


def spreads_power(noisy: Floats, tamed: Floats, sigma: float) -> bool:
    """Whether the local power spectra have risen, on average over their logarithms.

    Taking out white noise lowers every frequency. Clipping a signal fills those that were quiet.
    """
    from scipy import fft

    side = min(BLOCK[noisy.ndim], *noisy.shape)
    taper = np.hanning(side + 2)[1:-1]
    window = functools.reduce(np.multiply.outer, [taper / math.sqrt(taper @ taper)] * noisy.ndim)

    def power(x: Floats) -> Floats:
        windows = np.lib.stride_tricks.sliding_window_view(x, window.shape)
        spectra = fft.rfftn(windows[(slice(None, None, side),) * x.ndim] * window, window.shape)
        return spectra.real**2 + spectra.imag**2 + (sigma**2 + ROUNDING**2)

    return bool(np.log(power(tamed) / power(noisy)).mean() > 0)


def raises_level(before: Level, after: Level, most: float) -> bool:
    """Whether the noise level has risen by more than the removal of outliers explains.

    Under heavy tails the untamed level is that of the gaps between the outliers, so it may rise by the
    factor by which the calm places have lost variance, up to `most`.
    """
    was, now = before.finest[after.calm], after.finest[after.calm]
    relief = math.sqrt((was @ was) / (now @ now + ROUNDING**2))
    return bool(after.least >= min(relief, most) * before.least)
