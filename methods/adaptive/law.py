"""The law of a residual: generalized Gaussian noise, blurred by a Gaussian error of prediction.

Magnitudes are counted in bins of equal logarithmic width, so a change of scale is a shift. The unit of
every table is the median magnitude of the noise.
"""

import functools
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from methods.adaptive.neighbours import ROUNDING, median
from methods.compiled import Floats

GAUSSIAN = 2.0
SHAPES = (0.1, 0.14, 0.2, 0.28, 0.4, 0.55, 0.75, 1.0, 1.4, GAUSSIAN, 6.0)

PER_OCTAVE = 4
LOWEST, HIGHEST = -3, 22
"""The first bin holds all below 2^LOWEST, and the last all above 2^HIGHEST."""

EDGES = 2.0 ** (np.arange(LOWEST * PER_OCTAVE, HIGHEST * PER_OCTAVE + 1) / PER_OCTAVE)
CENTRES = np.append(EDGES, EDGES[-1] * 2 ** (1 / PER_OCTAVE)) * 2 ** (-0.5 / PER_OCTAVE)
BINS = CENTRES.size

BLURS = 2.0 ** np.array([-2, -1, -0.5, 0, 0.5, *range(1, HIGHEST + 1)])
"""The deviations that the error of prediction may have."""

MOST_BLUR = 0.5
"""A fit may not blur the noise by more than this share of its deviation, or 3 medians if that is more."""

FIT_EDGES = np.array([-8, -4, -2, 0, 2, 3, 4, 5, 6, 7, 8, 9, 10, 12, 14, 16, 18, 20, 24, 28, 32, 36, 44, 52])
"""The coarser bins of the fit, in steps of the fine ones from the median."""

SPIKE_SHARES, SPIKE_SIZES = (0.004, 0.02), (4.0, 8.0, 24.0, 100.0, 1000.0)
SPIKE_PRICE, GAUSSIAN_BONUS = 3.0, 3.0
"""Log prior odds: against a signal with spikes, and for Gaussian noise."""

LEAN = 2.4
"""If one sign leads among the largest residuals by this many standard errors, that side holds signal."""


class Law(NamedTuple):
    shape: float
    blur: int
    """An index of `BLURS`."""
    unit: float


class Tables(NamedTuple):
    """One row for each of `BLURS`, and one column for each bin."""

    mass: Floats
    gain: Floats
    """ψ(r)/(r·I), for the score ψ and the Fisher information I."""


def fit_law(residuals: Floats, spiky: bool) -> Law | None:
    """Fit the likeliest law to these residuals. Give None if its tails are not heavy.

    If the signal may be `spiky`, each law is also tried with a few spikes on top, so that those do not
    pass for its tail.
    """
    sizes = np.abs(_lighter_side(residuals))
    # The factor keeps quantised values off the edges of the bins.
    unit = median(sizes) * 1.0123
    if unit < ROUNDING:
        return None
    pooled = np.add.reduceat(
        np.bincount(bin_of(sizes, unit), minlength=BINS), np.append(0, FIT_EDGES + 1 - LOWEST * PER_OCTAVE)
    )
    laws, log_masses, log_priors = _candidates()
    tried = slice(None if spiky else len(laws))
    shape, blur, scale = laws[int(np.argmax(log_masses[tried] @ pooled + log_priors[tried])) % len(laws)]
    return None if shape >= GAUSSIAN else Law(shape, blur, unit * scale)


