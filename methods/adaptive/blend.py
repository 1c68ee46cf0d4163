"""The blend of several estimates that has the least estimated risk, band by band."""

import functools

import numpy as np

from methods.adaptive.neighbours import dot
from methods.compiled import Floats, Matrix, Offsets, OutMatrix, OutVector, kernel, subroutine
from methods.wavelets.transform import Shape, Transform

RIDGE, BAND_RIDGE = 6.0, 20.0
"""The penalties, in noise variances, that hold the overall weights near the prior and a band's near them."""

CAUTION = 3.0
"""In a band of m coefficients the divergence counts 1 + CAUTION/√m times, as the noise level is a guess."""

NUDGE = 0.05
"""The size of the probe, in noise deviations."""


def with_probe(noisy: Floats) -> Floats:
    """Stack `noisy` on a copy that is nudged by a fixed pattern of random signs."""
    return np.stack([noisy, noisy + NUDGE * _signs(noisy.shape)])


def blend(pair: Floats, candidates: list[Floats], prior: list[float]) -> tuple[Floats, Floats]:
    """Mix the `candidates` and the noisy samples themselves, with weights that add up to 1.

    `pair` comes from `with_probe`, and each candidate holds the estimates from its two rows. Their
    difference gives the divergence in Stein's unbiased risk estimate. Where a band has too little
    evidence, its weights stay near the overall ones, and those near `prior`. Returns the mixture and the
    candidates' overall weights.
    """
    shape = pair.shape[1:]
    transform = _bands(shape)
    changes = transform.forward((np.array(candidates) - pair).reshape(-1, *shape))
    mixed = np.zeros((1, transform.size))
    edges = np.concatenate([[0], transform.edges])
    weights = np.array([*prior, 0.0]) / sum(prior)
    _mix(changes, _probe_coefficients(shape), edges, weights, mixed)
    return pair[0] + transform.inverse(mixed)[0], weights[:-1]


@functools.lru_cache(maxsize=4)
def _signs(shape: Shape) -> Floats:
    return np.where(np.random.default_rng(0).random(shape) < 0.5, -1.0, 1.0)


@functools.lru_cache(maxsize=4)
def _bands(shape: Shape) -> Transform:
    return Transform(shape, "sym4", max(1, shape[0].bit_length() - 6))


@functools.lru_cache(maxsize=4)
def _probe_coefficients(shape: Shape) -> Floats:
    return _bands(shape).forward(_signs(shape)[None])


@subroutine
def _least_risk(gram: Floats, divergence: Floats, ridge: float, weights: Floats) -> None:
    """Minimise w·gram·w + 2·w·divergence + ridge·|w − w₀|² on the simplex, moving weight within pairs."""
    slope = np.empty(weights.size)
    for j in range(weights.size):
        slope[j] = divergence[j] + dot(gram[j], weights)
    for _ in range(20):
        for j in range(weights.size):
            for k in range(j):
                move = (slope[k] - slope[j]) / (gram[j, j] + gram[k, k] - 2 * gram[j, k] + 2 * ridge)
                move = min(max(move, -weights[j]), weights[k])
                weights[j] += move
                weights[k] -= move
                slope[j] += move * ridge
                slope[k] -= move * ridge
                for i in range(weights.size):
                    slope[i] += move * (gram[i, j] - gram[i, k])


@kernel
def _mix(changes: Matrix, probe: Matrix, edges: Offsets, overall: OutVector, out: OutMatrix) -> None:
    """Find the weights of least risk, overall and in each band, and write the mixed changes to `out`.

    `changes` has two rows for each candidate. The last weight is that of the noisy samples themselves.
    """
    count, bands = overall.size, edges.size - 1
    gram, divergence = np.zeros((bands + 1, count, count)), np.zeros((bands + 1, count))
    for band in range(bands):
        a, b = edges[band], edges[band + 1]
        scale = (1 + CAUTION / (b - a) ** 0.5) / NUDGE
        for j in range(count - 1):
            plain, nudged, signs = changes[2 * j][a:b], changes[2 * j + 1][a:b], probe[0][a:b]
            divergence[band, j] = (dot(nudged, signs) - dot(plain, signs)) * scale
            divergence[bands, j] += divergence[band, j]
            for k in range(count - 1):
                gram[band, j, k] = dot(plain, changes[2 * k][a:b])
                gram[bands, j, k] += gram[band, j, k]
    _least_risk(gram[bands], divergence[bands], RIDGE, overall)
    weights = np.empty(count)
    for band in range(bands):
        a, b = edges[band], edges[band + 1]
        for j in range(count):
            weights[j] = overall[j]
        _least_risk(gram[band], divergence[band], BAND_RIDGE, weights)
        for j in range(count - 1):
            target, source, weight = out[0][a:b], changes[2 * j][a:b], weights[j]
            for i in range(b - a):
                target[i] += weight * source[i]
