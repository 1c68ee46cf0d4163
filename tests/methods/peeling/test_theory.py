import math

import numpy as np
import pytest
from scipy import stats

from methods import (
    contraction_rate,
    critical_factor,
    fit_ggd,
    fixed_point,
    peeling_map,
    sufficient_factor,
    theorem_steps,
)

# Computed in high precision: u, F_c, √x*_c, F_m, T_c05, T_c15, T_cm. F_c agrees with the paper's Table 1.
TABLE = [
    (0.05, 4.759125, 5.060543e-6, 5.811226, 3.577463e-5, 1.337652e-4, 2.486746e-4),
    (0.1, 4.021502, 0.003266998, 4.896825, 0.01300577, 0.03272287, 0.0494568),
    (0.5, 2.783029, 0.5550835, 3.329202, 1.032313, 1.543708, 1.751308),
    (1, 2.425368, 1.026176, 2.855669, 1.594135, 2.114121, 2.232184),
    (2, 2.161693, 1.368757, 2.489799, 1.870312, 2.282307, 2.288349),
    (3, 2.047200, 1.495422, 2.322116, 1.929370, 2.271569, 2.226455),
    (4, 1.981813, 1.558999, 2.222110, 1.943335, 2.241399, 2.167821),
    (20, 1.790857, 1.701889, 1.888481, 1.878784, 2.059486, 1.887374),
]

# Computed with 50-digit arithmetic: u, F, x*, g′(x*). F/F_c is 1 + 1e-10, 1.05 and 4.
FIXED_POINTS = [
    (0.05, 4.759125006885357, 2.561370547e-11, 0.9999977767),
    (0.05, 4.997081256729917, 1.279823906e-09, 0.9493109609),
    (0.05, 19.03650002563778, 0.00785713174, 0.6929965949),
    (2, 2.161692752825377, 1.873551678, 0.9999867825),
    (2, 2.2697773902396685, 3.498065152, 0.6686446093),
    (2, 8.646771010436831, 74.76664891, 1.500031621e-14),
    (20, 1.7908570850457184, 2.896455609, 0.9999594874),
    (20, 1.8803999391099644, 3.52982908, 0.06928924837),
    (20, 7.163428339466531, 51.31470557, 0),
]

SHAPES = np.geomspace(0.05, 20, 41)


def unit_law(shape):
    return stats.gennorm(shape, scale=1 / stats.gennorm(shape).std())


@pytest.mark.parametrize("row", TABLE, ids=lambda row: str(row[0]))
def test_factors_and_thresholds_equal_the_table(row):
    u, *expected = row
    critical, sufficient = critical_factor(u), sufficient_factor(u)
    touching, *thresholds = np.sqrt(fixed_point([critical, 1.05 * critical, 1.15 * critical, sufficient], u))
    assert [critical, touching, sufficient, *thresholds] == pytest.approx(expected, rel=1e-6, abs=0)


@pytest.mark.parametrize(("u", "factor", "point", "rate"), FIXED_POINTS)
def test_fixed_point_and_rate_hold_near_and_far_from_the_critical_factor(u, factor, point, rate):
    assert fixed_point(factor, u) == pytest.approx(point, rel=1e-7, abs=0)
    assert contraction_rate(factor, u) == pytest.approx(rate, rel=1e-7, abs=0)


@pytest.mark.parametrize("u", [0.5, 1, 2, 8])
@pytest.mark.parametrize("x", [0.01, 1, 30])
def test_the_map_is_the_truncated_second_moment(u, x):
    energy = 2 * 1.5**2 * unit_law(u).expect(lambda z: z * z, lb=0, ub=math.sqrt(x) / 1.5)
    assert peeling_map(x, 3, u, sigma=1.5) == pytest.approx(9 * energy, rel=1e-7)


def test_the_map_runs_from_zero_to_the_squared_factor():
    assert peeling_map([0, 1e300, np.inf], 3, [[0.05], [20]], sigma=2).tolist() == [[0, 36, 36]] * 2


