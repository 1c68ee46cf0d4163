"""Kolmogorov-Smirnov tests of the fitted GGD on the noisy detail coefficients."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
import xarray as xr
from scipy import special

from harness.paper import paper
from harness.paper.experiments import batches
from methods import Transform, fit_ggd
from methods.compiled import Floats
from signals import SIGNALS, draw_noise

SIGNIFICANCE = 0.01
CRITICAL = float(special.kolmogi(SIGNIFICANCE))
"""The plain test's limit for √N·D, which assumes that the parameters were known beforehand."""
DRAWS = 2
NULL_SHAPES = (0.2, 0.4, 0.6, 1.0, 2.0, 4.0)
NULL_N = 2048


def distance(values: Floats) -> tuple[Floats, Floats]:
    """√N·D between each row and the GGD fitted to it, and the fitted shapes."""
    shape, sigma, mean = (field[:, None] for field in fit_ggd(values))
    size = values.shape[1]
    beta = np.exp((special.gammaln(3 / shape) - special.gammaln(1 / shape)) / 2) / sigma
    z = beta * (np.sort(values) - mean)
    cdf = (1 + np.sign(z) * special.gammainc(1 / shape, np.abs(z) ** shape)) / 2
    gap = np.abs(cdf - (np.arange(size) + 0.5) / size).max(axis=1) + 0.5 / size
    return math.sqrt(size) * gap, shape[:, 0]


def noisy_fits(seed: int, lengths: Sequence[int] = paper.LENGTHS) -> xr.Dataset:
    """The `distance` and the `fit_shape` over the paper's whole grid, on the sweep's own first draws."""
    labels: dict[str, list[Any]] = {
        "signal": list(paper.BENCHMARKS),
        "n": list(lengths),
        "noise_shape": list(paper.NOISE_SHAPES),
        "snr_db": list(paper.SNRS_DB),
        "rep": list(range(DRAWS)),
    }
    found = np.empty((2, *map(len, labels.values())))
    for j, n in enumerate(lengths):
        transform = Transform((n,), paper.WAVELET, paper.LEVEL)
        cleans = transform.forward(_unit_power([SIGNALS[name].function(n) for name in paper.BENCHMARKS]))
        for k, shape in enumerate(paper.NOISE_SHAPES):
            noise = _unit_power(draw_noise(seed, (n,), shape, range(DRAWS)))
            for i, m in np.ndindex(len(cleans), len(paper.SNRS_DB)):
                noisy = cleans[i] + 10 ** (-paper.SNRS_DB[m] / 20) * noise
                found[:, i, j, k, m] = distance(noisy[:, transform.edges[0] :])
    return xr.Dataset({"distance": (list(labels), found[0]), "fit_shape": (list(labels), found[1])}, labels)


def _unit_power(rows: Any) -> Floats:
    return np.asarray(rows / np.sqrt(np.mean(np.square(rows), axis=1, keepdims=True)))


def null_distances(seed: int, draws: int) -> xr.DataArray:
    """The same distance on samples that do follow a GGD, which shows what fitting first does to the test."""
    found = [
        np.concatenate([distance(values)[0] for _, values in batches(seed, NULL_N, shape, draws)])
        for shape in NULL_SHAPES
    ]
    return xr.DataArray(np.array(found), {"u": list(NULL_SHAPES)}, ("u", "draw"))
