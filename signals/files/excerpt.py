"""The part of a file that serves as a benchmark's clean signal."""

import hashlib

import numpy as np
from numpy.typing import NDArray

from signals.files.contents import COLOURS, Channel, Contents

_LUMA = (0.299, 0.587, 0.114)


def choose(contents: Contents, key: object = None) -> Channel:
    """The named channel, or the first that is not constant. A colour image comes in grey (ITU-R BT.601)."""
    found = contents.main_signals() if key is None else contents.pick(key)
    colours = found[:3]
    if [each.name.rpartition(" ")[2] for each in colours if each.values.ndim == 2] == list(COLOURS):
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
    if values.ndim == 2:
        if start:
            raise ValueError("start doesn't apply to an image, which is cut around its centre")
        if n and n > min(values.shape):
            raise ValueError(
                f"the image is {values.shape[0]} × {values.shape[1]}, too small for n={n}. Lower n"
            )
        height, width = (n, n) if n else values.shape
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


def digest(channel: Channel, start: int, centre: bool) -> str:
    """Of all that `cut` may take, whatever n is and whatever format held it."""
    values = np.ascontiguousarray(channel.values[start:], "<f8") + 0.0
    content = hashlib.sha256(f"{values.shape} {centre}".encode())
    content.update(values.data)
    return content.hexdigest()[:32]
