import numpy as np
import pytest
from scipy import stats

from signals.noise.dependent import poisson, rician, salt_pepper, speckle

N = 50_000


@pytest.fixture
def rng():
    return np.random.default_rng(0)


@pytest.mark.parametrize(
    ("limits", "value", "zero", "step", "mean"),
    [((0, 255), 255, 0, 8.5, 30), ((20, 60), 20, 0, 2, 10), ((-1, 2), -0.5, -1, 0.1, 5)],
)
def test_poisson_gives_counts_in_the_signals_units(rng, limits, value, zero, step, mean):
    counts = (poisson(np.full(N, value), rng, limits) - zero) / step
    np.testing.assert_allclose(counts, np.rint(counts), atol=1e-9)
    shares = np.bincount(np.rint(counts).astype(int), minlength=80) / N
    np.testing.assert_allclose(shares.cumsum(), stats.poisson(mean).cdf(range(80)), atol=0.008)


def test_poisson_refuses_a_signal_that_would_have_no_counts_or_negative_ones(rng):
    with pytest.raises(ValueError, match="rises above 0"):
        poisson(np.zeros(4), rng, (0, 0))
    with pytest.raises(ValueError, match="falls to -3"):
        poisson(np.array([-3.0, 5]), rng, (0, 255))


@pytest.mark.parametrize("amount", [0, 0.1, 1])
def test_salt_and_pepper_sticks_its_share_at_each_limit_and_leaves_the_rest(rng, amount):
    noisy = salt_pepper(np.full(N, 7.0), rng, (-2, 9), amount)
    assert np.isin(noisy, [-2, 7, 9]).all()
    shares = [np.mean(noisy == value) for value in (-2, 7, 9)]
    np.testing.assert_allclose(shares, [amount / 2, 1 - amount, amount / 2], rtol=0.05)


@pytest.mark.parametrize("looks", [1, 4.5])
def test_speckle_multiplies_by_a_gamma_variate_of_mean_one(rng, looks):
    clean = np.linspace(1, 200, N)
    factors = speckle(clean, rng, looks) / clean
    assert stats.kstest(factors, stats.gamma(looks, scale=1 / looks).cdf).pvalue > 1e-3


@pytest.mark.parametrize(("value", "sigma", "scale"), [(0, 3, 3), (5, 3, 3), (20, None, 10)])
def test_rician_noise_follows_rices_law(rng, value, sigma, scale):
    noisy = rician(np.full(N, value), rng, data_range=200, sigma=sigma)
    assert stats.kstest(noisy, stats.rice(value / scale, scale=scale).cdf).pvalue > 1e-3
