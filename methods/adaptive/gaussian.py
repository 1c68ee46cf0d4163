"""The second stage: removing white, nearly Gaussian noise of a known level."""

import numpy as np
import pywt

from methods.adaptive.blend import blend, with_probe
from methods.adaptive.frames import in_spectra, in_wavelets
from methods.compiled import Floats

PERIODIC = ("periodization", "periodic")
SHORT_WAVELETS = ("haar", "db2")
WINDOWS = ((32, 256), (128,))
"""The widths of the spectral windows in each of the two rounds."""

WAVELET_PRIORS = (1.0, 1.0, 1.0)
SPECTRAL_PRIOR, PILOT_PRIOR = 0.05, 0.3
"""Relative weights in the blend, before the samples are seen."""


def shrink(noisy: Floats, sigma: float, wavelet: str, level: int, mode: str) -> Floats:
    """Blend the thresholded estimates of several frames, then the Wiener estimates that the blend guides."""
    pair = with_probe(noisy / sigma)
    margin = _margin(noisy, level, mode)
    inside = (slice(None), *(slice(margin, margin + n) for n in noisy.shape))
    extended = _extend(pair, margin, mode)
    pilot = None
    for widths in WINDOWS:
        guide = None if pilot is None else _extend(pilot, margin, mode)
        found = [
            (in_wavelets(extended, guide, each, level)[inside], prior)
            for each, prior in zip((*SHORT_WAVELETS, wavelet), WAVELET_PRIORS, strict=True)
        ]
        if noisy.ndim == 1:
            fitting = [width for width in widths if width <= noisy.size]
            found += [(in_spectra(extended, guide, width)[inside], SPECTRAL_PRIOR) for width in fitting]
        if pilot is not None:
            found.append((pilot, PILOT_PRIOR))
        pilot = blend(pair, [estimate for estimate, _ in found], [prior for _, prior in found])
    assert pilot is not None
    return pilot[0] * sigma


def _margin(noisy: Floats, level: int, mode: str) -> int:
    """How far to continue each end, so that the seam of the periodic frames is out of reach."""
    if noisy.ndim == 2:
        return max(8, 1 << level)
    return 0 if mode in PERIODIC else min(noisy.size // 2, max(256, 2 << level))


def _extend(rows: Floats, margin: int, mode: str) -> Floats:
    if not margin:
        return rows
    return np.array([pywt.pad(row, margin, "periodic" if mode in PERIODIC else mode) for row in rows])
