"""`harness.denoise`: an array goes in, and an estimate of the same shape comes out."""

from collections.abc import Collection
from dataclasses import replace
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from harness.denoising.gaps import POLICIES, apply_around_gaps
from harness.denoising.labelled import Labelled, unwrap
from harness.denoising.recipe import Recipe, has_parameter, prepare, warn
from harness.denoising.single import Denoised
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
    axis: int | str | None = None,
    rate: float | None = None,
    gaps: Literal["raise", "keep", "fill"] | None = None,
    channel_axis: int | str | None = None,
    like: bool | None = None,
    **parameters: Any,
) -> Any:
    """Estimate the clean signal or image in `x`.

    Parameters
    ----------
    x
        Real samples, which are never changed. A 2-D array is an image, unless `axis` is given. A pandas or
        xarray object is denoised along its time axis.
    method
        A name from `python -m harness list`, or one that you have registered. The default is `adaptive`,
        or `peel_c15` if `rule`, `invariant` or `per_band` is given.
    wavelet
        A discrete wavelet of PyWavelets; sym8 by default.
    level
        Levels of the transform; by default 5, or as many as fit. `adaptive` chooses its own.
    rule
        For a threshold: soft (the default), hard or garrote.
    mode
        How the ends are extended; symmetric by default. Sweeps use periodization.
    sigma
        A known noise level, in place of the estimate.
    axis
        The time axis, or its name in xarray. Each line along it is denoised by itself.
    rate
        The sampling rate in Hz, for a method that needs it. By default it comes from the times of `x`.
    gaps
        What happens to NaN, infinity and masked values: they `raise` an error (the default), they `keep`
        their places while the rest is denoised, or they `fill` by interpolation after that.
    channel_axis
        The axis of an image's colours, or of a recording's channels.
    like
        Whether to return the kind of object that `x` is, with its labels.
    parameters
        The method's own, as in a sweep. One named `gaps`, `channel_axis` or `like` goes to the method.

    Returns
    -------
    numpy.ndarray
        The estimate as float64, in the shape and units of `x`. With `like`, an object such as `x`.

    Examples
    --------
    >>> clean = np.sin(np.arange(2000) / 50)
    >>> noisy = clean + np.random.default_rng(0).normal(0, 0.2, 2000)
    >>> bool(np.std(denoise(noisy) - clean) < 0.05)
    True

    Each column by itself, and around a gap:

    >>> leads = np.array([[1, 3, 9, 9], [4, np.nan, 6, 8]]).T
    >>> denoise(leads, "universal", wavelet="haar", level=1, sigma=10, axis=0, gaps="keep").T.round(12)
    array([[ 2.,  2.,  9.,  9.],
           [ 5., nan,  5.,  8.]])
    """
    ours: dict[str, Any] = {"gaps": gaps, "channel_axis": channel_axis, "like": like}
    for key in [key for key, value in ours.items() if value is not None and has_parameter(method, key)]:
        parameters[key] = ours.pop(key)
    if (gaps := ours.get("gaps") or "raise") not in POLICIES:
        raise InputError(f"gaps must be one of {', '.join(POLICIES)}, not {gaps!r}.")
    if not isinstance(like := ours.get("like") or False, bool | np.bool_):
        raise InputError("like must be True or False. With True, the result is the kind of object that x is.")
    settings = {"wavelet": wavelet, "level": level, "rule": rule, "mode": mode, "sigma": sigma, "rate": rate}
    recipe, labelled = prepare(method, settings, parameters), unwrap(x, like)
    array = _as_floats(labelled.samples, gaps)
    if isinstance(labelled.samples, np.ndarray):
        recipe = replace(recipe, limits=limits_of(labelled.samples.dtype))
    recipe = replace(recipe, rate=recipe.rate or labelled.rate)
    time = _place("axis", axis, array, labelled)
    colour = _place("channel_axis", ours.get("channel_axis"), array, labelled)
    estimate = _denoise(recipe, array, labelled, time, colour, gaps == "fill")
    return labelled.rebuild(estimate) if like else estimate


def _place(name: str, axis: object, array: Floats, labelled: Labelled) -> int | None:
    if axis is None:
        return None
    if isinstance(axis, str) and axis in labelled.dims:
        return labelled.dims.index(axis)
    if (
        isinstance(axis, bool)
        or not isinstance(axis, int | np.integer)
        or not -array.ndim <= axis < array.ndim
    ):
        named = f", or one of {', '.join(map(str, labelled.dims))}" if labelled.dims else ""
        raise InputError(
            f"{name} must be a whole number from {-array.ndim} to {array.ndim - 1}{named}, not {axis!r}."
        )
    return int(axis) % array.ndim


