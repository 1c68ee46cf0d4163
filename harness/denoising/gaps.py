"""Denoising around gaps.

A method needs every sample. So a signal is closed up, which leaves its noise as it is. That would bend time
for a method that works in hertz, and an image can't be closed up, so there the gaps are bridged. A bridge
carries noise as strong as the data's, since a smooth one would make the noise look weaker than it is.
"""

from dataclasses import replace

import numpy as np

from harness.denoising.recipe import Recipe
from harness.denoising.single import Denoised, apply
from methods.compiled import Floats
from methods.wavelets import mad_sigma

POLICIES = ("raise", "keep", "fill")
_LONGEST_BRIDGE = 1024
"""A longer gap in a signal is shortened to this, so that the real samples decide what the noise is like."""


def apply_around_gaps(recipe: Recipe, samples: Floats, fill: bool, measure: bool = False) -> Denoised:
    """Denoise a signal or an image. NaN and infinity stay, or with `fill` are interpolated."""
    low, high = float(samples.min()), float(samples.max())
    if np.isfinite([low, high]).all() and len(samples) > 1:
        return apply(recipe, samples, low, high, measure)
    known = np.isfinite(samples)
    estimate = samples.copy()
    if known.sum() < 2:
        return Denoised(estimate, 0.0)
    if samples.ndim == 1 and not recipe.method.asks_for("rate"):
        bridged, real = samples[known], np.arange(known.sum())
    elif samples.ndim == 1:
        recipe, bridged, real = _bridge_signal(recipe, samples, known)
    else:
        bridged, real = _interpolated(samples, known), known
        rows = np.moveaxis(samples, 1, -1)
        bridged[~real] += _noise(int(np.count_nonzero(~real)), np.where(np.isfinite(rows), rows, np.nan))
    denoised = apply(recipe, bridged, float(bridged.min()), float(bridged.max()), measure)
    estimate[known] = denoised.estimate[real]
    return replace(denoised, estimate=_interpolated(estimate, known) if fill else estimate)


def _bridge_signal(recipe: Recipe, samples: Floats, known: np.ndarray) -> tuple[Recipe, Floats, np.ndarray]:
    """Give the recipe for the bridged signal, that signal, and the places of the real samples in it."""
    values, steps = samples[known], np.diff(np.flatnonzero(known))
    # A channel that is sampled in every tenth row has a tenth of the rate, and no gap.
    stride = float(np.median(steps))
    steps = np.clip(np.rint(steps / stride), 1, _LONGEST_BRIDGE).astype(int)
    places = np.concatenate([[0], np.cumsum(steps)])
    count = int(places[-1]) + 1
    bridged = np.interp(np.arange(count), places, values) + _noise(count, values)
    bridged[places] = values
    return replace(recipe, rate=recipe.rate and recipe.rate / stride), bridged, places


def _noise(count: int, rows: Floats) -> Floats:
    """Draw white noise as strong as the second differences along the rows say, the same each time."""
    details = np.diff(rows, 2).ravel() / np.sqrt(6)
    details = details[np.isfinite(details)]
    sigma = float(mad_sigma(details[None])[0]) if details.size else 0.0
    return np.random.default_rng(0).normal(0, sigma, count)


def _interpolated(samples: Floats, known: np.ndarray) -> Floats:
    """Fill a signal's gaps with lines, and an image's with the mean around the nearest pixel."""
    if samples.ndim == 1:
        return np.interp(np.arange(len(samples)), np.flatnonzero(known), samples[known])
    if samples.ndim == 3:
        planes = [_interpolated(samples[..., i], known[..., i]) for i in range(samples.shape[2])]
        return np.stack(planes, axis=-1)
    from scipy import ndimage

    nearest = tuple(ndimage.distance_transform_edt(~known, return_distances=False, return_indices=True))
    sums, weights = (ndimage.uniform_filter(each, 3) for each in (np.where(known, samples, 0), known * 1.0))
    return np.where(known, samples, sums[nearest] / np.maximum(weights[nearest], 1e-9))
