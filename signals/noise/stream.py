"""Generalized Gaussian noise whose values depend on their labels alone.

The kernels are imported on first use, so that `import signals` does not load numba.
"""

import functools
import hashlib
import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from signals.limits import check_between, check_number

# Goes up with any change to the values of `draw_noise` or `correlate`: see docs/noise.md.
STREAM_VERSION = 1
NOISE_SHAPE_RANGE = (0.05, 20.0)


def draw_noise(
    seed: int, shape: tuple[int, ...], noise_shape: float, reps: Sequence[int]
) -> NDArray[np.float64]:
    """Independent unit-variance GGD values: one array of `shape` for each item of `reps`.

    A row depends only on `seed`, `shape`, `noise_shape` to 12 decimals, and its own repetition number.

    Parameters
    ----------
    seed
        The root of the draws.
    shape
        The shape of one draw.
    noise_shape
        The shape of the generalized Gaussian law: 1 is Laplace, and 2 Gaussian.
    reps
        The numbers of the repetitions to draw.

    Returns
    -------
    ndarray
        The draws, along a first axis.

    Examples
    --------
    >>> draw_noise(0, (64, 64), 1.0, range(3)).shape
    (3, 64, 64)
    """
    from signals.noise import kernels

    noise_shape = round(float(noise_shape), 12)
    check_number("noise_shape", noise_shape, *NOISE_SHAPE_RANGE)
    sides = "x".join(f"{side:d}" for side in shape)
    label = f"ggd {seed:d} {sides} {noise_shape:.12f}"
    noise = np.empty((len(reps), math.prod(shape)))
    kernels.fill_ggd(noise, _generator_states(label, reps), noise_shape, *_ziggurat(noise_shape))
    return noise.reshape(len(reps), *shape)


def correlate(noise: NDArray[np.float64], coefficient: float) -> NDArray[np.float64]:
    """A copy of white `noise` with lag-one correlation `coefficient` along each axis but the first.

    Each axis gets y₀ = x₀ and y_k = c·y_{k−1} + √(1 − c²)·x_k, so the variance is kept at every sample.

    Parameters
    ----------
    noise
        Draws of white noise, along a first axis.
    coefficient
        The correlation c of neighbours, between −1 and 1.

    Returns
    -------
    ndarray
        The correlated noise, in the same shape.

    Examples
    --------
    >>> correlate(np.array([[1.0, 0.0, 0.0]]), 0.5)
    array([[1.  , 0.5 , 0.25]])
    """
    from signals.noise import kernels

    check_between("an AR(1) coefficient", float(coefficient), -1, 1)
    result = np.array(noise, dtype=np.float64, order="C")
    shape = result.shape
    for axis in range(1, result.ndim):
        lines = result.reshape(math.prod(shape[:axis]), shape[axis], math.prod(shape[axis + 1 :]))
        kernels.autoregress(lines, float(coefficient))
    return result


def _generator_states(label: str, reps: Sequence[int]) -> NDArray[np.uint64]:
    """For each repetition, the four words of a 256-bit hash of all its labels."""
    digests = (hashlib.blake2b(f"{label} {rep:d}".encode(), digest_size=32).digest() for rep in reps)
    return np.frombuffer(b"".join(digests), dtype="<u8").astype(np.uint64).reshape(-1, 4)


@functools.lru_cache(maxsize=256)
def _ziggurat(noise_shape: float) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    from signals.noise import kernels

    widths, heights = np.empty((2, kernels.LAYERS + 1))
    kernels.build_ziggurat(noise_shape, widths, heights)
    return widths, heights
