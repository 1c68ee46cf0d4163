"""The chain: stages make the noise white and Gaussian, that noise is removed, and the stages are undone."""

import itertools
import math
from collections.abc import Callable, Iterable

import numpy as np
from numpy.typing import ArrayLike

from methods.adaptive.colour import whiten
from methods.adaptive.gaussian import PERIODIC, shrink
from methods.adaptive.neighbours import ROUNDING
from methods.adaptive.specks import fill_specks
from methods.adaptive.stage import Change, Settings, Stage
from methods.adaptive.tails import tame
from methods.adaptive.uneven import equalize, stabilize
from methods.checks import NON_NEGATIVE
from methods.compiled import Floats
from methods.patches.level import white_level
from methods.patches.ridge import as_samples, patch_ridge
from methods.wavelets.transform import Transform

STAGES: dict[str, Stage] = {
    "specks": fill_specks,
    "stabilize": stabilize,
    "whiten": whiten,
    "equalize": equalize,
    "tame": tame,
}

TILE, OVERLAP = {1: 1 << 16, 2: 1024}, {1: 1 << 12, 2: 32}
"""The side of a tile and its overlap, for signals and for images. Tiles bound the memory."""


def adaptive(
    noisy: ArrayLike,
    wavelet: str = "sym8",
    level: int | None = None,
    mode: str = "periodization",
    sigma: float | None = None,
    without: str | None = None,
) -> Floats:
    """Learn the noise from the samples, make it white and Gaussian, and remove it.

    Parameters
    ----------
    noisy
        A signal, a grey image, or a colour image of shape (rows, columns, 3).
    wavelet
        Noise in the coefficients is sought in this basis. For a signal it also joins the blend.
    level
        The depth of the wavelet transforms. By default it follows from the size.
    mode
        How the ends of a signal are continued.
    sigma
        The noise's standard deviation, if it is known and the same everywhere.
    without
        A stage to leave out: `specks`, `stabilize`, `whiten`, `equalize` or `tame`.

    Returns
    -------
    numpy.ndarray
        The estimate, as floats in the shape and the units of `noisy`.

    Examples
    --------
    >>> clean = np.sin(np.arange(1024) * 2 * np.pi / 1024)
    >>> noisy = clean + 0.3 * np.random.default_rng(0).laplace(size=1024) ** 3
    >>> bool(np.std(adaptive(noisy) - clean) < np.std(noisy - clean) / 20)
    True
    """
    check_adaptive(wavelet, level, mode, sigma, without)
    stages = [stage for name, stage in STAGES.items() if name != without]
    return _by_tiles(noisy, stages, Settings(wavelet, level, mode, sigma))


def with_stage(name: str | None) -> Callable[..., Floats]:
    """Make a method that runs only the named stage, or none, and then removes Gaussian noise."""
    stages = [STAGES[name]] if name else []

    def method(
        noisy: ArrayLike,
        wavelet: str = "sym8",
        level: int | None = None,
        mode: str = "periodization",
        sigma: float | None = None,
    ) -> Floats:
        check_adaptive(wavelet, level, mode, sigma)
        return _by_tiles(noisy, stages, Settings(wavelet, level, mode, sigma))

    method.__doc__ = (
        stages[0].__doc__ if stages else "Remove white Gaussian noise, as the last stage of `adaptive` does."
    )
    return method


def check_adaptive(
    wavelet: str = "sym8",
    level: int | None = None,
    mode: str = "periodization",
    sigma: float | None = None,
    without: str | None = None,
) -> None:
    """Raise `ValueError` for a setting that is out of range."""
    if not isinstance(wavelet, str) or not isinstance(mode, str):
        raise ValueError(f"wavelet and mode must be names, not {wavelet!r} and {mode!r}")
    Transform((2,), wavelet, 1 if level is None else level, mode)
    if sigma is not None:
        NON_NEGATIVE.check("sigma", sigma)
    if without not in (None, *STAGES):
        raise ValueError(f"without must be one of {', '.join(STAGES)}, not {without!r}")


