"""Named arrays, as NumPy and MATLAB store them, taken apart into channels."""

import re

import numpy as np

from signals.files.clocks import Rate, find_rate
from signals.files.contents import COLOURS, Array, Channel, Contents
from signals.files.limits import check_channels
from signals.files.options import ReadOptions
from signals.files.roles import assign_roles

_RATE = re.compile(r"(?:.*\.)?(?:fs|sr|srate|sfreq|rate|sampl(?:e|ing)_?(?:rate|freq|frequency))", re.I)
_AUXILIARY = 16
"""A variable this many times smaller than the largest is a list of settings or events, not a signal."""


def from_arrays(arrays: dict[str, Array], options: ReadOptions) -> Contents:
    """Take named arrays apart into channels, and find their roles and their rate."""
    usable = {name: array for name, array in arrays.items() if _is_real(array) and array.size > 1}
    if not usable:
        held = ", ".join(f"{name} {array.dtype} {array.shape}".strip() for name, array in arrays.items())
        raise ValueError(f"it holds no array of two or more real numbers{f', only {held}' if held else ''}")
    if options.image and all(array.squeeze().ndim == 1 for array in usable.values()):
        raise ValueError("it holds no matrix, so the option image doesn't apply")
    largest = max(array.size for array in usable.values())
    longest = max(max(array.shape) for array in usable.values())
    channels = []
    for name, array in usable.items():
        if array.size * _AUXILIARY < largest and max(array.shape) < longest:
            if array.squeeze().ndim <= 2:
                channels.append(
                    Channel(name, array.squeeze(), "auxiliary", reason="it is far smaller than the rest")
                )
        else:
            channels += _split(name, array.squeeze(), options)
    assign_roles(channels)
    contents = Contents(channels, arrays, notes=[each.doubt for each in channels if each.doubt])
    rates = {
        float(array.item()): name
        for name, array in arrays.items()
        if _RATE.fullmatch(name) and array.size == 1 and _is_real(array) and 0 < array.item() < np.inf
    }
    stated = [Rate(hertz, f"from the variable {name}") for hertz, name in rates.items()]
    (stated[0] if len(stated) == 1 else find_rate(channels)).give_to(contents)
    return contents


def planes(name: str, pixels: Array) -> list[Channel]:
    """Split an image of [rows, columns] or [rows, columns, planes] into grey or colour, and perhaps alpha."""
    if pixels.ndim == 2:
        return [Channel(name or "grey", pixels)]
    parts = [*(COLOURS if pixels.shape[2] > 2 else ["grey"]), "alpha"][: pixels.shape[2]]
    return [
        Channel(
            f"{name} {part}".strip(),
            pixels[..., i],
            "alpha" if part == "alpha" else "signal",
            aliases=(name, part),
        )
        for i, part in enumerate(parts)
    ]


def _is_real(array: Array) -> bool:
    return array.dtype.kind in "fiu"


def _split(name: str, array: Array, options: ReadOptions) -> list[Channel]:
    if array.ndim == 1:
        return [Channel(name, array)]
    what = f"{name or 'the array'} is {' × '.join(map(str, array.shape))}"
    if array.ndim == 3 and array.shape[2] in (3, 4) and options.axis is None:
        return planes(name, array)
    if array.ndim > 2:
        raise ValueError(f"{what}, which is no recording or image. Save one or two of its axes")
    short, long = sorted(array.shape)
    axis = options.axis
    if axis is None:
        if options.image or (options.image is None and short > 4 and long <= 4 * short):
            return planes(name, array)
        if short == long or (options.image is None and short > 16 and long < 12 * short):
            raise ValueError(
                f"{what}, which may be an image or channels. "
                "Set the option image to true, or the option axis to the time axis, 0 or 1"
            )
        axis = array.shape.index(long)
    lines = np.moveaxis(array, axis, 1)
    check_channels(len(lines))
    return [Channel(name and f"{name}[{i}]", line, aliases=(name,)) for i, line in enumerate(lines)]
