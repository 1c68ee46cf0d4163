"""How a signal goes on past its ends, in each of PyWavelets' modes.

In every mode, a sample outside is `a·x[source] + b·x[0] + c·x[-1]`. A mode is a function from a
position and a length to `(source, a, b, c)`.
"""

import functools
from collections.abc import Callable, Sequence

import numpy as np
from numpy.typing import NDArray

from methods.compiled import Floats

Recipe = tuple[int, int, int, int]


def _zero(i: int, n: int) -> Recipe:
    return 0, 0, 0, 0


def _constant(i: int, n: int) -> Recipe:
    return (0 if i < 0 else n - 1), 1, 0, 0


def _periodic(i: int, n: int) -> Recipe:
    return i % n, 1, 0, 0


def _periodization(i: int, n: int) -> Recipe:
    """An odd length is first made even by repeating the last sample."""
    return min(i % (n + n % 2), n - 1), 1, 0, 0


def _symmetric(i: int, n: int) -> Recipe:
    laps, rest = divmod(i, n)
    return (n - 1 - rest if laps % 2 else rest), 1, 0, 0


def _antisymmetric(i: int, n: int) -> Recipe:
    return _symmetric(i, n)[0], (-1 if i // n % 2 else 1), 0, 0


def _reflect(i: int, n: int) -> Recipe:
    laps, rest = divmod(i, max(n - 1, 1))
    return (n - 1 - rest if laps % 2 else rest), 1, 0, 0


def _antireflect(i: int, n: int) -> Recipe:
    source, laps = _reflect(i, n)[0], i // max(n - 1, 1)
    return (source, -1, 1 - laps, 1 + laps) if laps % 2 else (source, 1, -laps, laps)


def _smooth(i: int, n: int) -> Recipe:
    beyond = i - (n - 1)
    return (min(1, n - 1), i, 1 - i, 0) if i < 0 else (max(n - 2, 0), -beyond, 0, 1 + beyond)


MODES: dict[str, Callable[[int, int], Recipe]] = {
    "periodization": _periodization,
    "symmetric": _symmetric,
    "reflect": _reflect,
    "periodic": _periodic,
    "constant": _constant,
    "zero": _zero,
    "smooth": _smooth,
    "antisymmetric": _antisymmetric,
    "antireflect": _antireflect,
}


@functools.lru_cache(maxsize=512)
def _recipes(mode: str, n: int, width: int) -> tuple[NDArray[np.int64], Floats | None]:
    """The sources, and the weights unless every sample is a plain copy."""
    table = np.array([MODES[mode](i, n) for i in [*range(-width, 0), *range(n, n + width)]])
    weights = table[:, 1:]
    return table[:, 0].copy(), None if (weights == (1, 0, 0)).all() else weights.T.astype(float)


def margins(x: Floats, width: int, mode: str) -> Floats:
    """The `width` samples before the start of axis 1, and then the `width` samples after its end."""
    sources, weights = _recipes(mode, x.shape[1], width)
    copies = x.take(sources, axis=1)
    if weights is None:
        return copies
    a, b, c = weights if x.ndim == 2 else weights[..., None]
    return np.ascontiguousarray(a * copies + b * x[:, :1] + c * x[:, -1:])


def pad(x: Floats, widths: Sequence[tuple[int, int]], mode: str) -> Floats:
    """The samples `[rows, *shape]`, with `(before, after)` more along each axis of `shape`.

    `pywt.pad` would do, but in two modes it fails on a margin of 0.
    """
    for axis, (before, after) in enumerate(widths, 1):
        if width := max(before, after):
            lines = x.swapaxes(1, axis)
            outside = margins(lines, width, mode)
            parts = outside[:, width - before : width], lines, outside[:, width : width + after]
            x = np.concatenate(parts, axis=1).swapaxes(1, axis)
    return np.ascontiguousarray(x)
