"""The first stage: turning heavy-tailed noise into weaker noise that is nearly Gaussian."""

import math
from typing import NamedTuple

import numpy as np

from methods.adaptive.level import finest_bands, noise_level, transform_of
from methods.adaptive.neighbours import ROUNDING, Mask, at_depth, box_mean, quantile, ring_mean
from methods.adaptive.score import Burden, calm_law, gains
from methods.compiled import Floats

FEWEST = 64
"""With fewer live samples than this, no law is fitted."""

MEDIAN_SIDE = {1: 9, 2: 3}
CLIP = 3.0
"""The start pulls in residuals from the running median beyond this multiple of their median size."""

OFFSETS: dict[int, list[tuple[int, ...]]] = {
    1: [(k,) for k in range(1, 11)],
    2: [(0, 1), (1, 0), (1, 1), (1, -1), (0, 2), (2, 0), (1, 2), (2, 1), (1, -2), (2, -1)],
}
"""The predictor's pairs of opposite neighbours, nearest first."""

NEAREST = {1: 2, 2: 4}
"""How many of those pairs measure the unrest."""

RESTORING = Burden(reach=0.0, discount=0.5, toll=3.0)
SAMPLES = Burden(reach=4.0, discount=0.7, toll=2.5)
COEFFICIENTS = Burden(reach=3.0, discount=0.5, toll=2.0)

PARENT_SHARE = 1 / 3

DOUBT = (1.0, 3.0)
"""Between these amounts of evidence for wavelet atoms, in standard errors, both bases are tried."""

RISE_IN_SAMPLES, RISE_IN_COEFFICIENTS = 1.5, 3.0
"""Taming is dropped if it raises the noise level by this factor.

Some rise is normal, since under heavy tails the untamed level is that of the gaps between the outliers.
"""


class Prediction(NamedTuple):
    value: Floats
    unrest: Floats
    """The error of the neighbours' predictions, had this sample been as predicted."""
    trust: Floats
    """The weight of each sample in the next fit."""


def tame(noisy: Floats, live: Mask, wavelet: str, level: int) -> tuple[Floats, float]:
    """`noisy` with its noise passed through the score function, and the noise level that is left.

    The noise may be independent in the samples or in the wavelet coefficients. Clipping a signal spreads
    errors to places and frequencies that were quiet, so a result that is noisier there is dropped.
    """
    before = noise_level(noisy, live)
    if np.count_nonzero(live) < FEWEST or min(noisy.shape) < 5:
        return noisy, before.least
    evidence = _evidence_of_atoms(noisy, live, wavelet)
    passed = []
    if evidence < DOUBT[1] and (tamed := _tame_samples(noisy, live)) is not None:
        after = noise_level(tamed, live)
        if after.least < RISE_IN_SAMPLES * before.least and after.floor <= before.floor:
            passed.append((tamed, after.least))
    if evidence > DOUBT[0] and (tamed := _tame_coefficients(noisy, live, wavelet, level)) is not None:
        after = noise_level(tamed, live)
        if after.least < RISE_IN_COEFFICIENTS * before.least:
            passed.append((tamed, after.least))
    return min(passed, key=lambda each: each[1], default=(noisy, before.least))


def _evidence_of_atoms(noisy: Floats, live: Mask, wavelet: str) -> float:
    """Noise in the samples looks the same after a shift by one. Sparse wavelet atoms get smeared."""
    shifted = np.roll(noisy, 1, tuple(range(noisy.ndim)))
    aligned, smeared = (np.abs(finest_bands(x, wavelet)[-1][at_depth(live, 1)]) for x in (noisy, shifted))
    floor = quantile(smeared) / 2 + ROUNDING
    gaps = np.log((smeared + floor) / (aligned + floor))
    # Neighbouring gaps depend on each other, so the standard error is taken over runs.
    runs = gaps[: gaps.size // 4 * 4].reshape(-1, 4).sum(axis=1)
    return float(runs.sum() / (runs.std() * math.sqrt(runs.size) + ROUNDING)) if runs.size > 1 else 0.0


def _tame_samples(noisy: Floats, live: Mask) -> Floats | None:
    """Start from a running median, give back what the noise cannot explain, and score what is left."""
    from scipy import ndimage

    median = ndimage.median_filter(noisy, MEDIAN_SIDE[noisy.ndim], mode="mirror")
    residual = noisy - median
    size = np.abs(residual)
    typical = quantile(size[live & (size > ROUNDING)]) + ROUNDING
    clipped = (CLIP * typical / np.maximum(size, CLIP * typical)) ** 2
    # A geometric mean, so that one impulse does not make its neighbours restless.
    unrest = np.expm1(ring_mean(np.log1p(2 * size / typical), 5 if noisy.ndim == 1 else 3)) * typical / 2

    guess = _predict(median + clipped * residual, live.astype(float), live)
    if (law := calm_law(noisy - guess.value, guess.unrest, live)) is None:
        return None
    kept = np.maximum(clipped, gains(residual, unrest, live, law, RESTORING, stretch=False))
    guess = _predict(median + kept * residual, guess.trust, live)
    error = noisy - guess.value
    if (law := calm_law(error, guess.unrest, live)) is None:
        return None
    return guess.value + error * gains(error, guess.unrest, live, law, SAMPLES, stretch=True)


def _predict(samples: Floats, trust: Floats, live: Mask) -> Prediction:
    """Each sample from its neighbours alone, by the symmetric filter of least weighted squared error."""
    offsets = OFFSETS[samples.ndim][: samples.size // 16]
    before, after = _neighbours(samples, offsets)
    sums = np.array([(u + v).ravel() for u, v in zip(before, after, strict=True)])
    # The taps add up to 1, so the nearest pair's follows from the others.
    base, contrasts = sums[0] / 2, sums[1:] - sums[0]
    weighted = contrasts * trust.ravel()
    gram = weighted @ contrasts.T
    gram += np.eye(len(gram)) * (1e-9 * np.trace(gram) + ROUNDING**2)
    taps = np.linalg.solve(gram, weighted @ (samples.ravel() - base))
    value = (base + taps @ contrasts).reshape(samples.shape)

    error, count = samples - value, NEAREST[samples.ndim]
    energy = np.zeros(samples.shape)
    for tap, u, v in zip([0.5 - taps.sum(), *taps], *_neighbours(error, offsets[:count]), strict=False):
        energy += ((u + tap * error) ** 2 + (v + tap * error) ** 2) / (2 * count)
    usual = 4 * quantile(energy[live]) + ROUNDING**2
    return Prediction(value, np.sqrt(energy), live / (energy + error**2 / 4 + usual))


def _neighbours(x: Floats, offsets: list[tuple[int, ...]]) -> list[list[Floats]]:
    """The array moved back by each offset, and moved on by each, mirrored at the ends."""
    margin = max(map(max, offsets))
    padded = np.pad(x, margin, "reflect")

    def moved(offset: tuple[int, ...], sign: int) -> Floats:
        starts = [margin + sign * step for step in offset]
        return padded[tuple(slice(at, at + n) for at, n in zip(starts, x.shape, strict=True))]

    return [[moved(offset, sign) for offset in offsets] for sign in (-1, 1)]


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
        if (law := calm_law(details, unrest, mask)) is None:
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
