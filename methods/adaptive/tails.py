"""The stage `tame`, which turns heavy-tailed noise into weaker noise that is nearly Gaussian.

A *residual* is a sample less its prediction from its neighbours. Its *unrest* is the size of the residuals
round it, which is high where the signal has an edge or a peak. *Live* samples lie outside flat stretches.
"""

import functools
import math

import numpy as np

from methods.adaptive.neighbours import ROUNDING, Mask, at_depth, box_mean, live_samples, median, ring_mean
from methods.adaptive.predictor import predict
from methods.adaptive.score import Burden, calm_law, gains
from methods.adaptive.stage import Change, Settings
from methods.compiled import Floats
from methods.patches.level import level_of_spectra, patch_spectra, white_level
from methods.wavelets.transform import Shape, Transform

FEWEST = 64
"""With fewer live samples than this, no law is fitted."""

MEDIAN_SIDE = {1: 9, 2: 3}
CLIP = 3.0
"""In the first guess, residuals from a running median are cut beyond this multiple of their median."""

RESTORING = Burden(reach=0.0, discount=0.5, toll=3.0)
SAMPLES = Burden(reach=4.0, discount=0.7, toll=2.5)
COEFFICIENTS = Burden(reach=3.0, discount=0.5, toll=2.0)

PARENT_SHARE = 1 / 3
"""The weight of the coarser band in the unrest of a coefficient."""

DOUBT = (1.0, 3.0)
"""Between these amounts of evidence for wavelet atoms, in standard errors, both bases are tried."""

ORDER_LAGS = 16
"""The lags at which samples are tested for order."""

LEAN_PRICE = 55.0
"""If what is removed from n samples leans to one sign by z standard errors, the fall must be this·z²/n."""

LEAST_FALL = 0.02
"""Taming that lowers the log power by less than this has found the signal's own tails, and is dropped."""


def tame(noisy: Floats, settings: Settings) -> Change | None:
    """Weaken heavy-tailed noise by the score function of its law, and denoise.

    The noise may be independent in the samples or in the wavelet coefficients.
    """
    live = live_samples(noisy)
    if np.count_nonzero(live) < FEWEST or min(noisy.shape) < 5:
        return None
    atoms = _evidence_of_atoms(noisy, live, settings.wavelet)
    depth = settings.level or min(5, min(noisy.shape).bit_length() - 1)
    by_samples = _tame_samples(noisy, live) if atoms < DOUBT[1] else None
    by_atoms = _tame_coefficients(noisy, live, settings.wavelet, depth) if atoms > DOUBT[0] else None
    tried = [(_fall(noisy, each), each) for each in (by_samples, by_atoms) if each is not None]
    fall, tamed = max(tried, key=lambda pair: pair[0], default=(0.0, noisy))
    if fall < LEAST_FALL:
        return None
    if noisy.ndim == 1 and _is_unordered(noisy[live]):
        # Outliers are all there is, so some are the signal. They stay, under a level that counts the tails.
        return Change(noisy, settings.sigma or _level_under_spikes(noisy[live]))
    # The peaks of a signal tend to share a sign, and those of the noise do not.
    signed = (noisy - tamed) * np.abs(noisy - tamed)
    if tamed is by_samples and fall < LEAN_PRICE * signed.sum() ** 2 / np.sum(signed**2) / noisy.size:
        return None
    if not settings.sigma:
        return Change(tamed, None)
    # The variance that the score removes and the one that it leaves add up to that of the noise.
    removed, left = float(np.std(noisy - tamed)), white_level(tamed) + ROUNDING
    return (
        None
        if removed > 3 * settings.sigma
        else Change(tamed, settings.sigma * left / math.hypot(left, removed))
    )


def _level_under_spikes(samples: Floats) -> float:
    """Give a noise level between the deviation of the samples without their far outliers, and with them."""
    sizes = np.abs(samples - np.median(samples))
    level = median(sizes)
    for _ in range(6):
        level = math.sqrt(np.mean(sizes[sizes <= 8 * level] ** 2))
    return level**0.75 * float(samples.std()) ** 0.25


def _is_unordered(samples: Floats) -> bool:
    """Whether the bulk of the samples look independent, so that any signal is in the outliers alone."""
    centred = samples - samples.min()
    centred -= median(centred)
    limit = median(np.abs(centred))
    bulk = np.clip(centred, -limit, limit)
    bulk -= bulk.mean()
    # Over a whole sweep through all frequencies the correlations cancel, so blocks are tried too.
    return _looks_independent(bulk, bulk.size) and _looks_independent(bulk, min(64, bulk.size))


