"""Thresholding rules: applying them, and measuring their error without storing the result."""

import numpy as np
from numpy.typing import ArrayLike

from methods.compiled import Floats, Matrix, Offsets, OutMatrix, Stack, Vector, kernel, reduction, subroutine
from methods.wavelets.coefficients import CoefficientBatch

SOFT, HARD, GARROTE = range(3)
RULES = {"soft": SOFT, "hard": HARD, "garrote": GARROTE}
"""The rules by name, with the number by which the kernels know each."""

TILE = 1024
"""Coefficients scored together: few enough to stay in the first-level cache for all thresholds."""


def shrink(batch: CoefficientBatch, thresholds: ArrayLike, rule: str) -> Floats:
    """Threshold the detail coefficients, and leave the approximation as it is.

    Parameters
    ----------
    batch
        The coefficients.
    thresholds
        A threshold for each row and detail band, as `[rows, n_bands]`.
    rule
        "soft", "hard" or "garrote".

    Returns
    -------
    ndarray
        The new coefficients, as `[rows, size]`.

    Examples
    --------
    >>> batch = CoefficientBatch(np.array([[5.0, 3.0]]), methods.Transform((2,), "haar", level=1))
    >>> shrink(batch, [[1.0]], "soft")
    array([[5., 2.]])
    """
    out = np.empty(batch.values.shape)
    limits = _shaped("thresholds", thresholds, (len(batch), batch.transform.n_bands))
    _shrink(batch.values, batch.transform.edges, limits, _number_of(rule), out)
    return out


def squared_errors(batch: CoefficientBatch, clean: ArrayLike, thresholds: ArrayLike, rule: str) -> Floats:
    """Measure the error of several sets of thresholds, without storing what each of them gives.

    Parameters
    ----------
    batch
        The noisy coefficients.
    clean
        The clean coefficients, as `[size]`.
    thresholds
        k sets of thresholds, as `[k, rows, n_bands]`.
    rule
        "soft", "hard" or "garrote".

    Returns
    -------
    ndarray
        Σ(shrunk − clean)² over all coefficients, as `[k, rows]`.

    Examples
    --------
    >>> batch = CoefficientBatch(np.array([[5.0, 3.0]]), methods.Transform((2,), "haar", level=1))
    >>> squared_errors(batch, [5.0, 0.0], [[[1.0]], [[3.0]]], "soft").ravel()
    array([4., 0.])
    """
    limits = _shaped(
        "thresholds", thresholds, (*np.shape(thresholds)[:1], len(batch), batch.transform.n_bands)
    )
    truth = _shaped("clean", clean, (batch.transform.size,))
    out = np.empty(limits.shape[:2])
    _squared_errors(batch.values, truth, batch.transform.edges, limits, _number_of(rule), out)
    return out


def mix(clean: Floats, noise: Floats, scale: float, out: Floats) -> None:
    """Write `clean + scale * noise` into an array that exists already.

    Parameters
    ----------
    clean
        The clean values, as `[size]`.
    noise
        Draws of the noise, as `[rows, size]`.
    scale
        What the noise is multiplied by.
    out
        A contiguous array `[rows, size]`, which gets the result.

    Examples
    --------
    >>> out = np.empty((1, 2))
    >>> mix(np.array([1.0, 2.0]), np.array([[1.0, -1.0]]), 0.5, out)
    >>> out
    array([[1.5, 1.5]])
    """
    _mix(_shaped("clean", clean, out.shape[1:]), _shaped("noise", noise, out.shape), float(scale), out)


def _number_of(rule: str) -> int:
    if rule not in RULES:
        raise ValueError(f"unknown rule {rule!r}; the rules are {', '.join(RULES)}")
    return RULES[rule]


def _shaped(name: str, values: ArrayLike, shape: tuple[int, ...]) -> Floats:
    """Kernels check no bounds, so a wrong shape must not reach them."""
    array = np.ascontiguousarray(values, dtype=np.float64)
    if array.shape != shape:
        raise ValueError(f"{name} must have shape {shape}, not {array.shape}")
    return array


@subroutine
def _apply(rule: int, x: float, t: float) -> float:
    if rule == SOFT:
        below = x if x < t else t
        return x - (below if below > -t else -t)
    if rule == HARD:
        return x if abs(x) >= t else 0.0
    return x - t * (t / x) if abs(x) > t else 0.0


@kernel
def _shrink(values: Matrix, edges: Offsets, thresholds: Matrix, rule: int, out: OutMatrix) -> None:
    for row in range(values.shape[0]):
        for i in range(edges[0]):
            out[row, i] = values[row, i]
        for band in range(edges.size - 1):
            start, stop, t = edges[band], edges[band + 1], thresholds[row, band]
            source, target = values[row, start:stop], out[row, start:stop]
            for i in range(source.size):
                target[i] = _apply(rule, source[i], t)


@reduction
def _error(noisy: Floats, clean: Floats, rule: int, t: float) -> float:
    total = 0.0
    for i in range(noisy.size):
        miss = _apply(rule, noisy[i], t) - clean[i]
        total += miss * miss
    return total


@subroutine
def _fold(noisy: Floats, clean: Floats, if_kept: Floats, if_zeroed: Floats) -> None:
    """The errors of keeping and of zeroing each value, with the sign that makes the value positive.

    The error of the soft rule is then max(if_kept − t, if_zeroed): half the work for each threshold.
    """
    for i in range(noisy.size):
        if_zeroed[i] = miss = clean[i] if noisy[i] < 0 else -clean[i]
        if_kept[i] = abs(noisy[i]) + miss


@reduction
def _soft_error(if_kept: Floats, if_zeroed: Floats, t: float) -> float:
    total = 0.0
    for i in range(if_kept.size):
        shrunk = if_kept[i] - t
        miss = if_zeroed[i] if if_zeroed[i] > shrunk else shrunk
        total += miss * miss
    return total


@kernel
def _squared_errors(
    values: Matrix, clean: Vector, edges: Offsets, thresholds: Stack, rule: int, out: OutMatrix
) -> None:
    scratch = np.empty(2 * TILE + 8)
    scratch = scratch[(64 - scratch.ctypes.data % 64) // 8 :]  # A load across two cache lines costs double.
    for row in range(values.shape[0]):
        untouched = _error(values[row, : edges[0]], clean[: edges[0]], rule, 0.0)
        for k in range(out.shape[0]):
            out[k, row] = untouched
        for band in range(edges.size - 1):
            for start in range(edges[band], edges[band + 1], TILE):
                stop = min(start + TILE, edges[band + 1])
                noisy, truth = values[row, start:stop], clean[start:stop]
                kept, zeroed = scratch[: stop - start], scratch[TILE:]
                if rule == SOFT:
                    _fold(noisy, truth, kept, zeroed)
                t = error = np.nan
                for k in range(out.shape[0]):
                    if thresholds[k, row, band] != t:  # Neighbouring methods often agree exactly.
                        t = thresholds[k, row, band]
                        error = (
                            _soft_error(kept, zeroed, t) if rule == SOFT else _error(noisy, truth, rule, t)
                        )
                    out[k, row] += error


@kernel
def _mix(clean: Vector, noise: Matrix, scale: float, out: OutMatrix) -> None:
    for row in range(out.shape[0]):
        for i in range(clean.size):
            out[row, i] = clean[i] + scale * noise[row, i]
