"""The second stage: removing white, nearly Gaussian noise of a known level."""

from functools import partial

import numpy as np
import pywt

from methods.adaptive.blend import blend, with_probe
from methods.adaptive.frames import in_spectra, in_wavelets
from methods.compiled import Floats

PERIODIC = ("periodization", "periodic")
SHORT_WAVELETS = ("haar", "db2")
WINDOWS = (32, 256)
"""The widths of the spectral windows."""

SPECTRAL_PRIOR = 0.05
"""The weight of a spectral frame before the samples are seen, against 1 for each wavelet."""

WIENER_MOST = 0.7
"""The Wiener filter runs in the leading frame. Its part is that frame's weight, up to this limit."""


def shrink(noisy: Floats, sigma: float, wavelet: str, level: int, mode: str) -> Floats:
    """Blend the thresholded estimates of several frames, and let the blend guide a Wiener filter."""
    frames = [partial(in_wavelets, wavelet=each, level=level) for each in (*SHORT_WAVELETS, wavelet)]
    priors = [1.0] * len(frames)
    for width in WINDOWS:
        if noisy.ndim == 1 and width <= noisy.size:
            frames.append(partial(in_spectra, width=width))
            priors.append(SPECTRAL_PRIOR)
    pair = with_probe(noisy / sigma)
    margin = _margin(noisy, level, mode)
    inside = (slice(None), *(slice(margin, margin + n) for n in noisy.shape))
    extended = _extend(pair, margin, mode)
    pilot, weights = blend(pair, [frame(extended, None)[inside] for frame in frames], priors)

    best = int(weights.argmax())
    filtered = frames[best](extended[:1], _extend(pilot[None], margin, mode))[inside][0]
    return (pilot + min(weights[best], WIENER_MOST) * (filtered - pilot)) * sigma


def _margin(noisy: Floats, level: int, mode: str) -> int:
    """How far to continue each end, so that the seam of the periodic frames is out of reach."""
    if noisy.ndim == 2:
        return min(max(8, 1 << level), 32)
    return 0 if mode in PERIODIC else min(noisy.size // 2, max(256, 2 << level))


def _extend(rows: Floats, margin: int, mode: str) -> Floats:
    if not margin:
        return rows
    return np.array([pywt.pad(row, margin, "periodic" if mode in PERIODIC else mode) for row in rows])
