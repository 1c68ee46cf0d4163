"""Longer copies of samples. `pywt.pad` would do, but in two modes it fails on a margin of 0."""

from collections.abc import Sequence

import numpy as np

from methods.compiled import Floats
from methods.extension import margins


def pad(x: Floats, widths: Sequence[tuple[int, int]], mode: str) -> Floats:
    """The samples `[rows, *shape]`, with `(before, after)` more along each axis of `shape`."""
    for axis, (before, after) in enumerate(widths, 1):
        if width := max(before, after):
            lines = x.swapaxes(1, axis)
            outside = margins(lines, width, mode)
            parts = outside[:, width - before : width], lines, outside[:, width : width + after]
            x = np.concatenate(parts, axis=1).swapaxes(1, axis)
    return np.ascontiguousarray(x)
