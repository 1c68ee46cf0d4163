"""Compiled loops for the noise. They share one file, since numba's cache misses a change in another.

The sampler is a ziggurat (Marsaglia and Tsang, 2000) over f(x) = exp(−x^u), x ≥ 0. Layer i is the box
[0, widths[i]] × [heights[i], heights[i + 1]]. All layers have one area and together they cover f, so a
uniform point of a uniform layer, kept only if it lies under f, has the law of f exactly. The part of layer 0
beyond widths[1] stands for an envelope of the whole tail.

Every constant and the order of every draw here is part of the noise stream: see `STREAM_VERSION`.
"""

import math
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numpy.typing import NDArray

LAYERS = 1024
BISECTIONS = 32

Function = TypeVar("Function", bound=Callable[..., Any])
State = tuple[np.uint64, np.uint64, np.uint64, np.uint64]


def _kernel(function: Function) -> Function:
    try:
        return cast(Function, numba.njit(cache=True, nogil=True, error_model="numpy")(function))
    except RuntimeError:  # No cache folder is writable.
        return cast(Function, numba.njit(nogil=True, error_model="numpy")(function))


def _callee(function: Function) -> Function:
    """Compile a function that only kernels call; it needs no wrapper for Python, which saves compile time."""
    options: dict[str, Any] = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True, "error_model": "numpy"}
    return cast(Function, numba.njit(**options)(function))


@_callee
def _next_word(state: State) -> tuple[np.uint64, State]:
    """One step of xoshiro256++ (Blackman and Vigna, 2021)."""
    a, b, c, d = state
    total = a + d
    word = (total << np.uint64(23) | total >> np.uint64(41)) + a
    c ^= a
    d ^= b
    return word, (a ^ d, b ^ c, c ^ b << np.uint64(17), d << np.uint64(45) | d >> np.uint64(19))


@_callee
def _next_uniform(state: State) -> tuple[float, State]:
    """A uniform value in (0, 1]."""
    word, state = _next_word(state)
    return (float(word >> np.uint64(11)) + 1.0) * 2.0**-53, state


@_callee
def _tail_rate(u: float, start: float) -> float:
    """The rate of an exponential that stays above t^(1/u − 1)·e^(−t), the law of x^u, from `start` on."""
    return 1.0 - (1.0 / u - 1.0) / start if u < 1.0 else 1.0


@_callee
def _stack_layers(u: float, start: float, widths: NDArray[np.float64], heights: NDArray[np.float64]) -> bool:
    """Pile up layers on a tail that begins at x^u = `start`, and tell whether they reach the peak."""
    edge, height = start ** (1.0 / u), math.exp(-start)
    widths[0], heights[0] = edge * (1.0 + 1.0 / (u * start * _tail_rate(u, start))), 0.0
    area = widths[0] * height
    for layer in range(1, LAYERS + 1):
        widths[layer], heights[layer] = edge, height
        if height < 1.0:
            height += area / edge
        edge = (-math.log(height)) ** (1.0 / u) if height < 1.0 else 0.0
    return heights[LAYERS] >= 1.0


@_kernel
def build_ziggurat(u: float, widths: NDArray[np.float64], heights: NDArray[np.float64]) -> None:
    """Fill both tables, of LAYERS + 1 items, with the thinnest layers found that still reach the peak.

    Ending on the side that overshoots keeps the law exact, however coarse the bisection.
    """
    low, high = 1.0 / u, 2.0 / u + 20.0
    for _ in range(BISECTIONS):
        middle = (low + high) / 2
        if _stack_layers(u, middle, widths, heights):
            low = middle
        else:
            high = middle
    _stack_layers(u, low, widths, heights)


@_callee
def _try_tail(state: State, u: float, edge: float) -> tuple[float, State]:
    """A point beyond `edge` under the tail's envelope, or 0 if it lies above f."""
    start = edge**u
    rate = _tail_rate(u, start)
    position, state = _next_uniform(state)
    level, state = _next_uniform(state)
    t = start - math.log(position) / rate
    under = math.log(level) < (1.0 / u - 1.0) * math.log(t / start) - (1.0 - rate) * (t - start)
    return (t ** (1.0 / u) if under else 0.0), state


@_kernel
def fill_ggd(
    out: NDArray[np.float64],
    states: NDArray[np.uint64],
    u: float,
    widths: NDArray[np.float64],
    heights: NDArray[np.float64],
) -> None:
    """Fill each row of `out` with unit-variance GGD values of shape `u`, from that row's generator."""
    scale = math.exp((math.lgamma(1.0 / u) - math.lgamma(3.0 / u)) / 2)
    for row in range(out.shape[0]):
        state = (states[row, 0], states[row, 1], states[row, 2], states[row, 3])
        for column in range(out.shape[1]):
            while True:
                word, state = _next_word(state)
                # The low 10 bits choose the layer; the top 53 an odd multiple of 2⁻⁵³ in (−1, 1).
                layer = np.int64(word) & (LAYERS - 1)
                x = float(np.int64(word) >> 10 | 1) * 2.0**-53 * widths[layer]
                if abs(x) < widths[layer + 1]:
                    break
                if layer == 0:
                    size, state = _try_tail(state, u, widths[1])
                    if size > 0.0:
                        x = math.copysign(size, x)
                        break
                else:
                    level, state = _next_uniform(state)
                    if heights[layer] + level * (heights[layer + 1] - heights[layer]) < math.exp(
                        -(abs(x) ** u)
                    ):
                        break
            out[row, column] = scale * x


@_kernel
def autoregress(lines: NDArray[np.float64], coefficient: float) -> None:
    """Run a variance-keeping AR(1) recursion, in place, along the middle one of three axes."""
    gain = math.sqrt(1.0 - coefficient * coefficient)
    for i in range(lines.shape[0]):
        for k in range(1, lines.shape[1]):
            for j in range(lines.shape[2]):
                lines[i, k, j] = coefficient * lines[i, k - 1, j] + gain * lines[i, k, j]