def _by_tiles(noisy: ArrayLike, stages: list[Stage], settings: Settings) -> Floats:
    array = as_samples(noisy, "adaptive")
    count = 3 if array.ndim == 3 else 1
    shape = [n for n in array.shape[:2] if n != 1]
    if not shape or not array.size:
        return array.copy()
    most = min(shape).bit_length() - 1
    if settings.level is not None and settings.level > most:
        raise ValueError(f"level must be at most {most} for shape {array.shape}, not {settings.level}")
    settings = settings._replace(level=settings.level and int(settings.level))
    overlap = max(OVERLAP[len(shape)], 1 << (settings.level or 0))
    tile = max(TILE[len(shape)], 8 * overlap)
    samples, result = array.reshape(*shape, count), np.empty((*shape, count))
    wraps = len(shape) == 1 and settings.mode in PERIODIC
    for spans in itertools.product(*(_spans(n, tile, overlap, wraps) for n in shape)):
        targets, sources, insides = zip(*spans, strict=True)
        result[targets] = _denoise(samples[np.ix_(*sources)], stages, settings)[insides]
    return result.reshape(array.shape)


def _spans(n: int, tile: int, overlap: int, wraps: bool) -> list[tuple[slice, np.ndarray, slice]]:
    """Cut an axis into tiles. Each has a slice of the result, the indices to read, and the slice to keep."""
    cuts = [*range(0, max(n - tile // 4, 1), tile), n]
    spans = []
    for start, stop in itertools.pairwise(cuts):
        first, last = start - overlap, stop + overlap
        if not wraps or len(cuts) == 2:
            first, last = max(first, 0), min(last, n)
        spans.append((slice(start, stop), np.arange(first, last) % n, slice(start - first, stop - first)))
    return spans


def _denoise(samples: Floats, stages: list[Stage], settings: Settings) -> Floats:
    """Denoise one tile, whose last axis holds the planes. Each plane goes through the stages by itself."""
    low, high = samples.min(), samples.max()
    scale, centre = float(high / 2 - low / 2), low / 2 + high / 2
    if not scale or settings.sigma == 0:
        return samples
    # An arbitrary but fixed choice of sign makes −x give exactly the negative of what x gives.
    head = (samples.ravel()[:64] - centre) / scale
    unit = math.copysign(scale, head @ np.cos(np.arange(head.size)))
    if settings.sigma is not None:
        settings = settings._replace(sigma=min(float(settings.sigma) / scale, 1 / ROUNDING))
    noisy = np.ascontiguousarray(np.moveaxis((samples - centre) / unit, -1, 0))
    changes = [_prepare(plane, stages, settings) for plane in noisy]
    estimates = _remove_gaussian(changes, settings)
    restored = [change.undo(estimate) for change, estimate in zip(changes, estimates, strict=True)]
    return samples if np.array_equal(restored, noisy) else np.stack(restored, axis=-1) * unit + centre


def _prepare(plane: Floats, stages: list[Stage], settings: Settings) -> Change:
    """Run the stages in turn, and give the result with a function that undoes them in reverse."""
    undos = []
    for stage in stages:
        if change := stage(plane, settings):
            plane, settings = change.samples, settings._replace(sigma=change.sigma)
            undos.append(change.undo)

    def undo(estimate: Floats) -> Floats:
        for step in reversed(undos):
            estimate = step(estimate)
        return estimate

    return Change(plane, settings.sigma, undo)


def _remove_gaussian(changes: list[Change], settings: Settings) -> Iterable[Floats]:
    """Remove white Gaussian noise from each plane: with `patch_ridge` in an image, else with `shrink`."""
    planes = [change.samples for change in changes]
    levels = [change.sigma or white_level(change.samples) for change in changes]
    if len(planes) == 3 and planes[0].ndim == 2 and min(levels) > ROUNDING:
        # Left to itself, `patch_ridge` also allows for noise that the planes share.
        estimate = patch_ridge(np.stack(planes, axis=-1) / levels, settings.sigma and 1.0)
        return np.moveaxis(estimate * levels, -1, 0)
    return [
        plane
        if level < ROUNDING
        else patch_ridge(plane, level)
        if plane.ndim == 2
        else shrink(plane, level, settings)
        for plane, level in zip(planes, levels, strict=True)
    ]
