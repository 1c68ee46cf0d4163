"""The part of a file that serves as a benchmark's clean signal."""

import hashlib
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from signals.files.contents import COLOURS, Array, Channel, Contents

_LUMA = (0.299, 0.587, 0.114)
_HIGHPASS_ORDER = 4
_HIGHPASS_PADDING = 15
"""SciPy's default for a filter of that order."""


def choose(contents: Contents, key: object = None, colour: bool = False) -> Channel:
    """Pick the named channel, or the first that is not constant.

    A colour image comes in grey (ITU-R BT.601), or with `colour` as (rows, columns, 3).
    """
    found = contents.main_signals() if key is None else contents.pick(key)
    colours = found[:3]
    if [each.name.rpartition(" ")[2] for each in colours if each.values.ndim == 2] == list(COLOURS):
        if colour:
            planes = np.stack([each.values for each in colours], axis=-1)
            return Channel(colours[0].name.rpartition(" ")[0] or "colour", planes)
        grey = sum(
            weight * each.values.astype(np.float64) for weight, each in zip(_LUMA, colours, strict=True)
        )
        return Channel(colours[0].name.rpartition(" ")[0] or "grey", np.asarray(grey))
    if key is not None and len(found) > 1:
        names = ", ".join(map(contents.name_of, found[:4]))
        raise ValueError(f"{key!r} has {len(found)} channels. Choose one, such as {names}")
    return next((each for each in found if (each.values != each.values.flat[0]).any()), found[0])


def cut(contents: Contents, channel: Channel, n: int | None, start: int, centre: bool) -> NDArray[np.float64]:
    """Take n samples from `start`, or the central n × n pixels. Without n, take all."""
    values, name = channel.values, contents.name_of(channel)
    if values.ndim > 1:
        if start:
            raise ValueError("start doesn't apply to an image, which is cut around its centre")
        if n and n > min(values.shape[:2]):
            raise ValueError(
                f"the image is {values.shape[0]} × {values.shape[1]}, too small for n={n}. Lower n, or take "
                "each image whole with n=null"
            )
        height, width = (n, n) if n else values.shape[:2]
        top, left = (len(values) - height) // 2, (values.shape[1] - width) // 2
        part = values[top : top + height, left : left + width].astype(np.float64)
        if not np.isfinite(part).all():
            contents.check_whole(channel, top, top + height)
    else:
        n = n or max(len(values) - start, 2)
        if start + n > len(values):
            asked, remedy = (f"n={n} from start={start}", "n or start") if start else (f"n={n}", "n")
            raise ValueError(f"{name} has {len(values)} samples, too few for {asked}. Lower {remedy}")
        contents.check_whole(channel, start, start + n)
        part = values[start : start + n].astype(np.float64)
    if part.min() == part.max():
        raise ValueError(f"{name} is constant over the part that is taken. Choose another channel or start")
    return part - part.mean() if centre else part


def segment_starts(values: Array, n: int, start: int) -> list[int]:
    """Find where stretches of n samples begin, one after another from `start`, with no gap in any.

    >>> segment_starts(np.array([1, 2, 3, np.nan, 5, 6, 7, 8]), n=2, start=0)
    [0, 4, 6]
    """
    return [at for first, stop in _between_gaps(values) for at in range(max(first, start), stop - n + 1, n)]


def without_drift(contents: Contents, channel: Channel, cutoff: float, rate: float) -> Channel:
    """Run a Butterworth high-pass forwards and backwards over each stretch between a recording's gaps."""
    from scipy import signal

    if cutoff >= rate / 2:
        raise ValueError(f"highpass must be below half the sampling rate, which is {rate / 2:g} Hz")
    if np.nanmin(channel.values) == np.nanmax(channel.values):
        raise ValueError(f"{contents.name_of(channel)} is constant. Choose another channel")
    sections = signal.butter(_HIGHPASS_ORDER, cutoff, "highpass", fs=rate, output="sos")
    filtered = channel.values.astype(np.float64)
    for first, stop in _between_gaps(filtered):
        padding = min(_HIGHPASS_PADDING, stop - first - 1)
        filtered[first:stop] = signal.sosfiltfilt(sections, filtered[first:stop], padlen=padding)
    return replace(channel, name=contents.name_of(channel), values=filtered)


def _between_gaps(values: Array) -> list[list[int]]:
    edges = np.flatnonzero(np.diff(np.isfinite(values), prepend=False, append=False))
    return list(edges.reshape(-1, 2).tolist())


def digest(channel: Channel, start: int, centre: bool, *settings: object) -> str:
    """Hash all that `cut` may take, whatever n is and whatever format held it, with further settings."""
    values = np.ascontiguousarray(channel.values[start:], "<f8") + 0.0
    content = hashlib.sha256(" ".join(map(str, (values.shape, centre, *settings))).encode())
    content.update(values.data)
    return content.hexdigest()[:32]
