"""The level of white noise, read where the signal is quietest."""

import functools
import math
from typing import NamedTuple

import numpy as np

from methods.adaptive.neighbours import ROUNDING, Mask, at_depth, box_mean, median, ring_mean
from methods.compiled import Floats, Vector, kernel
from methods.wavelets.noise_level import GAUSSIAN_MAD
from methods.wavelets.transform import Shape, Transform

HALVINGS = (1, 3)
"""The quietest half and eighth are tried beside the whole."""

PLACE_DOUBT, FREQUENCY_DOUBT = 6.0, 3.0
"""An estimate from m values is raised by the factor 1 + doubt/√m before it may undercut another."""

SLOPE_DOUBT, LEAST_FALL, LEAST_LEFT = 1.5, {1: 3.0, 2: 8.0}, 0.2
"""For a power law: the like doubt, its least factor between levels, and the least share that it leaves.

The factor is larger in an image, whose finest detail the lens has often blurred.
"""

LEAK, MOST_LEAKED = 1 / 30, 0.2
"""For any other signal: the part of its second level that is in the first, and the most of it that it is."""

CUT, WIDE_CUT = 3.7, 5.5
"""The deviations beyond which a value is left out of a root mean square: of the core, and with the tails."""

TILT, CHANCE_TILT = 4.5, 0.2
"""The flatness lost for each unit of negative lag-one correlation, and the loss that may be chance."""

BLOCK, MOST_BLOCKS = 128, 16
"""The samples in each of the short spectra, and how many are taken."""


class Level(NamedTuple):
    core: float
    """The deviation of the noise without its outliers."""
    tails: float
    """With most of the outliers. It is not read at quiet places, which may be just the gaps between them."""


def noise_level(samples: Floats, live: Mask) -> Level:
    """The least of several estimates, since a signal can only raise them.

    Quiet coefficients are picked by their neighbours, never by their own size, so that the choice does
    not bias the estimate.
    """
    bands = finest_bands(samples)
    *others, finest = np.abs(bands)
    mask = at_depth(live, 1)
    unrest = ring_mean(finest, 9 if samples.ndim == 1 else 5) + sum(box_mean(band, 5) for band in others)
    finest, unrest = finest[mask], unrest[mask]
    whole = _deviation(finest)
    cores, tails = [whole, *_quiet(finest, unrest, PLACE_DOUBT)], [_refine(finest, whole, WIDE_CUT, 6)]
    if samples.ndim == 1 and (kept := samples[live]).size >= 64:
        tails += _quiet(*_spectra(kept, kept.size, 33), FREQUENCY_DOUBT)
        # A sweep passes every place and every frequency, but only one frequency at a time.
        cores += _quiet(*_spectra(kept, BLOCK, 17), PLACE_DOUBT, (1,)) if kept.size >= 8 * BLOCK else []
    flatness = _flatness(bands[-1][mask], whole)
    # A signal may fill the coarser levels and stop short of this one, so both signs of it must agree.
    share = max(_noise_share(samples, live, whole**2), flatness)
    core = min(*cores, *tails) * math.sqrt(share)
    # In a band that is not flat, the tails are the signal's.
    weight = min(flatness + CHANCE_TILT, 1)
    return Level(core, core ** (1 - weight) * max(core, min(tails) * share) ** weight)


def _flatness(band: Floats, sigma: float) -> float:
    """From 1 if the band's spectrum is flat, as that of white noise is, to 0 if it falls like a signal's."""
    bulk = np.clip(band, -2 * sigma, 2 * sigma)
    return float(np.clip(1 + TILT * (bulk[1:] @ bulk[:-1]) / (bulk @ bulk + ROUNDING**2), 0, 1))


def _spectra(x: Floats, width: int, span: int) -> tuple[Floats, Floats]:
    """The magnitudes in the spectra of blocks of `width`, and the sum over the `span` round each."""
    from scipy import fft

    blocks = x[: x.size // width * width].reshape(-1, width)
    blocks = blocks[:: -(-len(blocks) // MOST_BLOCKS)]
    sizes = np.abs(fft.dct(blocks * _taper(width), norm="ortho")).ravel()
    # The taper ties each frequency to the next few, so those are left out.
    return sizes, np.abs(span * box_mean(sizes, span) - 5 * box_mean(sizes, 5))


def _noise_share(samples: Floats, live: Mask, finest: float) -> float:
    """The share of the `finest` band's variance that is noise.

    A signal that fills the band shows in the next two. Under a power law, it falls by one factor at each.
    """
    if min(samples.shape) < 32 or not finest:
        return 1.0
    transform = transform_of(samples.shape, "sym8", 3)
    bands = np.split(np.abs(transform.forward(samples[None])[0]), transform.edges[:-1])
    diagonals = bands[:: -(2**samples.ndim - 1)]
    second, third = (diagonals[depth - 1][at_depth(live, depth).ravel()] for depth in (2, 3))
    if third.size < 8:
        return 1.0
    middle, coarse = _deviation(second) ** 2 / finest, _deviation(third) ** 2 / finest
    rise = max(middle * (1 - SLOPE_DOUBT / math.sqrt(second.size)) - 1, 0)
    if not 0 < rise < coarse - middle:
        return 1 - min(LEAK * rise, MOST_LEAKED)
    signal = rise / (max((coarse - middle) / rise, LEAST_FALL[samples.ndim]) - 1)
    return max(1 - signal, LEAST_LEFT)


def finest_bands(samples: Floats, wavelet: str = "sym8") -> Floats:
    """The detail bands of one level, the diagonal one last."""
    transform = transform_of(samples.shape, wavelet, 1)
    return transform.forward(samples[None])[0, transform.edges[0] :].reshape(-1, *transform.band_shapes[0])


@functools.lru_cache(maxsize=16)
def transform_of(shape: Shape, wavelet: str, level: int) -> Transform:
    """A periodic transform that keeps its tables between calls."""
    return Transform(shape, wavelet, level)


def _quiet(sizes: Floats, unrest: Floats, doubt: float, halvings: tuple[int, ...] = HALVINGS) -> list[float]:
    estimates = []
    for halving in range(1, max(halvings) + 1):
        # The factor keeps a tie, which quantised data have, from turning on rounding.
        calm = np.flatnonzero(unrest <= median(unrest) * 1.000001)
        sizes, unrest = sizes[calm], unrest[calm]
        if halving in halvings and sizes.size >= 8:
            estimates.append(_deviation(sizes) * (1 + doubt / math.sqrt(sizes.size)))
    return estimates


def _deviation(sizes: Floats) -> float:
    """The root mean square without the outliers, which is more precise than the median that starts it."""
    sigma = median(sizes) / GAUSSIAN_MAD
    return _refine(sizes, sigma, CUT, 2)


@kernel
def _refine(sizes: Vector, sigma: float, cut: float, rounds: int) -> float:
    for _ in range(rounds):
        total, count = 0.0, 0
        for i in range(sizes.size):
            kept = sizes[i] <= cut * sigma
            total += sizes[i] * sizes[i] * kept
            count += kept
        sigma = math.sqrt(total / max(count, 1))
    return sigma


@functools.lru_cache(maxsize=4)
def _taper(n: int) -> Floats:
    taper = np.minimum(1, 4 * np.sin(np.pi * (np.arange(n) + 0.5) / n) ** 2)
    return taper / math.sqrt(np.mean(taper**2))
