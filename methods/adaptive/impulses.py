"""The first stage: turning heavy-tailed noise into weaker noise that is nearly Gaussian."""

import math

import numpy as np

from methods.adaptive.harm import is_unordered, weigh
from methods.adaptive.law import BLURS
from methods.adaptive.level import finest_bands, noise_level, transform_of
from methods.adaptive.neighbours import ROUNDING, Mask, at_depth, box_mean, median, ring_mean
from methods.adaptive.predictor import predict
from methods.adaptive.score import Burden, calm_law, gains
from methods.adaptive.specks import without_specks
from methods.compiled import Floats

FEWEST = 64
"""With fewer live samples than this, no law is fitted."""

MEDIAN_SIDE = {1: 9, 2: 3}
CLIP = 3.0
"""The start pulls in residuals from the running median beyond this multiple of their median size."""

RESTORING = Burden(reach=0.0, discount=0.5, toll=3.0)
SAMPLES = Burden(reach=4.0, discount=0.7, toll=2.5)
COEFFICIENTS = Burden(reach=3.0, discount=0.5, toll=2.0)

PARENT_SHARE = 1 / 3
MOST_ATOM_BLUR = 16

DOUBT = (1.0, 3.0)
"""Between these amounts of evidence for wavelet atoms, in standard errors, both bases are tried."""

TAILS_WEIGHT = 0.85
"""Untamed heavy tails get a noise level between the core's and the tails'. This is the latter's weight."""

SPIKES_WEIGHT, SPIKES_FACTOR = 0.27, 1.2
"""If outliers are all there is, some are noise. The level then moves towards the samples' own, and up."""


def tame(noisy: Floats, live: Mask, wavelet: str, level: int, atoms: float) -> tuple[Floats, float]:
    """`noisy` with its noise passed through the score function, and the noise level that is left.

    The noise may be independent in the samples or, as `atoms` shows, in the wavelet coefficients. The more
    doubt there is, the less of the taming is kept. If none is, `noisy` itself comes back.
    """
    before = noise_level(noisy, live)
    if np.count_nonzero(live) < FEWEST or min(noisy.shape) < 5:
        return noisy, before.core
    if noisy.ndim == 2 and atoms < DOUBT[1] and before.core > ROUNDING:
        mended = without_specks(noisy, before.core)
        if mended is not noisy:
            noisy, before = mended, noise_level(mended, live)
    by_samples = _tame_samples(noisy, live) if atoms < DOUBT[1] else None
    by_atoms = _tame_coefficients(noisy, live, wavelet, level) if atoms > DOUBT[0] else None
    if by_samples is None and by_atoms is None:
        return noisy, before.core
    if noisy.ndim == 1 and is_unordered(noisy[live]):
        return noisy, SPIKES_FACTOR * _between(before.tails, float(noisy[live].std()), SPIKES_WEIGHT)
    untamed = _between(*before, TAILS_WEIGHT)
    best, lead = (noisy, untamed), 0.0
    for tamed in (by_samples, by_atoms):
        if tamed is not None:
            after = noise_level(tamed, live).core
            fall, doubt = weigh(noisy, tamed, before.core, after, in_samples=tamed is by_samples)
            if fall - doubt > lead:
                share, lead = 1 - doubt / fall, fall - doubt
                best = noisy + share * (tamed - noisy), _between(untamed, after, share)
    return best


def _between(low: float, high: float, weight: float) -> float:
    return low ** (1 - weight) * high**weight


def evidence_of_atoms(noisy: Floats, live: Mask, wavelet: str) -> float:
    """Noise in the samples looks the same after a shift by one. Sparse wavelet atoms get smeared."""
    shifted = np.roll(noisy, 1, tuple(range(noisy.ndim)))
    aligned, smeared = (np.abs(finest_bands(x, wavelet)[-1][at_depth(live, 1)]) for x in (noisy, shifted))
    floor = median(smeared) / 2 + ROUNDING
    gaps = np.log((smeared + floor) / (aligned + floor))
    # Neighbouring gaps depend on each other, so the standard error is taken over runs.
    runs = gaps[: gaps.size // 4 * 4].reshape(-1, 4).sum(axis=1)
    return float(runs.sum() / (runs.std() * math.sqrt(runs.size) + ROUNDING)) if runs.size > 1 else 0.0


def _tame_samples(noisy: Floats, live: Mask) -> Floats | None:
    """Start from a running median, give back what the noise cannot explain, and score what is left."""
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
    """The detail coefficients are the residuals, and their neighbours and parents give the unrest."""
    transform = transform_of(noisy.shape, wavelet, level)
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
        # Spikes that all fall on even samples mimic atoms, but only under a law whose core is out of sight.
        if law is None or (noisy.ndim == 1 and BLURS[law.blur] > MOST_ATOM_BLUR):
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