def _denoise(
    recipe: Recipe, array: Floats, labelled: Labelled, time: int | None, colour: int | None, fill: bool
) -> Floats:
    if time is not None and time == colour:
        raise InputError("axis and channel_axis name the same axis. Time and channels need one each.")
    if time is None and colour is None:
        time = labelled.axis
    if time is None and colour is None:
        if array.ndim > 2:
            raise InputError(
                f"x has {array.ndim} axes. Give axis to name its time axis, or channel_axis for colour."
            )
        short, long = min(array.shape), max(array.shape)
        messages = []
        if array.ndim == 2 and short > 1 and long > (4 if short <= 16 else 12) * short:
            messages.append(
                f"x is {' × '.join(map(str, array.shape))}, and is denoised as an image. "
                f"If it holds {short} channels, give axis={array.shape.index(long)}, the axis of time."
            )
        # A single row or column is a signal.
        return _denoise_each(recipe, array.squeeze()[None], fill, messages).reshape(array.shape)
    if time is not None:
        lines = np.moveaxis(array, time, -1)
        if lines.shape[-1] < 2:
            raise InputError(f"x has one sample along axis {time}, and needs at least 2.")
        alone = (labelled.alone or {}) if time == labelled.axis else {}
        messages = [f"these columns are axes or markers, and are left alone: {', '.join(alone.values())}."]
        estimates = _denoise_each(
            recipe, lines.reshape(-1, lines.shape[-1]), fill, messages * bool(alone), alone
        )
        return np.moveaxis(estimates.reshape(lines.shape), -1, time)
    assert colour is not None
    planes = np.moveaxis(array, colour, 0)
    if array.ndim not in (2, 3) or min(planes.shape[1:]) < 2:
        raise InputError("beside channel_axis, x needs one axis or two, each of at least 2 samples.")
    if array.ndim == 3 and len(planes) == 3 and recipe.takes_colour:
        return np.moveaxis(_denoise_each(recipe, np.moveaxis(planes, 0, -1)[None], fill, [])[0], -1, colour)
    return np.moveaxis(_denoise_each(recipe, planes, fill, []), 0, colour)


def _denoise_each(
    recipe: Recipe, items: Floats, fill: bool, messages: list[str], alone: Collection[int] = ()
) -> Floats:
    """Denoise the signals or images along a first axis, and give `messages` and the first one's warnings."""
    estimates = np.empty(items.shape if len(items) > 1 else 0)
    found: list[str] = []
    for i, item in enumerate(items):
        denoised = Denoised(item.copy()) if i in alone else apply_around_gaps(recipe, item, fill)
        found = found or denoised.warnings
        if len(items) == 1:
            estimates = denoised.estimate[None]
        else:
            estimates[i] = denoised.estimate
    for message in (*messages, *found):
        warn(message, depth=2)
    return estimates


def _as_floats(x: ArrayLike, gaps: str) -> Floats:
    try:
        array = np.ma.asarray(x) if _has_masked_rows(x) else np.asanyarray(x)
        if array.dtype.hasobject and not any(isinstance(item, str | bytes) for item in array.flat):
            array = array.astype(np.float64)
    except (TypeError, ValueError, OverflowError) as error:
        raise InputError(f"x must be an array of real numbers: {error}") from error
    if array.dtype.kind == "c":
        raise InputError("x is complex. Denoise its real and imaginary parts by themselves.")
    if array.dtype.kind not in "fiub":
        raise InputError(f"x must hold real numbers, not {array.dtype} values.")
    if array.size < 2:
        raise InputError(f"x {'has one sample' if array.size else 'is empty'}, and needs at least 2 samples.")
    masked = np.ma.is_masked(array)
    floats = np.asarray(np.ma.filled(array.astype(np.float64), np.nan) if masked else array, np.float64)
    if gaps == "raise" and not np.isfinite([floats.min(), floats.max()]).all():
        index = _first(np.ma.getmaskarray(array) if masked else ~np.isfinite(floats))
        found = "a masked value" if masked else "NaN" if np.isnan(floats[index]) else "infinity"
        raise InputError(f'x has {found} at index {index}. Fill the gap, or give gaps="keep".')
    return floats


def _has_masked_rows(x: ArrayLike) -> bool:
    return isinstance(x, list | tuple) and bool(x) and np.ndim(x[0]) > 0 and any(map(np.ma.is_masked, x))


def _first(where: Any) -> int | tuple[int, ...]:
    index = tuple(int(i) for i in np.unravel_index(where.argmax(), where.shape))
    return index[0] if len(index) == 1 else index