def _looks_independent(x: Floats, width: int) -> bool:
    """Box and Pierce's test, summed over blocks: for independent samples each term is χ² with one degree."""
    blocks = x[: x.size // width * width].reshape(-1, width)
    statistic = 0.0
    for lag in range(1, ORDER_LAGS + 1):
        products = blocks[:, lag:] * blocks[:, :-lag]
        statistic += np.sum(products.sum(axis=1) ** 2 / (np.square(products).sum(axis=1) + ROUNDING**4))
    terms = ORDER_LAGS * len(blocks)
    return bool(statistic < terms + 4 * math.sqrt(2 * terms))


def _fall(noisy: Floats, tamed: Floats) -> float:
    """Measure how far taming lowered the short-time log spectra. Clipping a signal would raise them."""
    before, after = patch_spectra(noisy), patch_spectra(tamed)
    if not before.size or not after.size:
        return 0.0
    floor = level_of_spectra(before) ** 2 + ROUNDING**2
    return float(np.log(before**2 + floor).mean() - np.log(after**2 + floor).mean())


@functools.lru_cache(maxsize=16)
def _transform(shape: Shape, wavelet: str, level: int) -> Transform:
    """A periodic transform that keeps its tables between calls."""
    return Transform(shape, wavelet, level)


def _evidence_of_atoms(noisy: Floats, live: Mask, wavelet: str) -> float:
    """Measure, in standard errors, the evidence that the noise was drawn in the wavelet coefficients.

    A shift by one sample smears such noise over more coefficients, and leaves other noise as it was.
    """
    shifted = np.roll(noisy, 1, tuple(range(noisy.ndim)))
    transform = _transform(noisy.shape, wavelet, 1)
    finest = transform.forward(np.stack([noisy, shifted]))[:, transform.edges[-2] :]
    aligned, smeared = np.abs(finest[:, at_depth(live, 1).ravel()])
    floor = median(smeared) / 2 + ROUNDING
    gaps = np.log((smeared + floor) / (aligned + floor))
    # Neighbouring gaps depend on each other, so the standard error is taken over runs.
    runs = gaps[: gaps.size // 4 * 4].reshape(-1, 4).sum(axis=1)
    return float(runs.sum() / (runs.std() * math.sqrt(runs.size) + ROUNDING)) if runs.size > 1 else 0.0


def _tame_samples(noisy: Floats, live: Mask) -> Floats | None:
    """Predict each sample from its neighbours, and pass the residuals through the law's score function.

    Outliers would spoil the predictions, so these start from a running median and are refined once.
    """
    from scipy import ndimage

    running = ndimage.median_filter(noisy, MEDIAN_SIDE[noisy.ndim], mode="mirror")
    residual = noisy - running
    size = np.abs(residual)
    typical = median(size[live & (size > ROUNDING)]) + ROUNDING
    clipped = (CLIP * typical / np.maximum(size, CLIP * typical)) ** 2
    # A geometric mean, so that one impulse does not make its neighbours restless.
    unrest = np.expm1(ring_mean(np.log1p(2 * size / typical), 5 if noisy.ndim == 1 else 3)) * typical / 2

    guess = predict(running + clipped * residual, live.astype(float), live)
    if (law := calm_law(noisy - guess.value, guess.unrest, live)) is None:
        return None
    kept = np.maximum(clipped, gains(residual, unrest, live, law, RESTORING, stretch=False))
    guess = predict(running + kept * residual, guess.trust, live)
    error = noisy - guess.value
    if (law := calm_law(error, guess.unrest, live)) is None:
        return None
    return guess.value + error * gains(error, guess.unrest, live, law, SAMPLES, stretch=True)


def _tame_coefficients(noisy: Floats, live: Mask, wavelet: str, level: int) -> Floats | None:
    """Tame the detail coefficients, as residuals whose unrest comes from their neighbours and parents."""
    transform = _transform(noisy.shape, wavelet, level)
    flat = transform.forward(noisy[None])
    details, per_level = flat[0, transform.edges[0] :], transform.n_bands // level
    depths = [level - band // per_level for band in range(transform.n_bands)]
    mask = np.concatenate([at_depth(live, depth) for depth in depths], axis=None)
    tamed = details
    for last in (False, True):
        roots = np.split(np.sqrt(np.abs(tamed)), transform.edges[1:-1] - transform.edges[0])
        bands = [band.reshape(shape) for band, shape in zip(roots, transform.band_shapes, strict=True)]
        parents = [*[None] * per_level, *bands]
        unrest = np.concatenate(list(map(_unrest_in_band, bands, parents)), axis=None)
        law = calm_law(details, unrest, mask)
        if law is None:
            return None
        tamed = details * gains(details, unrest, mask, law, COEFFICIENTS, stretch=last)
    change = np.zeros(flat.shape)
    change[0, transform.edges[0] :] = tamed - details
    return noisy + transform.inverse(change)[0]


def _unrest_in_band(roots: Floats, parent: Floats | None) -> Floats:
    mean = ring_mean(roots, 3) + ring_mean(roots, 7 if roots.ndim == 1 else 5)
    if parent is not None:
        above = (parent + 3 * box_mean(parent, 3)) / 2
        mean += PARENT_SHARE * (above[np.ix_(*(np.arange(n) // 2 for n in roots.shape))] - mean)
    return mean**2
