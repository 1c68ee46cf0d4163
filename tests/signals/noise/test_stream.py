import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import signal, stats

from signals import STREAM_VERSION, correlate, draw_noise

labels = st.integers(0, 2**63 - 1)


def unit_gennorm(u):
    return stats.gennorm(u, scale=1 / stats.gennorm(u).std())


def test_the_stream_is_pinned():
    """Stored cubes rest on these values. The tolerance allows for another platform's exp, log and pow."""
    assert STREAM_VERSION == 1
    pinned = {
        (0, (4096,), 1.0, 0): [-0.98324765642, -0.18810734234, 6.71985835297],
        (0, (16384,), 0.2, 499): [-0.601912815313, 6.4268811498, 40.7411590598],
        (7, (64, 64), 2.0, 1): [1.12950139397, -0.17756355052, 3.7090194676],
        (1, (5000,), 0.05, 3): [4.72809868975e-05, 1.31338975002e-05, 1.19892734265],
        (2**63 - 1, (5000,), 20.0, 2**63 - 1): [-1.63912738948, -0.79611721085, 1.9019885751],
    }
    for (seed, shape, noise_shape, rep), expected in pinned.items():
        row = draw_noise(seed, shape, noise_shape, [rep]).ravel()
        np.testing.assert_allclose([row[0], row[-1], np.abs(row).max()], expected, rtol=1e-9)


@pytest.mark.parametrize("u", [0.05, 0.2, 0.6, 1.0, 2.0, 4.0, 20.0])
def test_the_law_holds_from_the_peak_to_both_tails(u):
    values = draw_noise(1, (50_000,), u, range(80)).ravel()
    # Bins shrink geometrically towards the peak and the tails, down to 20 expected values.
    ends = np.geomspace(1e-5, 0.01, 12)
    levels = np.concatenate([ends, np.linspace(0.02, 0.98, 97), 1 - ends[::-1]])
    # |βx|^u follows the gamma law of shape 1/u.
    sizes = stats.gamma(1 / u).ppf(levels) ** (1 / u) / stats.gennorm(u).std()
    edges = np.concatenate([[-np.inf], -sizes[::-1], [0], sizes, [np.inf]])
    counts = np.histogram(values, edges)[0]
    expected = values.size * np.diff(unit_gennorm(u).cdf(edges))
    assert stats.chisquare(counts, expected).pvalue > 1e-3
    assert np.abs((counts - expected) / np.sqrt(expected)).max() < 4.5


@given(st.floats(0.05, 20))
def test_any_shape_follows_gennorm(u):
    assert stats.kstest(draw_noise(2, (10_000,), u, [0])[0], unit_gennorm(u).cdf).pvalue > 1e-5


@given(labels, st.lists(labels, min_size=1, max_size=5))
def test_a_row_does_not_depend_on_the_others(seed, reps):
    alone = [draw_noise(seed, (7, 30), 0.4, [rep])[0] for rep in reps]
    np.testing.assert_array_equal(draw_noise(seed, (7, 30), 0.4, reps), alone)


def test_equal_labels_of_another_type_or_rounding_give_the_same_noise():
    expected = draw_noise(3, (100,), 0.6, [0, 1])
    np.testing.assert_array_equal(draw_noise(np.int64(3), (np.int32(100),), 3 * 0.2, np.arange(2)), expected)
    np.testing.assert_array_equal(draw_noise(3, (100,), 2, [0]), draw_noise(3, (100,), 2.0, [0]))


def test_rows_are_independent_whichever_label_differs():
    n = 20_000
    rows = [row for seed in (0, 1, 2**32, 2**63 - 1) for row in draw_noise(seed, (n,), 2, [0, 1, 2, 2**32])]
    rows += [draw_noise(0, shape, 2, [0]).ravel()[:n] for shape in [(n + 1,), (100, 200), (200, 100)]]
    rows += [draw_noise(0, (n,), 2 + 1e-12, [0])[0], np.roll(rows[0], 1), np.roll(rows[0], 2)]
    for values in (rows, np.abs(rows)):
        assert np.abs(np.triu(np.corrcoef(values), 1)).max() < 4.5 / math.sqrt(n)


def test_the_first_values_of_successive_reps_follow_the_law():
    assert stats.kstest(draw_noise(0, (1,), 2, range(20_000))[:, 0], "norm").pvalue > 1e-3


def test_no_reps_give_no_rows():
    assert draw_noise(0, (4, 5), 1, []).shape == (0, 4, 5)


@pytest.mark.parametrize("noise_shape", [0, 0.049, 20.1, math.nan])
def test_a_shape_out_of_range_is_refused(noise_shape):
    with pytest.raises(ValueError, match="noise_shape must be"):
        draw_noise(0, (4,), noise_shape, [0])


@pytest.mark.parametrize("coefficient", [-0.9, 0.0, 0.6])
def test_correlated_noise_has_the_stationary_covariance_from_the_first_sample(coefficient):
    # The map is linear, so its response to impulses gives the exact covariance.
    responses = correlate(np.eye(12).reshape(12, 3, 4), coefficient).reshape(12, 12)
    lags = np.abs(np.subtract.outer(np.arange(4), np.arange(4)))
    expected = np.kron(coefficient ** lags[:3, :3], coefficient**lags)
    np.testing.assert_allclose(responses.T @ responses, expected, atol=1e-14)


def test_correlate_is_a_recursive_filter_of_each_row_and_leaves_a_strided_input_alone():
    view = np.random.default_rng(0).normal(size=(200, 3)).T[:, ::2]
    before = view.copy()
    expected = signal.lfilter([0.8], [1, -0.6], view, zi=0.2 * view[:, :1])[0]
    np.testing.assert_allclose(correlate(view, 0.6), expected, atol=1e-14)
    np.testing.assert_array_equal(correlate(view[1:2], 0.6), correlate(before, 0.6)[1:2])
    np.testing.assert_array_equal(view, before)


@pytest.mark.parametrize("coefficient", [-1, 1, math.nan])
def test_a_coefficient_out_of_range_is_refused(coefficient):
    with pytest.raises(ValueError, match="strictly between"):
        correlate(np.ones((1, 4)), coefficient)
