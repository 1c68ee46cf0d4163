"""The numerics of the peeling map, for unit variance. `peeling.theory` is their public face.

With a = 3/u and t = (β√x)^u, the map is g(x) = F²·P(a, t), and P(a, t) = tᵃ·e⁻ᵗ·S(t)/Γ(a + 1) with the
series S(t) = Σₖ tᵏ/((a + 1)…(a + k)). At any fixed point the slope of g is 1.5/S(t). So g touches the
diagonal where S = 1.5, and the stable fixed point lies beyond that.
"""

import math

from methods.compiled import OutMatrix, OutVector, Vector, kernel, subroutine


@subroutine
def _series(a: float, t: float) -> float:
    total = term = 1.0
    while term > 1e-17 * total:
        a += 1
        term *= t / a
        total += term
    return total


@subroutine
def _saturated(a: float, t: float) -> bool:
    """Whether P(a, t) rounds to 1. Short of that, the series needs at most a few hundred terms."""
    return t > a + 9 * math.sqrt(a) + 40


@subroutine
def _log_beta(u: float) -> float:
    return 0.5 * (math.lgamma(3 / u) - math.lgamma(1 / u))


@subroutine
def _tangent(a: float) -> float:
    """The t at which S = 1.5, by Newton's method with t·S′ = (t − a)·S + a."""
    t = a / 3 + 0.41 + 0.09 * a / (a + 3)
    for _ in range(50):
        s = _series(a, t)
        step = (s - 1.5) * t / ((t - a) * s + a)
        t -= step
        if abs(step) < 1e-9 * t:
            break
    return t


@subroutine
def _critical_factor(u: float, tangent: float, log_beta: float) -> float:
    a = 3 / u
    log_p = a * math.log(tangent) - tangent - math.lgamma(a + 1) + math.log(1.5)
    return math.exp(math.log(tangent) / u - log_beta - 0.5 * log_p)


@subroutine
def _advance(u: float, tangent: float, excess: float) -> float:
    """ln(t*/t_c) for the excess 2·ln(F/F_c), by Newton's method on the concave ln(g(x)/x).

    Measuring from the tangent point keeps large terms from cancelling just above F_c.
    """
    a = 3 / u
    d = math.sqrt(excess * 4.5 / (a * (1.5 * tangent - 0.5 * a)))  # The root of the parabola at t_c.
    if excess < 1e-13:
        return d
    # g < F² bounds the root, and the bound is the root once P rounds to 1.
    log_p = a * math.log(tangent) - tangent - math.lgamma(a + 1) + math.log(1.5)
    bound = (excess - log_p) * u / 2
    if _saturated(a, tangent * math.exp(bound)):
        return bound
    d = min(d, bound)
    for _ in range(50):
        growth = tangent * math.expm1(d)
        s = _series(a, tangent + growth)
        step = (excess + d / u - growth + math.log(s / 1.5)) / (a / s - 2 / u)
        d = min(d - step, bound)
        if abs(step) < 1e-8 * d:
            break
    return d


@kernel
def critical_factors(shape: Vector, out: OutVector) -> None:
    """F_c."""
    for i in range(out.size):
        u = shape[i]
        out[i] = _critical_factor(u, _tangent(3 / u), _log_beta(u))


@kernel
def sufficient_factors(shape: Vector, out: OutVector) -> None:
    """F_m."""
    for i in range(out.size):
        u = shape[i]
        out[i] = math.exp(0.5 * (math.log(3 / u) + math.lgamma(1 / u) + (math.log(u) + 1) / u))


@kernel
def kept_energy(x: Vector, shape: Vector, out: OutVector) -> None:
    """P(a, t): the share of the energy that lies in values whose square is below x."""
    for i in range(out.size):
        u = shape[i]
        a, log_t = 3 / u, u * (_log_beta(u) + 0.5 * math.log(x[i]))
        t = math.exp(log_t)
        out[i] = 1.0 if _saturated(a, t) else math.exp(a * log_t - t - math.lgamma(a + 1)) * _series(a, t)


@kernel
def solve(factor: Vector, shape: Vector, out: OutMatrix) -> None:
    """√x* in `out[0]` and ln g′(x*) in `out[1]`. Below F_c they are 0 and −∞."""
    for i in range(factor.size):
        u = shape[i]
        a, tangent, log_beta = 3 / u, _tangent(3 / u), _log_beta(u)
        excess = 2 * math.log(factor[i] / _critical_factor(u, tangent, log_beta))
        if excess < 0:
            out[0, i], out[1, i] = 0.0, -math.inf
            continue
        log_t = math.log(tangent) + _advance(u, tangent, excess)
        t = math.exp(log_t)
        if _saturated(a, t):
            out[0, i], log_series = factor[i], t - a * log_t + math.lgamma(a + 1)
        else:
            out[0, i], log_series = math.exp(log_t / u - log_beta), math.log(_series(a, t))
        out[1, i] = min(math.log(1.5) - log_series, 0.0) if excess > 0 else 0.0
