"""`harness.denoise`: an array goes in, and an estimate of the same shape comes out."""

import math
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from harness.denoising.recipe import Recipe, prepare, warn
from harness.denoising.single import apply
from harness.errors import InputError
from methods.compiled import Floats
from signals.datasets import limits_of


def denoise(
    x: ArrayLike,
    method: str | None = None,
    *,
    wavelet: str | None = None,
    level: int | None = None,
    rule: str | None = None,
    mode: str | None = None,
    sigma: float | None = None,
    axis: int | None = None,
    rate: float | None = None,
    **parameters: Any,
) -> Floats:
    """An estimate of the clean signal or image in `x`, as float64 in the shape and units of `x`.

    Args:
        x: Real, finite samples, which are never changed. A 2-D array is an image, unless `axis` is given.
        method: A name from `python -m harness list`, or one that you have registered. The default is
            `adaptive`, or `peel_c15` if `rule`, `invariant` or `per_band` is given.
        wavelet: A discrete wavelet of PyWavelets; sym8 by default.
        level: Levels of the transform; by default 5, or as many as fit. `adaptive` chooses its own.
        rule: For a threshold: soft (the default), hard or garrote.
        mode: How the ends are extended; symmetric by default. Sweeps use periodization.
        sigma: A known noise level, in place of the estimate.
        axis: The time axis. Each line along it is denoised by itself.
        rate: The sampling rate in Hz, for a method that needs it.
        parameters: The method's own, as in a sweep.

    >>> denoise([1, 3, 9, 9], "universal", wavelet="haar", level=1, sigma=10).round(12)
    array([2., 2., 9., 9.])
    """
    settings = {"wavelet": wavelet, "level": level, "rule": rule, "mode": mode, "sigma": sigma, "rate": rate}
    recipe = prepare(method, settings, parameters)
    array = _as_floats(x)
    if isinstance(x, np.ndarray):
        recipe = replace(recipe, limits=limits_of(x.dtype))
    if axis is None:
        if array.ndim > 2:
            raise InputError(
                f"x has {array.ndim} axes. Give axis to name its time axis, or denoise each plane by itself."
            )
        # A single row or column is a signal.
        return _denoise_each(recipe, array, array.squeeze()[None]).reshape(array.shape)
    if (
        isinstance(axis, bool)
        or not isinstance(axis, int | np.integer)
        or not -array.ndim <= axis < array.ndim
    ):
        raise InputError(f"axis must be a whole number from {-array.ndim} to {array.ndim - 1}, not {axis!r}.")
    lines = np.moveaxis(array, axis, -1)
    if lines.shape[-1] < 2:
        raise InputError(f"x has one sample along axis {axis}, and needs at least 2.")
    estimates = _denoise_each(recipe, array, lines.reshape(-1, lines.shape[-1]))
    return np.moveaxis(estimates.reshape(lines.shape), -1, axis)


def _denoise_each(recipe: Recipe, array: Floats, items: Floats) -> Floats:
    """`items` are the signals or the image of `array`, along a first axis."""
    axes = tuple(range(1, items.ndim))
    lows, highs = items.min(axis=axes), items.max(axis=axes)
    if not (math.isfinite(lows.min()) and math.isfinite(highs.max())):
        index = _first(~np.isfinite(array))
        found = "NaN" if np.isnan(array[index]) else "infinity"
        raise InputError(f"x has {found} at index {index}. Fill the gap, or denoise each side by itself.")
    estimates = np.empty(items.shape if len(items) > 1 else 0)
    messages: list[str] = []
    for i, item in enumerate(items):
        denoised = apply(recipe, item, float(lows[i]), float(highs[i]))
        messages = messages or denoised.warnings
        if len(items) == 1:
            estimates = denoised.estimate
        else:
            estimates[i] = denoised.estimate
    for message in messages:
        warn(message)
    return estimates


def _as_floats(x: ArrayLike) -> Floats:
    try:
        array = np.ma.asarray(x) if _has_masked_rows(x) else np.asanyarray(x)
        if array.dtype.hasobject and not any(isinstance(item, str | bytes) for item in array.flat):
            array = array.astype(np.float64)
    except (TypeError, ValueError, OverflowError) as error:
        raise InputError(f"x must be an array of real numbers: {error}") from error
    if np.ma.is_masked(array):
        raise InputError(f"x has a masked value at index {_first(np.ma.getmaskarray(array))}. Fill it.")
    if array.dtype.kind == "c":
        raise InputError("x is complex. Denoise its real and imaginary parts by themselves.")
    if array.dtype.kind not in "fiub":
        raise InputError(f"x must hold real numbers, not {array.dtype} values.")
    if array.size < 2:
        raise InputError(f"x {'has one sample' if array.size else 'is empty'}, and needs at least 2 samples.")
    return np.asarray(array, np.float64)


def _has_masked_rows(x: ArrayLike) -> bool:
    return isinstance(x, list | tuple) and bool(x) and np.ndim(x[0]) > 0 and any(map(np.ma.is_masked, x))


def _first(where: Any) -> int | tuple[int, ...]:
    index = tuple(int(i) for i in np.unravel_index(where.argmax(), where.shape))
    return index[0] if len(index) == 1 else index
