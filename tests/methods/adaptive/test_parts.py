import numpy as np
import pytest
import pywt
from scipy import ndimage, signal, stats
from skimage import data

from methods.adaptive import colour, frames, law
from methods.adaptive.blend import blend, with_probe
from methods.adaptive.harm import is_unordered, weigh
from methods.adaptive.level import noise_level
from methods.adaptive.neighbours import box_mean
from methods.adaptive.predictor import predict
from methods.adaptive.score import Burden, gains


def normal(*size, seed=0):
    return np.random.default_rng(seed).normal(size=size)


@pytest.mark.parametrize("wavelet", ["haar", "sym8"])
def test_the_wiener_filter_matches_pywavelets_in_a_signal(wavelet):
    noisy, pilot = normal(2, 2560)
    (coarse, *details), (_, *guides) = (pywt.swt(x, wavelet, 4, trim_approx=True) for x in (noisy, pilot))
    expected = pywt.iswt(
        [coarse, *(d * g**2 / (1 + g**2) for d, g in zip(details, guides, strict=True))], wavelet
    )
    np.testing.assert_allclose(
        frames.in_wavelets(noisy[None], pilot[None], wavelet, 4)[0], expected, atol=1e-9
    )


def test_the_wiener_filter_matches_pywavelets_inside_an_image():
    noisy, pilot = normal(2, 32, 64)
    (coarse, *details), (_, *guides) = (pywt.swt2(x, "db2", 2, trim_approx=True) for x in (noisy, pilot))
    shrunk = np.array(details) * np.square(guides) / (1 + np.square(guides))
    expected = pywt.iswt2([coarse, *map(tuple, shrunk)], "db2")
    result = frames.in_wavelets(noisy[None], pilot[None], "db2", 2)[0]
    np.testing.assert_allclose(result[:, 10:-10], expected[:, 10:-10], atol=1e-9)


def test_the_threshold_matches_its_formula():
    band = 3 * normal(2500)
    energy = (0.7 * band**2 + 0.3 * sum(np.roll(band, step) ** 2 for step in (-8, -4, 4, 8)) / 4) / 1.5
    cutoff = 2 - 3 * np.log(np.mean(np.minimum(energy / 16, 1) ** 4))
    expected = band / (1 + (energy / cutoff) ** 4)
    frames._threshold(band, 4, 8, 1.5, 0.7, 16.0, 2.0, 3.0)
    np.testing.assert_allclose(band, expected, rtol=1e-6)


@pytest.mark.parametrize("n", [3, 9, 100])
def test_a_window_mean_matches_scipy(n):
    x = normal(n)
    np.testing.assert_allclose(box_mean(x, 9), ndimage.uniform_filter(x, 9, mode="mirror"))


@pytest.mark.parametrize("n", [32, 101, 256])
def test_spectra_pass_what_is_far_above_the_noise(n):
    loud = 1e6 * normal(1, n)
    np.testing.assert_allclose(frames.in_spectra(loud, None, 32), loud, atol=1e-3)


def test_the_blend_finds_the_wiener_gain_of_a_white_signal():
    pair = with_probe(np.sqrt(3) * normal(16384) + normal(16384, seed=1))
    mixture, weights = blend(pair, [0 * pair], [1.0])
    assert weights[0] == pytest.approx(1 / 4, abs=0.03)
    assert mixture @ pair[0] / (pair[0] @ pair[0]) == pytest.approx(3 / 4, abs=0.03)


def test_the_predictor_is_weighted_least_squares():
    x, trust = normal(700).cumsum(), np.random.default_rng(1).random(700)
    padded = np.pad(x, 10, "reflect")
    pairs = np.array([padded[10 - k :][:700] + padded[10 + k :][:700] - 2 * x for k in range(1, 11)]).T
    root = np.sqrt(trust)
    outer = np.linalg.lstsq((pairs[:, 1:] - pairs[:, :1]) * root[:, None], -pairs[:, 0] / 2 * root)[0]
    taps = np.r_[0.5 - outer.sum(), outer]
    expected = ndimage.correlate1d(x, np.r_[taps[::-1], 0, taps], mode="mirror")
    np.testing.assert_allclose(predict(x, trust, np.ones(700, bool)).value, expected, atol=1e-5)


def test_an_impulse_is_calm_but_its_neighbours_are_not():
    x = normal(1000)
    trust = (np.abs(np.arange(1000) - 500) > 10).astype(float)
    calm = predict(x, trust, trust > 0).unrest
    x[500] += 1000
    unrest = predict(x, trust, trust > 0).unrest
    assert unrest[500] == pytest.approx(calm[500])
    assert unrest[501] > 100


@pytest.mark.parametrize("shape", [0.2, 0.55, 1.0])
def test_the_fit_finds_the_shape_and_the_scale(shape):
    fitted = law.fit_law(stats.gennorm.rvs(shape, size=20000, random_state=0), spiky=True)
    assert fitted.shape == pytest.approx(shape, rel=0.35)
    assert fitted.unit == pytest.approx(stats.gennorm.ppf(0.75, shape), rel=0.35)


