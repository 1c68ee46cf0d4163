"""The table of built-in signals."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from numpy.typing import ArrayLike

from signals.limits import check_length
from signals.synthetic import ecg, eeg, heartbeats, images, wavelab


@dataclass(frozen=True)
class Signal:
    """A source of clean samples.

    Attributes
    ----------
    function
        Called as ``function(n, **parameters)``. The samples may have any scale.
    ndim
        The number of axes, or None where only a call can tell.
    revision
        Goes up whenever the same arguments start to give other samples.
    check
        Called as ``check(n, **parameters)``. It raises ValueError for an argument that is out of
        range.
    rate
        Its sampling rate in Hz, unless the parameter `rate` gives another.
    length
        The n at which it is whole, if there is one.
    limits
        The lowest and the highest value of the type in which it was recorded.

    Examples
    --------
    >>> SIGNALS["doppler"].function(1024).shape
    (1024,)
    """

    function: Callable[..., ArrayLike]
    ndim: int | None = None
    revision: int = 1
    check: Callable[..., None] | None = None
    rate: float | None = None
    length: int | None = None
    limits: tuple[float, float] | None = None


SIGNALS: dict[str, Signal] = {
    "blocks": Signal(wavelab.blocks, ndim=1, check=check_length),
    "bumps": Signal(wavelab.bumps, ndim=1, check=check_length),
    "heavisine": Signal(wavelab.heavisine, ndim=1, check=check_length),
    "doppler": Signal(wavelab.doppler, ndim=1, check=check_length),
    "ecg": Signal(ecg.ecg, ndim=1, check=ecg.check, rate=ecg.RATE),
    "eeg": Signal(eeg.eeg, ndim=1, check=eeg.check, rate=eeg.RATE),
    "heartbeats": Signal(heartbeats.heartbeats, ndim=1, check=heartbeats.check, rate=heartbeats.RATE),
    **{
        image.__name__: Signal(image, ndim=2, check=images.check, length=images.SIDE, limits=(0, 255))
        for image in (
            images.camera,
            images.ascent,
            images.aero,
            images.astronaut,
            images.brick,
            images.gravel,
        )
    },
}


def _from_file(
    n: int,
    path: str,
    channel: str | int | None = None,
    start: int = 0,
    centre: bool | None = None,
    **options: Any,
) -> ArrayLike:
    """Your own recording or image; its path alone will do as the item.

    Parameters
    ----------
    path
        The file.
    channel
        A channel's name, or its number from 0.
    start
        The first sample of a recording. An image is cut around its centre.
    centre
        Whether to subtract the mean. By default it is done for a recording, and not for an image.
    **options
        How to read the file, as in `signals.files.ReadOptions`.
    """
    from signals.files import ReadOptions, excerpt, read

    contents = read(Path(path), ReadOptions(**options))
    chosen = excerpt.choose(contents, channel)
    return excerpt.cut(contents, chosen, n, start, chosen.values.ndim == 1 if centre is None else centre)


FILE = Signal(_from_file)
"""The signal `file`. It stands apart from the table, whose signals all work without an argument."""