def _lighter_side(residuals: Floats) -> Floats:
    """Give all residuals, or only those of the other sign if the largest ones mostly share a sign.

    The noise is symmetric, so an excess on one side comes from the peaks of the signal.
    """
    count = min(residuals.size // 8, 256)
    sizes = np.abs(residuals)
    top = residuals[sizes > np.partition(sizes, -count - 1)[-count - 1] * 1.000001] if count else sizes[:0]
    if not top.size:
        return residuals
    lean = np.cumsum(np.sign(top[np.argsort(-np.abs(top), kind="stable")])) / np.sqrt(
        np.arange(1, top.size + 1)
    )
    worst = lean[np.abs(lean).argmax()]
    return residuals[residuals * worst <= 0] if abs(worst) > LEAN else residuals


def bin_of(sizes: Floats, unit: float) -> NDArray[np.intp]:
    octaves = np.log2(np.clip(sizes / unit, CENTRES[0], CENTRES[-1]))
    return (octaves * PER_OCTAVE + (1 - LOWEST * PER_OCTAVE)).astype(np.intp)


@functools.cache
def tables(shape: float) -> Tables:
    from scipy import special

    at, share = _atoms(shape)
    edges, centres, blurs = EDGES[:, None], CENTRES[:, None], BLURS[:, None, None]
    beyond = (special.ndtr((at - edges) / blurs) @ share) * 2
    mass = np.maximum(-np.diff(beyond, prepend=1.0, append=0.0), 1e-30)

    # The slope of the log density is exact where the blur smooths over the atoms, and differenced beyond.
    log_density = np.log(mass[:, 1:-1] / np.diff(EDGES))
    differenced = np.pad(-np.gradient(log_density, CENTRES[1:-1], axis=1), ((0, 0), (1, 1)), "edge")
    posterior = special.softmax(np.log(share) - ((centres - at) / blurs) ** 2 / 2, axis=2)
    exact = (CENTRES - posterior @ at) / BLURS[:, None] ** 2
    score = np.maximum(np.where(8 * BLURS[:, None] > CENTRES, exact, differenced), 0)
    information = np.sum(mass * score**2, axis=1) / np.sum(mass * score * CENTRES, axis=1)
    return Tables(mass, score / CENTRES / information[:, None])


def _atoms(shape: float) -> tuple[Floats, Floats]:
    """The noise law as points of both signs, and their probabilities."""
    from scipy import special

    fine = 2.0 ** np.arange(LOWEST - 1, HIGHEST, 0.5 / PER_OCTAVE)
    tail = special.gammaincc(1 / shape, special.gammaincinv(1 / shape, 0.5) * fine**shape)
    share, at = -np.diff(tail, prepend=1.0), fine * 2 ** (-0.25 / PER_OCTAVE)
    share, at = share[share > 1e-16], at[share > 1e-16]
    return np.append(-at, at), np.append(share, share) / 2


@functools.cache
def _candidates() -> tuple[list[Law], Floats, Floats]:
    """Give the laws that a fit tries, the log probability of each bin under each, and their log priors.

    The two arrays have a row for each law alone, followed by rows for each law with each kind of spikes.
    """
    from scipy import special

    laws, tails = [], []
    edges = 2.0 ** (FIT_EDGES / PER_OCTAVE)
    for shape in SHAPES:
        mass = tables(shape).mass
        deviation = np.sqrt(mass[0] @ CENTRES**2)
        for blur in np.flatnonzero(
            max(3, MOST_BLUR * deviation) >= BLURS if shape < GAUSSIAN else BLURS == 1
        ):
            beyond = np.cumsum(mass[blur, ::-1])[-2::-1]
            median = np.interp(-0.5, -beyond, np.log2(EDGES))
            for octaves in median + np.array([-4, -2, -1, 0, 1, 2, 4]) / (16 if shape < GAUSSIAN else 24):
                laws.append(Law(shape, int(blur), 2.0**-octaves))
                tails.append(np.exp(np.interp(np.log2(edges) + octaves, np.log2(EDGES), np.log(beyond))))
    plain = np.array(tails)
    mixed = [
        (1 - share) * plain + share * 2 * special.ndtr(-edges / size)
        for share in SPIKE_SHARES
        for size in SPIKE_SIZES
    ]
    masses = -np.diff(np.concatenate([plain, *mixed]), prepend=1.0, append=0.0)
    priors = np.tile([GAUSSIAN_BONUS * (law.shape >= GAUSSIAN) for law in laws], 1 + len(mixed))
    priors[len(laws) :] -= SPIKE_PRICE
    return laws, np.log(np.maximum(masses, 1e-7)), priors
