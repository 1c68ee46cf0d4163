"""The soft threshold that minimises Stein's unbiased risk estimate."""

import numpy as np

from methods.compiled import Floats


def sure_thresholds(values: Floats, sigma: Floats) -> Floats:
    """The SURE threshold of each row of `[rows, d]`, for the noise levels `[rows]`."""
    squares = np.sort(values * values, axis=1)
    k = np.arange(1, values.shape[1] + 1)
    risk = squares.cumsum(axis=1) + k[::-1] * squares - squares - 2 * k * sigma[:, None] ** 2
    return np.where(sigma > 0, np.sqrt(squares[np.arange(len(values)), risk.argmin(axis=1)]), 0.0)