@pytest.mark.parametrize("ratio", [0.98, 1.02, 1.5, 10, 1e4, 1e12])
def test_iterating_the_map_from_infinity_ends_at_the_fixed_point(ratio):
    factor, x = ratio * critical_factor(SHAPES), np.inf
    for _ in range(800):
        x = peeling_map(x, factor, SHAPES, sigma=0.3)
    np.testing.assert_allclose(fixed_point(factor, SHAPES, sigma=0.3), x, rtol=1e-9)


def test_the_rate_is_one_at_the_critical_factor_and_zero_below():
    assert contraction_rate(critical_factor(SHAPES), SHAPES).tolist() == [1] * SHAPES.size
    assert contraction_rate(2, 2) == 0


def test_theorem_steps_follow_the_formula():
    u, factor, _, rate = FIXED_POINTS[4]
    expected = math.floor((0.5 - 1 / math.log(rate)) * 0.4 * math.log(1e6)) + 1
    assert theorem_steps([1, 1e6], factor, u, alpha=0.4, eta=0.5).tolist() == [1, expected]
    assert theorem_steps(1e6, 1e30, 20, alpha=0.4, eta=0.5) == 3


def test_arguments_broadcast_and_scalars_stay_scalars():
    grid = fixed_point([[3], [4]], [1, 2, 3], sigma=2)
    assert grid.shape == (2, 3)
    assert grid[1, 0] == fixed_point(4, 1, sigma=2)
    assert type(critical_factor(1)) is float
    assert type(theorem_steps(100, 3, 2)) is int


@pytest.mark.parametrize(
    ("function", "arguments", "message"),
    [
        (critical_factor, (0.01,), "shape must be a number from 0.05 to 20, not 0.01"),
        (sufficient_factor, ([1, np.nan],), "shape must be"),
        (critical_factor, ("1",), "real number"),
        (critical_factor, (None,), "real number"),
        (fixed_point, (0, 2), "factor must be a positive finite number"),
        (fixed_point, (3, 2, -1), "sigma must be a positive finite number"),
        (fixed_point, ([3, 4], [1, 2, 3]), "broadcast"),
        (peeling_map, (-1, 3, 2), "x must be at least 0"),
        (theorem_steps, (100, 2, 2), "above the critical one, 2.161693"),
        (theorem_steps, (0, 3, 2), "n must be"),
        (theorem_steps, (100, 3, 2, 0.5), "alpha must be"),
        (theorem_steps, (100, 3, 2, 0.4, 0), "eta must be"),
        (fit_ggd, ([],), "non-empty"),
        (fit_ggd, ([1, np.inf],), "finite"),
        (fit_ggd, ([1j, 2],), "real"),
    ],
)
def test_bad_input_is_refused(function, arguments, message):
    with pytest.raises(ValueError, match=message):
        function(*arguments)


@pytest.mark.parametrize("u", [0.5, 1, 2, 4])
def test_the_fit_recovers_a_known_law(u):
    values = 7 + 3 * unit_law(u).rvs(200_000, random_state=1)
    assert fit_ggd(values) == pytest.approx((u, 3, 7), rel=0.03)


def test_the_fit_solves_the_moment_equation_over_the_whole_range():
    # A share p of the values at ±1 and the rest at 0 have m₁²/m₂ = p.
    size = 100_000
    for pairs in [2, 5, 50, 500, 5000, 25_000, 32_000, 36_000, 37_000, 37_300]:
        values = np.repeat([-1.0, 1.0, 0.0], [pairs, pairs, size - 2 * pairs])
        u = fit_ggd(values).shape
        ratio = math.gamma(2 / u) ** 2 / math.gamma(1 / u) / math.gamma(3 / u)
        assert ratio == pytest.approx(2 * pairs / size, rel=1e-11)


def test_the_fit_is_clamped_and_survives_constants():
    assert fit_ggd([-1, 1]) == (20, 1, 0)
    assert fit_ggd(np.repeat([-1, 1, 0], [1, 1, 10**6])).shape == 0.05
    assert fit_ggd([5, 5, 5]) == (2, 0, 5)


def test_the_fit_runs_along_the_last_axis_at_any_scale():
    scales = np.array([1e-200, 1, 1e200])
    fit = fit_ggd(scales[:, None] * [-2, 0, 0, 2])
    np.testing.assert_allclose(fit.shape, [1, 1, 1])
    np.testing.assert_allclose(fit.sigma, scales * math.sqrt(2))
