"""The theory of peeling on generalized Gaussian values.

The source is C. Lacaux, A. Muller, R. Ranta and S. Tindel, *Convergence and performances of the
peeling wavelet denoising algorithm*. Arguments broadcast like NumPy's, and scalars give scalars.
"""

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from methods._kernels import fixed_points
from methods.checks import COUNT, POSITIVE, SMALLEST, Range, between
from methods.compiled import Floats
from methods.wavelets.ggd import SHAPE_RANGE

_RANGES = {
    "shape": between(*SHAPE_RANGE),
    "factor": POSITIVE,
    "sigma": POSITIVE,
    "eta": POSITIVE,
    "x": Range("at least 0", 0, math.inf),
    "n": COUNT,
    "alpha": Range("above 0 and below 0.5", SMALLEST, math.nextafter(0.5, 0)),
}


def critical_factor(shape: ArrayLike) -> Any:
    """F_c, the factor at which the peeling map touches the diagonal. Below it, peeling collapses to 0.

    Parameters
    ----------
    shape
        The shape u of the generalized Gaussian law, from 0.05 to 20: 1 is Laplace, and 2 Gaussian.

    Returns
    -------
    float or ndarray
        F_c, for each shape.

    References
    ----------
    Lacaux, Muller, Ranta and Tindel, *Convergence and performances of the peeling wavelet denoising
    algorithm*.

    Examples
    --------
    >>> round(critical_factor(2.0), 6)
    2.161693
    """
    (u,), layout = _checked(shape=shape)
    return _result(unchecked_critical_factor(u), layout)


def sufficient_factor(shape: ArrayLike) -> Any:
    """F_m = √(3Γ(1/u)/u · (ue)^(1/u)), the older constant that is enough for convergence.

    Parameters
    ----------
    shape
        The shape u of the generalized Gaussian law, from 0.05 to 20: 1 is Laplace, and 2 Gaussian.

    Returns
    -------
    float or ndarray
        F_m, for each shape.

    References
    ----------
    Lacaux, Muller, Ranta and Tindel, *Convergence and performances of the peeling wavelet denoising
    algorithm*.

    Examples
    --------
    >>> round(sufficient_factor(2.0), 6)
    2.489799
    """
    (u,), layout = _checked(shape=shape)
    return _result(unchecked_sufficient_factor(u), layout)


def peeling_map(x: ArrayLike, factor: ArrayLike, shape: ArrayLike, sigma: ArrayLike = 1.0) -> Any:
    """g(x) = F²σ²·P(3/u, (β√x)^u): one step of peeling on infinitely many values, with x = T².

    Parameters
    ----------
    x
        The square of the threshold before the step.
    factor
        The factor F by which each step multiplies the deviation of what is left.
    shape
        The shape u of the generalized Gaussian law, from 0.05 to 20: 1 is Laplace, and 2 Gaussian.
    sigma
        The standard deviation of the law.

    Returns
    -------
    float or ndarray
        The square of the threshold after the step.

    References
    ----------
    Lacaux, Muller, Ranta and Tindel, *Convergence and performances of the peeling wavelet denoising
    algorithm*.

    Examples
    --------
    >>> peeling_map(float("inf"), factor=3.0, shape=2.0)
    9.0
    """
    (square, f, u, s), layout = _checked(x=x, factor=factor, shape=shape, sigma=sigma)
    share = np.empty(u.size)
    fixed_points.kept_energy(square / s / s, u, share)
    return _result((f * s) ** 2 * share, layout)


def fixed_point(factor: ArrayLike, shape: ArrayLike, sigma: ArrayLike = 1.0) -> Any:
    """x*, the largest fixed point of the peeling map: the *square* of the final threshold. 0 below F_c.

    Parameters
    ----------
    factor
        The factor F by which each step multiplies the deviation of what is left.
    shape
        The shape u of the generalized Gaussian law, from 0.05 to 20: 1 is Laplace, and 2 Gaussian.
    sigma
        The standard deviation of the law.

    Returns
    -------
    float or ndarray
        x*, in the shape that the arguments broadcast to.

    References
    ----------
    Lacaux, Muller, Ranta and Tindel, *Convergence and performances of the peeling wavelet denoising
    algorithm*.

    Examples
    --------
    >>> round(fixed_point(1.05 * critical_factor(2.0), 2.0) ** 0.5, 6)
    1.870312
    """
    (f, u, s), layout = _checked(factor=factor, shape=shape, sigma=sigma)
    return _result((s * unchecked_fixed_point(f, u)[0]) ** 2, layout)


