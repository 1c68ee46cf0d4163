"""The structural similarity of two images under a separable window, in one pass over their rows.

It gives scikit-image's value several times as fast, which keeps scoring cheap beside a method's call.
"""

import numpy as np

from methods.compiled import Matrix, Vector, kernel

_K1, _K2 = 0.01, 0.03


@kernel
def mean_similarity(x: Matrix, y: Matrix, weights: Vector, data_range: float) -> float:
    """Average the index of Wang et al. (2004) over all windows that lie wholly inside the images."""
    c1, c2, taps = (_K1 * data_range) ** 2, (_K2 * data_range) ** 2, len(weights)
    columns = x.shape[1]
    height, width = x.shape[0] - taps + 1, columns - taps + 1
    # The rows of both hold weighted sums of x, y, x² + y² and xy: down the window, and then across it.
    down, moments, totals = np.empty((4, columns)), np.empty((4, width)), np.zeros(width)
    for top in range(height):
        down[:], moments[:] = 0, 0
        for tap in range(taps):
            weight, xs, ys = weights[tap], x[top + tap], y[top + tap]
            for j in range(columns):
                a, b = xs[j], ys[j]
                down[0, j] += weight * a
                down[1, j] += weight * b
                down[2, j] += weight * (a * a + b * b)
                down[3, j] += weight * (a * b)
        for moment in range(4):
            for tap in range(taps):
                weight, sums, shifted = weights[tap], moments[moment], down[moment, tap:]
                for j in range(width):
                    sums[j] += weight * shifted[j]
        for j in range(width):
            product, squares = moments[0, j] * moments[1, j], moments[0, j] ** 2 + moments[1, j] ** 2
            above = (2 * product + c1) * (2 * (moments[3, j] - product) + c2)
            totals[j] += above / ((squares + c1) * (moments[2, j] - squares + c2))
    return float(totals.sum() / (height * width))
