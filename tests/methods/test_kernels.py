"""The selection, SURE and peeling kernels against plain NumPy, on data that is awkward for shortcuts."""

import numba
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import array_shapes, arrays
from scipy import stats

from methods import iterate_peeling
from methods._kernels.buckets import locate
from methods._kernels.sure import sure_thresholds
from methods.wavelets import mad_sigma

LAWS = {
    "gaussian": lambda rng, size: rng.normal(size=size),
    "laplace": lambda rng, size: rng.laplace(size=size),
    "uniform": lambda rng, size: rng.uniform(-1, 1, size),
    "heavy": lambda rng, size: stats.gennorm(0.05).rvs(size, random_state=rng),
    "sparse": lambda rng, size: rng.normal(size=size) * np.where(rng.random(size) < 0.05, 1e4, 1),
    "quantised": lambda rng, size: np.round(2 * rng.normal(size=size)),
    "mostly zero": lambda rng, size: rng.normal(size=size) * (rng.random(size) < 0.4),
    "two clusters": lambda rng, size: rng.choice([1.0, 1e3], size) + 1e-13 * rng.normal(size=size),
    "constant": lambda rng, size: np.full(size, -2.0),
}
SIZES = [1, 2, 3, 10, 64, 257, 2000, 20_001]


@pytest.fixture(params=LAWS)
def samples(request):
    rng = np.random.default_rng(0)
    return [LAWS[request.param](rng, (max(3, 4000 // (size + 20)), size)) for size in SIZES]


def plain_mad(values):
    return np.median(np.abs(values), axis=1) / stats.norm.ppf(0.75)


def assert_minimises_steins_risk(values, sigma):
    for x, s, threshold in zip(values, sigma, sure_thresholds(values, sigma), strict=True):
        ordered = np.sort(np.abs(x))
        squares, k = (ordered / s) ** 2, np.arange(1, x.size + 1)
        risk = x.size - 2 * k + squares.cumsum() + (x.size - k) * squares
        # Exact ties in the risk, as quantised data has, may be broken either way by rounding.
        assert threshold in ordered[risk <= risk.min() + 1e-12 * (x.size + abs(risk.min()))]


def plain_peeling(z, factor, steps, tolerance=0.0):
    rest = z
    for _ in range(steps or z.size + 1):
        threshold = factor * np.sqrt(np.sum(rest**2) / z.size)
        peeled, rest = rest[np.abs(rest) >= threshold], rest[np.abs(rest) < threshold]
        if np.sum(peeled**2) <= tolerance:
            break
    return threshold


@numba.njit
def located(keys, first, last, room):
    return locate(keys, first, last, room)


KEYS = st.sampled_from([0, 1, 2, 3, 2**15, 2**16 - 1])


@given(arrays(np.uint16, st.integers(0, 150), elements=KEYS, fill=st.nothing()), KEYS, KEYS)
def test_keys_are_located_in_order_and_within_their_room(keys, one, other):
    first, last = sorted([one, other])
    room = np.full(keys.size + 8, 999, np.uint32)
    places = located(keys, first, last, room[: keys.size])
    assert places.tolist() == np.flatnonzero((first <= keys) & (keys <= last)).tolist()
    assert (room[keys.size :] == 999).all()


@pytest.mark.parametrize("size", [63, 64, 65, 200])
def test_a_lone_key_is_located_at_any_place(size):
    room = np.empty(size, np.uint32)
    found = [located(keys, 1, 1, room).tolist() for keys in np.eye(size, dtype=np.uint16)]
    assert found == [[place] for place in range(size)]


def test_the_noise_level_is_the_scaled_median(samples):
    for values in samples:
        np.testing.assert_allclose(mad_sigma(values), plain_mad(values), rtol=1e-15)


@given(arrays(float, array_shapes(min_dims=2, max_dims=2, max_side=40), elements=st.floats(-1e300, 1e300)))
def test_the_median_is_right_for_any_floats(values):
    np.testing.assert_allclose(mad_sigma(values), plain_mad(values), rtol=1e-15, atol=1e-320)


@pytest.mark.parametrize("misjudged", [1e-3, 0.3, 1, 2, 1e3])
def test_sure_finds_the_least_risk(samples, misjudged):
    for values in samples:
        level = plain_mad(values)
        assert_minimises_steins_risk(values, misjudged * np.where(level > 0, level, 1))


@given(arrays(float, (2, 30), elements=st.integers(-40, 40).map(lambda k: k / 7)))
def test_sure_is_right_for_values_on_the_edges_of_buckets(values):
    assert_minimises_steins_risk(values, np.ones(2))


def test_sure_by_hand():
    # The risks at 0.5, 1 and 3 are 1.75, 1.25 and 7.25.
    assert sure_thresholds(np.array([[3, -1, 0.5]] * 2), np.array([1.0, 0.0])).tolist() == [1, 0]


@pytest.mark.parametrize(("factor", "steps"), [(3.01, None), (2.3, 1), (2.3, 7), (1.9, None), (0.5, None)])
def test_peeling_equals_the_plain_loop(samples, factor, steps):
    for values in samples:
        expected = [plain_peeling(row - 0.25, factor, steps) for row in values]
        np.testing.assert_allclose(iterate_peeling(values, factor, steps, centre=0.25), expected, rtol=1e-11)


@pytest.mark.parametrize("tolerance", [5, 50, 500, 1e9])
def test_peeling_stops_at_the_first_small_drop_of_energy(tolerance):
    values, factors = np.random.default_rng(0).laplace(size=(3, 4000))[:, ::2], [2.5, 3, 3.5]
    expected = [plain_peeling(row, f, None, tolerance) for row, f in zip(values, factors, strict=True)]
    np.testing.assert_allclose(iterate_peeling(values, factors, tolerance=tolerance), expected, rtol=1e-12)


def test_a_value_at_the_threshold_is_peeled_off():
    assert iterate_peeling([[2, 0, 0, 0]], 2, steps=1) == 2
    assert iterate_peeling([[2, 0, 0, 0]], 2, steps=2) == 0


@pytest.mark.parametrize(
    ("values", "steps", "message"), [([1, 2], 1, "shape"), ([[]], 1, "shape"), ([[1]], 0, "steps")]
)
def test_peeling_refuses_bad_input(values, steps, message):
    with pytest.raises(ValueError, match=message):
        iterate_peeling(values, 3, steps)
