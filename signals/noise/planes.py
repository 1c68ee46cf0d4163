"""The shapes that a noise can take: a signal, a grey image, or a colour image of three planes."""

import math
from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

Samples = NDArray[np.float64]
Shape = tuple[int, ...]


def each_plane(clean: Samples, draw: Callable[[Shape], Samples]) -> Samples:
    """Call `draw(shape)` once for a signal or a grey image, and once for each plane of a colour image."""
    shape = np.shape(clean)
    if len(shape) not in (1, 2) and shape[2:] != (3,):
        raise ValueError(f"this noise is for signals, grey images and images of 3 planes, not shape {shape}")
    if math.prod(shape[:2]) < 2:
        raise ValueError(f"this noise needs at least 2 samples, and the signal has shape {shape}")
    if len(shape) == 3:
        return np.stack([draw(shape[:2]) for _ in range(3)], axis=-1)
    return draw(shape)


def standardize(samples: Samples) -> Samples:
    """The samples less their mean, at unit variance."""
    return (samples - samples.mean()) / samples.std()
