"""The table of built-in noises."""

from collections.abc import Callable
from dataclasses import dataclass

from numpy.typing import ArrayLike

from signals.noise import additive, dependent, recording


@dataclass(frozen=True)
class Noise:
    """A way to corrupt clean samples.

    Attributes
    ----------
    function
        Called as ``function(clean, rng, **needs, **parameters)``, where `rng` is a NumPy generator and
        `clean` is a signal, a grey image or a colour image of shape (rows, columns, 3). It raises
        ValueError for an argument that it can't work with.
    additive
        If true, the function returns noise of unit variance in the shape of `clean`, and the caller sets
        the level. If false, it returns the noisy samples, at the noise's own strength.
    needs
        What the function is told about the signal, by keyword: `rate` in Hz, `data_range`, or `limits`,
        the lowest and the highest value. If `rate` has a default, the signal need not have a rate.
    revision
        Goes up whenever the same arguments start to give other samples.
    parts
        The parameter, if any, that takes other additive noises, as callables ``part(clean, rng)``.

    Examples
    --------
    >>> import numpy as np
    >>> NOISES["mains"].function(np.zeros(3600), np.random.default_rng(0), rate=360).shape
    (3600,)
    """

    function: Callable[..., ArrayLike]
    additive: bool = True
    needs: tuple[str, ...] = ()
    revision: int = 1
    parts: str | None = None


NOISES: dict[str, Noise] = {
    "gaussian": Noise(additive.gaussian),
    "ggd": Noise(additive.ggd),
    "ar": Noise(additive.ar),
    "coloured": Noise(additive.coloured),
    "mains": Noise(additive.mains, needs=("rate",)),
    "wander": Noise(additive.wander, needs=("rate",)),
    "poisson": Noise(dependent.poisson, additive=False, needs=("limits",)),
    "salt_pepper": Noise(dependent.salt_pepper, additive=False, needs=("limits",)),
    "speckle": Noise(dependent.speckle, additive=False),
    "rician": Noise(dependent.rician, additive=False, needs=("data_range",)),
    "mix": Noise(additive.mix, parts="parts"),
}

RECORDED = Noise(recording.recorded, needs=("rate",))
"""Noise from a recording. It stands apart from the table, since it is chosen by a path and not by a name."""