def contraction_rate(factor: ArrayLike, shape: ArrayLike) -> Any:
    """g′(x*), by which each step shrinks the distance to x*. It is 1 at F_c, and g′(0) = 0 below it.

    Parameters
    ----------
    factor
        The factor F by which each step multiplies the deviation of what is left.
    shape
        The shape u of the generalized Gaussian law, from 0.05 to 20: 1 is Laplace, and 2 Gaussian.

    Returns
    -------
    float or ndarray
        The rate, from 0 to 1.

    References
    ----------
    Lacaux, Muller, Ranta and Tindel, *Convergence and performances of the peeling wavelet denoising
    algorithm*.

    Examples
    --------
    >>> round(contraction_rate(3.0, 2.0), 3)
    0.137
    """
    (f, u), layout = _checked(factor=factor, shape=shape)
    return _result(np.exp(unchecked_fixed_point(f, u)[1]), layout)


def theorem_steps(
    n: ArrayLike, factor: ArrayLike, shape: ArrayLike, alpha: ArrayLike = 0.45, eta: ArrayLike = 0.1
) -> Any:
    """The steps that bring T² within n^(−α) of x*, with high probability, on `n` values.

    The paper's convergence theorem gives ⌊C·α·ln n⌋ + 1, with C = η − 1/ln g′(x*). It holds for any
    α < 1/2 and η > 0, and only for a factor above F_c.

    Parameters
    ----------
    n
        The number of values.
    factor
        The factor F by which each step multiplies the deviation of what is left.
    shape
        The shape u of the generalized Gaussian law, from 0.05 to 20: 1 is Laplace, and 2 Gaussian.
    alpha
        The exponent α of the accuracy, above 0 and below 0.5.
    eta
        The margin η in the constant C.

    Returns
    -------
    int or ndarray
        The number of steps.

    References
    ----------
    Lacaux, Muller, Ranta and Tindel, *Convergence and performances of the peeling wavelet denoising
    algorithm*.

    Examples
    --------
    >>> theorem_steps(10_000, factor=3.0, shape=2.0)
    3
    """
    (count, f, u, a, e), layout = _checked(n=n, factor=factor, shape=shape, alpha=alpha, eta=eta)
    threshold, log_rate = unchecked_fixed_point(f, u)
    if (stuck := (threshold == 0) | (log_rate == 0)).any():
        i = stuck.argmax()
        raise ValueError(
            f"the theorem needs a factor above the critical one, {critical_factor(u[i]):.7g} "
            f"for shape {u[i]:g}, not {f[i]:.7g}"
        )
    return _result(np.floor((e - 1 / log_rate) * a * np.log(count)).astype(np.int64) + 1, layout)


def unchecked_critical_factor(shape: Floats) -> Floats:
    """F_c for a vector of valid shapes."""
    out = np.empty(shape.size)
    fixed_points.critical_factors(shape, out)
    return out


def unchecked_sufficient_factor(shape: Floats) -> Floats:
    """F_m for a vector of valid shapes."""
    out = np.empty(shape.size)
    fixed_points.sufficient_factors(shape, out)
    return out


def unchecked_fixed_point(factor: Floats, shape: Floats) -> Floats:
    """√x* for σ = 1 and ln g′(x*), for two valid vectors of one length."""
    out = np.empty((2, shape.size))
    fixed_points.solve(factor, shape, out)
    return out


def _checked(**arguments: ArrayLike) -> tuple[list[Floats], tuple[int, ...]]:
    """The arguments as vectors of one length, and the shape that they broadcast to."""
    arrays = {name: _RANGES[name].check_array(name, value) for name, value in arguments.items()}
    try:
        layout = np.broadcast_shapes(*(array.shape for array in arrays.values()))
    except ValueError as error:
        found = ", ".join(f"{name} {array.shape}" for name, array in arrays.items() if array.ndim)
        raise ValueError(f"the arrays can't be broadcast together: {found}") from error
    return [np.broadcast_to(array, layout).flatten() for array in arrays.values()], layout


def _result(values: NDArray[Any], layout: tuple[int, ...]) -> Any:
    return values.reshape(layout) if layout else values.item()
