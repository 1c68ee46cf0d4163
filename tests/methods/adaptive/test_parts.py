import numpy as np
import pytest
import pywt
from scipy import ndimage, signal, stats
from skimage import data

from methods.adaptive import colour, frames, law
from methods.adaptive.blend import blend, with_probe
from methods.adaptive.neighbours import box_mean
from methods.adaptive.predictor import predict
from methods.adaptive.score import Burden, gains
from methods.adaptive.stage import Settings
from methods.adaptive.tails import _is_unordered
from methods.patches.level import white_level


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


def test_the_threshold_matches_its_formula():
    band = 3 * normal(2500)
    energy = (0.68 * band**2 + 0.32 * sum(np.roll(band, step) ** 2 for step in (-8, -4, 4, 8)) / 4) / 1.5
    cutoff = 2 - 3 * np.log(np.mean(np.minimum(energy / 16, 1) ** 4))
    expected = band / (1 + (energy / cutoff) ** 4)
    frames._threshold(band, 4, 1.5)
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
    assert white_level(noisy) == pytest.approx(0.01, rel=0.3)


def test_a_signal_that_stops_short_of_the_finest_band_does_not_lower_the_noise_level():
    noisy = signal.sosfilt(signal.butter(12, 0.3, output="sos"), 3 * normal(8192, seed=1)) + normal(8192)
    assert white_level(noisy) == pytest.approx(1, rel=0.1)


@pytest.mark.parametrize("correlation", [-0.6, 0, 0.3, 0.6])
@pytest.mark.parametrize("shape", [0.4, 2])
def test_the_correlation_of_the_noise_is_found(shape, correlation):
    noise = signal.lfilter([1], [1, -correlation], stats.gennorm.rvs(shape, size=8192, random_state=0))
    noisy = np.sin(np.arange(8192) / 300) + noise / noise.std() / 2
    assert colour._in_signal(noisy) == pytest.approx(correlation, abs=0.06)


@pytest.mark.parametrize(
    "rough",
    [
        normal(8192).cumsum(),
        signal.lfilter([1], [1, -0.6], normal(8192)),
        signal.lfilter([1], [1, -0.8], normal(4096)) + 2 * np.sin(np.arange(4096) / 40),
        pywt.data.demo_signal("Bumps", 512),
        pywt.data.camera()[250:282].ravel() * 1.0,
        data.rocket()[150:160].mean(axis=2).ravel(),
    ],
    ids=["walk", "nothing but AR(1)", "AR(1) on a wave", "bumps", "scan lines", "patches of texture"],
)
def test_a_rough_signal_is_not_taken_for_correlated_noise(rough):
    noisy = rough + rough.std() / 30 * normal(rough.size, seed=1)
    assert colour._in_signal(noisy) == 0


@pytest.mark.parametrize("size", [(4096,), (96, 128)])
def test_whitening_leaves_white_noise_of_the_stated_level_and_can_be_undone(size):
    noise = normal(*size)
    for axis in range(noise.ndim):
        noise = signal.lfilter([0.8], [1, -0.6], noise, axis)
    noisy = noise + np.linspace(-1, 1, size[-1])
    change = colour.whiten(noisy, Settings("sym8", None, "symmetric", 1.0))
    assert abs(np.corrcoef(change.samples[..., 1:].ravel(), change.samples[..., :-1].ravel())[0, 1]) < 0.2
    assert change.samples.std() == pytest.approx(change.sigma, rel=0.1)
    np.testing.assert_allclose(change.undo(change.samples), noisy, atol=1e-9)


def test_a_sweep_through_all_frequencies_has_order_and_noise_alone_has_none():
    rng, k = np.random.default_rng(0), np.arange(4096)
    noise = rng.laplace(size=(20, k.size))
    sweep = np.sin(np.pi * k**2 / (2 * k.size))
    assert all(_is_unordered(row) for row in noise)
    assert not any(_is_unordered(sweep + row) for row in noise / 2)