@pytest.mark.parametrize("shape", [2, 20])
def test_light_tails_get_no_law_even_with_spikes(shape):
    values = stats.gennorm.rvs(shape, size=4000, random_state=0)
    values[::50] += 20 * normal(80)
    assert law.fit_law(values, spiky=True) is None


def test_the_score_of_laplace_noise_is_a_step():
    far = (law.CENTRES > 2) & (law.CENTRES < 10)
    score = (law.tables(1.0).gain[0] * law.CENTRES)[far]
    np.testing.assert_allclose(score, score.mean(), rtol=0.05)


def test_outliers_are_kept_only_beyond_the_count_that_the_law_expects():
    values = stats.gennorm.rvs(0.4, size=4000, random_state=0) / stats.gennorm.ppf(0.75, 0.4)
    values[:100] = 60
    factors = gains(
        values, np.ones(4000), np.ones(4000, bool), law.Law(0.4, 0, 1.0), Burden(0, 0.7, 2.5), False
    )
    assert factors[:100].min() > 0.9
    assert factors[values < -30].max() < 0.1


@pytest.mark.parametrize("name", ["Blocks", "HiSine", "LinChirp"])
def test_the_noise_level_is_found_under_a_loud_signal(name):
    noisy = pywt.data.demo_signal(name, 4096) + 0.01 * normal(4096)
    assert noise_level(noisy, np.ones(4096, bool)).core == pytest.approx(0.01, rel=0.3)


def test_a_signal_that_stops_short_of_the_finest_band_does_not_lower_the_noise_level():
    noisy = signal.sosfilt(signal.butter(12, 0.3, output="sos"), 3 * normal(8192, seed=1)) + normal(8192)
    assert noise_level(noisy, np.ones(8192, bool)).core == pytest.approx(1, rel=0.1)


def test_the_level_with_tails_is_most_of_the_deviation_of_impulsive_noise():
    noise = stats.gennorm.rvs(0.4, size=4096, random_state=0)
    level = noise_level(noise, np.ones(4096, bool))
    assert level.core < 0.7 * noise.std() < level.tails < noise.std()


def test_removing_impulses_is_trusted_but_removing_a_burst_is_not():
    k, rest = np.arange(1024), normal(1024)
    impulses = 30.0 * (k % 50 == 25) * (-1) ** (k // 50)
    burst = 30 * np.exp(-(((k - 290) / 8) ** 2)) * np.cos(2 * k)
    fall, doubt = weigh(rest + impulses, rest, 1, 1, in_samples=True)
    assert fall > 10 * doubt
    fall, doubt = weigh(rest + burst, rest, 1, 1, in_samples=True)
    assert 0 < fall < doubt


@pytest.mark.parametrize("correlation", [-0.6, 0, 0.3, 0.6])
@pytest.mark.parametrize("shape", [0.4, 2])
def test_the_correlation_of_the_noise_is_found(shape, correlation):
    noise = signal.lfilter([1], [1, -correlation], stats.gennorm.rvs(shape, size=8192, random_state=0))
    noisy = np.sin(np.arange(8192) / 300) + noise / noise.std() / 2
    assert colour.noise_correlation(noisy, np.ones(8192, bool)) == pytest.approx(correlation, abs=0.06)


@pytest.mark.parametrize(
    "rough",
    [
        normal(8192).cumsum(),
        signal.lfilter([1], [1, -0.6], normal(8192)),
        pywt.data.demo_signal("Bumps", 512),
        pywt.data.camera()[250:282].ravel() * 1.0,
        data.rocket()[150:160].mean(axis=2).ravel(),
    ],
    ids=["walk", "nothing but AR(1)", "bumps", "scan lines", "patches of texture"],
)
def test_a_rough_signal_is_not_taken_for_correlated_noise(rough):
    noisy = rough + rough.std() / 30 * normal(rough.size, seed=1)
    assert colour.noise_correlation(noisy, np.ones(rough.size, bool)) == 0


def test_whitening_gives_the_innovations_and_can_be_undone():
    innovations = normal(200)
    x = signal.lfilter([0.4], [1, -0.6], innovations)
    white = colour.whiten(x, 0.6)
    np.testing.assert_allclose(white[1:], innovations[1:])
    colour.restore(white, 0.6)
    np.testing.assert_allclose(white, x)


def test_a_sweep_through_all_frequencies_has_order_and_noise_alone_has_none():
    rng, k = np.random.default_rng(0), np.arange(4096)
    noise = rng.laplace(size=(20, k.size))
    sweep = np.sin(np.pi * k**2 / (2 * k.size))
    assert all(is_unordered(row) for row in noise)
    assert not any(is_unordered(sweep + row) for row in noise / 2)
