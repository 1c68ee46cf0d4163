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

WIENER_SHARE, WIENER_FROM = 0.7, 0.2
"""The Wiener filter takes this share of a frame's weight, in the frames that have at least this weight."""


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

    guide, estimate = _extend(pilot[None], margin, mode), pilot.copy()
    for frame, weight in zip(frames, weights, strict=True):
        if weight >= WIENER_FROM:
            estimate += WIENER_SHARE * weight * (frame(extended[:1], guide)[inside][0] - pilot)
    return estimate * sigma


def _margin(noisy: Floats, level: int, mode: str) -> int:
    """How far to continue each end, so that the seam of the periodic frames is out of reach."""
    if noisy.ndim == 2:
        return max(8, 1 << level)
    return 0 if mode in PERIODIC else min(noisy.size // 2, max(256, 2 << level))


def _extend(rows: Floats, margin: int, mode: str) -> Floats:
    if not margin:
        return rows
    return np.array([pywt.pad(row, margin, "periodic" if mode in PERIODIC else mode) for row in rows])
