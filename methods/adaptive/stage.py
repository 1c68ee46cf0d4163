"""What a stage takes and gives."""

from collections.abc import Callable
from typing import NamedTuple

from methods.compiled import Floats


class Settings(NamedTuple):
    """The arguments of `adaptive`, with `sigma` in the units of the samples that a stage gets."""

    wavelet: str
    level: int | None
    mode: str
    sigma: float | None


class Change(NamedTuple):
    """Samples whose noise is nearer to white and Gaussian, and the way back from an estimate of them."""

    samples: Floats
    sigma: float | None
    """The level of their noise, where it is known."""
    undo: Callable[[Floats], Floats] = lambda estimate: estimate


Stage = Callable[[Floats, Settings], Change | None]
"""Takes a signal or a grey image, scaled to at most 1. Gives None if its kind of noise is not there."""
