"""The last stage for a signal: removing white, nearly Gaussian noise of a known level."""

from functools import partial

import numpy as np
import pywt

from methods.adaptive.blend import blend, with_probe
from methods.adaptive.frames import in_spectra, in_wavelets
from methods.adaptive.stage import Settings
from methods.compiled import Floats

PERIODIC = ("periodization", "periodic")
SHORT_WAVELETS = ("haar", "db2")
WINDOWS = (32, 256)
"""The widths of the spectral windows."""

SPECTRAL_PRIOR = 0.05
"""The weight of a spectral frame before the samples are seen, against 1 for each wavelet."""

WIENER_MOST = 0.7
"""The Wiener filter runs in the leading frame. Its part is that frame's weight, up to this limit."""


DEEPEST, UNUSED_LEVELS = 10, 3
"""The most levels that are used unasked, and how many of the deepest have too few coefficients to judge."""


def shrink(noisy: Floats, sigma: float, settings: Settings) -> Floats:
    """Blend the thresholded estimates of several frames, and let the blend guide a Wiener filter."""
    level = settings.level or min(max(noisy.size.bit_length() - 1 - UNUSED_LEVELS, 1), DEEPEST)
    frames = [partial(in_wavelets, wavelet=each, level=level) for each in (*SHORT_WAVELETS, settings.wavelet)]
    spectral = [partial(in_spectra, width=width) for width in WINDOWS if width <= noisy.size]
    frames, priors = frames + spectral, [1.0] * len(frames) + [SPECTRAL_PRIOR] * len(spectral)
    # The frames are periodic, so any other mode continues the ends until the seam is out of reach.
    margin = 0 if settings.mode in PERIODIC else min(noisy.size // 2, max(256, 2 << level))
    inside = slice(margin, margin + noisy.size)

    def extend(rows: Floats) -> Floats:
        return np.array([pywt.pad(row, margin, settings.mode) for row in rows]) if margin else rows

    # Modes that are not copies of the samples, such as `zero`, are taken about the mean.
    mean = noisy.mean()
    pair = with_probe((noisy - mean) / sigma)
    extended = extend(pair)
    pilot, weights = blend(pair, [frame(extended, None)[:, inside] for frame in frames], priors)
    best = int(weights.argmax())
    filtered = frames[best](extended[:1], extend(pilot[None]))[0, inside]
    return (pilot + min(weights[best], WIENER_MOST) * (filtered - pilot)) * sigma + mean
