"""The method as a whole: its settings, the scale and the colours of the samples, and its passes."""

import numpy as np
from numpy.typing import ArrayLike

from methods.checks import NON_NEGATIVE
from methods.compiled import Floats, Singles
from methods.patches.level import white_level
from methods.patches.passes import Pass, State, run_pass

PASSES = {
    "normal": {
        1: [Pass(32, 8, 600, 12), *(Pass(side, 4, 600, 32) for side in (16, 24, 32))],
        2: [Pass(8, 4, 18, 16), *(Pass(side, side, 18, 48) for side in (6, 6, 7))],
    },
    "high": {
        1: [Pass(32, 4, 2000, 12), *(Pass(side, 4, 2000, 48) for side in (16, 16, 24, 24, 32, 32))],
        2: [Pass(8, 4, 18, 16), *(Pass(side, side, 30, 64) for side in (5, 6, 6, 6, 7, 7))],
    },
}
"""The passes of each effort, for signals and for images."""

FIRST_KEEP = 0.8
"""The noise that the guided passes leave falls in equal steps from this level to 0."""

OPPONENT = np.array([[1, 1, 1], [1, 0, -1], [1, -2, 1]]) / np.sqrt([[3], [2], [6]])
"""From red, green and blue to brightness and two differences. Orthogonal, so white noise stays white."""

FAINTEST = 1e-6
"""Noise below this share of the samples' range is lost in single precision, and is left alone."""


def patch_ridge(noisy: ArrayLike, sigma: float | None = None, effort: str = "normal") -> Floats:
    """Remove white Gaussian noise by writing each patch as a combination of the patches most like it.

    Parameters
    ----------
    noisy
        A signal, a grey image, or a colour image of shape (rows, columns, 3).
    sigma
        The noise's standard deviation, in the units of the samples. It is estimated if it is None.
    effort
        `normal`, or `high` for more passes and a wider search, which take about four times as long.

    Returns
    -------
    numpy.ndarray
        The estimate, as floats in the shape and the units of `noisy`.

    References
    ----------
    Herbreteau and Kervrann, NL-Ridge (2022), and its iterated form LIChI.

    Examples
    --------
    >>> clean = np.kron(np.eye(4), np.ones((12, 12)))
    >>> noisy = clean + np.random.default_rng(0).normal(0, 0.2, clean.shape)
    >>> bool(np.std(patch_ridge(noisy, sigma=0.2) - clean) < 0.05)
    True
    """
    check_patch_ridge(sigma, effort)
    array = as_samples(noisy, "patch_ridge")
    samples = array if array.ndim == 3 else np.squeeze(array)
    low, high = (samples.min(), samples.max()) if samples.size else (0, 0)
    if not (scale := float(high / 2 - low / 2)):
        return array.copy()
    planes = _to_planes((samples - (low / 2 + high / 2)) / scale)
    if sigma is None:
        # Each plane has its own, since the noise of a camera is stronger in brightness than in colour.
        levels = np.array([white_level(np.atleast_1d(plane.squeeze())) for plane in planes])
    else:
        levels = np.full(len(planes), min(float(sigma) / scale, 1 / FAINTEST))
    if levels.max() <= FAINTEST:
        return array.copy()
    levels = np.maximum(levels, FAINTEST)[:, None, None]
    planes /= levels
    passes = PASSES[effort][1 if 1 in planes.shape[1:] else 2]
    state = State(planes, planes, planes)
    for number, sizes in enumerate(passes):
        state = run_pass(state, sizes, number, FIRST_KEEP * (1 - number / (len(passes) - 1)))
    planes -= state.guide
    del state
    planes *= levels
    result = np.moveaxis(planes, 0, -1) @ (OPPONENT if samples.ndim == 3 else np.ones((1, 1)))
    result *= -scale
    result = result.reshape(array.shape)
    result += array
    return result


def check_patch_ridge(sigma: float | None = None, effort: str = "normal") -> None:
    """Raise `ValueError` for a setting that is out of range."""
    if sigma is not None:
        NON_NEGATIVE.check("sigma", sigma)
    if not isinstance(effort, str) or effort not in PASSES:
        raise ValueError(f"effort must be 'normal' or 'high', not {effort!r}")


def as_samples(noisy: ArrayLike, name: str) -> Floats:
    """`noisy` as floats. Raise `ValueError` unless it is a signal or an image for the method `name`."""
    array = np.asarray(noisy)
    fits = array.ndim in (1, 2) or array.shape[2:] == (3,)
    if array.dtype.kind not in "biuf" or not fits or not np.isfinite(array).all():
        raise ValueError(
            f"{name} needs finite real numbers, of shape (n,), (rows, columns) or (rows, columns, 3)"
        )
    return array.astype(np.float64, copy=False)


def _to_planes(samples: Floats) -> Singles:
    planes = np.moveaxis(samples @ OPPONENT.T, -1, 0) if samples.ndim == 3 else np.atleast_2d(samples)[None]
    return np.ascontiguousarray(planes, np.float32)
