"""The method as a whole: its settings, the scale of the samples, and tiles for large arrays."""

import itertools
import math

import numpy as np
from numpy.typing import ArrayLike

from methods.adaptive.colour import noise_correlation, restore, whiten
from methods.adaptive.gaussian import PERIODIC, shrink
from methods.adaptive.impulses import DOUBT, evidence_of_atoms, tame
from methods.adaptive.level import finest_bands
from methods.adaptive.neighbours import ROUNDING, Mask, at_depth, live_samples
from methods.checks import NON_NEGATIVE
from methods.compiled import Floats
from methods.wavelets.transform import Transform

DEEPEST = {1: 10, 2: 5}
"""The most levels that are used unasked, by the number of axes."""

UNUSED_LEVELS = {1: 3, 2: 1}
"""Of those that fit, the deepest have too few coefficients to judge."""

NOISE_DEPTH = 5
"""Unless `level` is given, noise in the coefficients is sought in this many levels."""

TILE = {1: 1 << 16, 2: 512}
OVERLAP = {1: 1 << 12, 2: 32}


def adaptive(
    noisy: ArrayLike,
    wavelet: str = "sym8",
    level: int | None = None,
    mode: str = "periodization",
    sigma: float | None = None,
) -> Floats:
    """This project's own method: it fits the noise's law, tames its tails, and blends several shrinkers.

    It takes a signal or an image and needs no setting. `wavelet` joins Haar and db2 in the blend, `level`
    is the depth of their transforms, `mode` continues the ends, and `sigma` is the noise's standard
    deviation where that is known.

    >>> clean = np.sin(np.arange(1024) * 2 * np.pi / 1024)
    >>> noisy = clean + 0.3 * np.random.default_rng(0).laplace(size=1024) ** 3
    >>> bool(np.std(adaptive(noisy) - clean) < np.std(noisy - clean) / 20)
    True
    """
    check_adaptive(wavelet, level, mode, sigma)
    array = np.asarray(noisy)
    if array.dtype.kind not in "biuf" or array.ndim not in (1, 2) or not np.isfinite(array).all():
        raise ValueError("adaptive needs a 1-D or 2-D array of finite real numbers")
    samples = np.squeeze(array).astype(np.float64)
    if samples.size < 2:
        return samples.reshape(array.shape)
    most = min(samples.shape).bit_length() - 1
    if level is not None and level > most:
        raise ValueError(f"level must be at most {most} for shape {array.shape}, not {level}")
    return _by_tiles(samples, wavelet, None if level is None else int(level), mode, sigma).reshape(
        array.shape
    )


def check_adaptive(
    wavelet: str = "sym8", level: int | None = None, mode: str = "periodization", sigma: float | None = None
) -> None:
    """Raise `ValueError` for a setting that is out of range."""
    if not isinstance(wavelet, str) or not isinstance(mode, str):
        raise ValueError(f"wavelet and mode must be names, not {wavelet!r} and {mode!r}")
    Transform((2,), wavelet, 1 if level is None else level, mode)
    if sigma is not None:
        NON_NEGATIVE.check("sigma", sigma)


def _by_tiles(samples: Floats, wavelet: str, level: int | None, mode: str, sigma: float | None) -> Floats:
    """Overlapping tiles bound the memory. They start on the grid of the wavelet transform."""
    overlap = max(OVERLAP[samples.ndim], 1 << (level or 0))
    tile = max(TILE[samples.ndim], 8 * overlap)
    if max(samples.shape) <= 1.25 * tile:
        return _denoise(samples, wavelet, level, mode, sigma)
    result = np.empty(samples.shape)
    spans = [_spans(n, tile, overlap, mode in PERIODIC) for n in samples.shape]
    for each in itertools.product(*spans):
        targets, sources, insides = zip(*each, strict=True)
        result[targets] = _denoise(samples[np.ix_(*sources)], wavelet, level, mode, sigma)[insides]
    return result


def _spans(n: int, tile: int, overlap: int, wraps: bool) -> list[tuple[slice, np.ndarray, slice]]:
    """For each tile along an axis: its place, the samples that it reads, and its place among those."""
    cuts = [*range(0, max(n - tile // 4, 1), tile), n]
    spans = []
    for start, stop in itertools.pairwise(cuts):
        first, last = start - overlap, stop + overlap
        if not wraps or len(cuts) == 2:
            first, last = max(first, 0), min(last, n)
        spans.append((slice(start, stop), np.arange(first, last) % n, slice(start - first, stop - first)))
    return spans


def _denoise(samples: Floats, wavelet: str, level: int | None, mode: str, sigma: float | None) -> Floats:
    low, high = samples.min(), samples.max()
    scale = float(high / 2 - low / 2)
    if not scale or sigma == 0:
        return samples
    centre = low / 2 + high / 2
    # An arbitrary but fixed choice of sign makes −x give exactly the negative of what x gives.
    head = (samples.ravel()[:64] - centre) / scale
    unit = math.copysign(scale, head @ np.cos(np.arange(head.size)))
    noisy = (samples - centre) / unit
    live = live_samples(noisy)
    known = None if sigma is None else min(float(sigma) / scale, 1 / ROUNDING)
    atoms = evidence_of_atoms(noisy, live, wavelet)
    # A few large atoms have a colour of their own.
    if noisy.ndim == 1 and atoms < DOUBT[1] and (correlation := noise_correlation(noisy, live)):
        known = known and known * math.sqrt((1 + correlation) / (1 - correlation))
        estimate = _under_white_noise(whiten(noisy, correlation), live, 0.0, wavelet, level, mode, known)
        restore(estimate, correlation)
    else:
        estimate = _under_white_noise(noisy, live, atoms, wavelet, level, mode, known)
    return samples if estimate is noisy else estimate * unit + centre


def _under_white_noise(
    noisy: Floats, live: Mask, atoms: float, wavelet: str, level: int | None, mode: str, sigma: float | None
) -> Floats:
    most = min(noisy.shape).bit_length() - 1
    tamed, deviation = tame(noisy, live, wavelet, level or min(NOISE_DEPTH, most), atoms)
    if sigma is not None:
        tamed, deviation = _with_known_level(noisy, tamed, deviation, live, sigma)
    if deviation < ROUNDING:
        return tamed
    depth = level or min(max(most - UNUSED_LEVELS[noisy.ndim], 1), DEEPEST[noisy.ndim])
    # Modes that are not copies of the samples, such as `zero`, are taken about the mean.
    mean = tamed.mean()
    return shrink(tamed - mean, deviation, wavelet, depth, mode) + mean


def _with_known_level(
    noisy: Floats, tamed: Floats, left: float, live: Mask, sigma: float
) -> tuple[Floats, float]:
    """The samples to shrink and their noise level, which taming has lowered by a measured factor."""
    if tamed is noisy or np.mean((noisy - tamed) ** 2) > (3 * sigma) ** 2:
        return noisy, sigma
    before, after = (np.mean(finest_bands(x)[-1][at_depth(live, 1)] ** 2) for x in (noisy, tamed))
    return tamed, sigma * left / math.sqrt(left**2 + max(before - after, 0) + ROUNDING**2)
