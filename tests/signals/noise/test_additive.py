import numpy as np
import pytest
from scipy import signal, stats

from signals.noise.additive import ar, coloured, gaussian, ggd, mains, mix, wander


@pytest.fixture
def rng():
    return np.random.default_rng(0)


def test_gaussian_noise_is_normal_and_not_rescaled(rng):
    assert stats.kstest(gaussian(np.zeros(50_000), rng), "norm").pvalue > 1e-3
    variances = [np.mean(gaussian(np.zeros(10), rng) ** 2) for _ in range(2000)]
    assert stats.kstest(variances, stats.chi2(10, scale=0.1).cdf).pvalue > 1e-3


@pytest.mark.parametrize("shape", [0.05, 0.5, 1, 20])
def test_ggd_follows_gennorm_and_drives_ar(rng, shape):
    law = stats.gennorm(shape, scale=1 / stats.gennorm(shape).std())
    assert stats.kstest(ggd(np.zeros(20_000), rng, shape), law.cdf).pvalue > 1e-3
    innovations = signal.lfilter([1, -0.6], [0.8], ar(np.zeros(20_000), rng, 0.6, shape))[1:]
    assert stats.kstest(innovations, law.cdf).pvalue > 1e-3


@pytest.mark.parametrize("coefficient", [-0.7, 0.5])
def test_ar_has_the_stationary_covariance_along_rows_and_columns_but_not_planes(rng, coefficient):
    draws = np.array([ar(np.zeros((3, 3, 3)), rng, coefficient).ravel() for _ in range(4000)])
    along = coefficient ** np.abs(np.subtract.outer(range(3), range(3)))
    np.testing.assert_allclose(np.cov(draws.T), np.kron(np.kron(along, along), np.eye(3)), atol=0.08)


@pytest.mark.parametrize("exponent", [-2, 0, 0.5, 1, 3])
def test_coloured_noise_has_its_slope(rng, exponent):
    frequencies, power = signal.periodogram([coloured(np.zeros(1001), rng, exponent) for _ in range(50)])
    slope = np.polyfit(np.log(frequencies[1:]), np.log(power.mean(0)[1:]), 1)[0]
    assert slope == pytest.approx(-exponent, abs=0.03)


def test_coloured_noise_falls_alike_in_every_direction_of_an_oblong_image(rng):
    draws = [coloured(np.zeros((20, 40)), rng, 2) for _ in range(1000)]
    power = np.mean(np.abs(np.fft.fft2(draws)) ** 2, axis=0)
    # Three frequencies of 0.25 cycles a pixel, and one of half that.
    np.testing.assert_allclose([power[5, 0], power[3, 8], power[0, 5] / 4], power[0, 10], rtol=0.15)


@pytest.mark.parametrize(("exponent", "cycles"), [(1e6, 1), (-1e6, 32)])
def test_an_extreme_exponent_leaves_one_frequency(rng, exponent, cycles):
    spectrum = np.abs(np.fft.rfft(coloured(np.zeros(64), rng, exponent)))
    assert np.flatnonzero(spectrum > 1e-9).tolist() == [cycles]


@pytest.mark.parametrize(
    ("rate", "frequency", "heights"), [(360, 50, [1, 0.1, 0.2]), (360, 60, [1, 0.1]), (128, 50, [1])]
)
def test_mains_has_the_harmonics_below_half_the_rate_and_nothing_else(rng, rate, frequency, heights):
    hum = mains(np.zeros(100 * rate), rng, rate, frequency)
    frequencies, power = signal.periodogram(hum, rate, "hann")
    bands = [power[np.abs(frequencies - k * frequency) < 0.6].sum() for k in range(1, len(heights) + 1)]
    np.testing.assert_allclose(np.sqrt(np.divide(bands, bands[0])), heights, rtol=1e-3)
    assert sum(bands) / power.sum() > 1 - 1e-6
    assert hum.var() == pytest.approx(1, abs=1e-3)


def test_mains_swells_by_a_fifth_every_ten_seconds_and_is_off_by_up_to_a_tenth_of_a_hertz(rng):
    analytic = signal.hilbert([mains(np.zeros(40 * 128), rng, 128) for _ in range(200)])[:, 1280:-1280]
    envelope = np.abs(np.fft.rfft(np.abs(analytic)))
    np.testing.assert_allclose(2 * envelope[:, 2] / envelope[:, 0], 0.2, atol=0.002)
    frequencies = np.diff(np.unwrap(np.angle(analytic))).mean(1) * 128 / (2 * np.pi)
    assert stats.kstest(frequencies, stats.uniform(49.9, 0.2).cdf).pvalue > 1e-3


@pytest.mark.parametrize(("rate", "cutoff"), [(50, 0.5), (20, 3)])
def test_wander_is_flat_below_the_cutoff_and_absent_above(rng, rate, cutoff):
    frequencies, power = signal.welch(wander(np.zeros(200_000), rng, rate, cutoff), rate, nperseg=8192)
    assert power[frequencies > 1.1 * cutoff].sum() < 1e-5 * power.sum()
    assert power[frequencies < cutoff / 2].sum() / power.sum() == pytest.approx(0.5, abs=0.05)


def test_wander_is_a_ramp_on_a_stretch_far_shorter_than_its_cycles(rng):
    drift = wander(np.zeros(256), rng, rate=48_000, cutoff=0.01)
    assert drift.var() == pytest.approx(1)
    assert abs(stats.pearsonr(drift, np.arange(256)).statistic) > 0.999


@pytest.mark.parametrize(("weights", "expected"), [(None, [1, 1]), ([3, 4], [0.72**0.5, 1.28**0.5])])
def test_the_weights_of_a_mix_are_rms_amplitudes_whatever_the_parts_own_scale(rng, weights, expected):
    tones = np.sin(2 * np.pi * np.outer([3, 7], np.arange(100)) / 100)
    parts = [lambda clean, rng: 50 * tones[0], lambda clean, rng: tones[1] / 9]
    np.testing.assert_allclose(mix(np.zeros(100), rng, parts, weights), expected @ tones, atol=1e-12)


def test_two_equal_parts_of_a_mix_get_draws_of_their_own(rng):
    # One Laplace draw has an excess kurtosis of 3, and the sum of two independent ones has half of that.
    assert stats.kurtosis(mix(np.zeros(400_000), rng, [ggd, ggd])) == pytest.approx(1.5, abs=0.15)


def test_a_silent_part_of_a_mix_is_named(rng):
    with pytest.raises(ValueError, match="part 2 of the mix has a power of 0"):
        mix(np.zeros(10), rng, [gaussian, lambda clean, rng: clean])
