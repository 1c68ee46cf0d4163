import numpy as np
import pytest
import pywt.data
from numpy.testing import assert_allclose
from scipy import ndimage, signal

from harness import InputError, denoise
from methods import METHODS

WINDOWS = ["median", "gaussian_filter", "wiener", "savgol"]
SMOOTHERS = [*WINDOWS, "tv", "nl_means"]
TIME = np.arange(3600) / 360
CLEAN = {1: pywt.data.ecg().astype(float), 2: pywt.data.camera()[64:256:2, 160:352:2].astype(float)}


def noisy(ndim, sigma=20):
    return CLEAN[ndim] + sigma * np.random.default_rng(1).normal(size=CLEAN[ndim].shape)


def error(estimate):
    return 10 * np.log10(np.mean((estimate - CLEAN[estimate.ndim]) ** 2))


def amplitude(name, frequency, /, **parameters):
    tone = np.sin(2 * np.pi * frequency * TIME)
    return denoise(tone, name, rate=360, **parameters)[1080:-1080].std() * 2**0.5


@pytest.mark.parametrize("ndim", [1, 2])
def test_with_a_given_window_they_are_scipys_filters(ndim):
    x, inner = noisy(ndim), (slice(2, -2),) * ndim
    assert_allclose(denoise(x, "median", size=5), ndimage.median_filter(x, 5))
    assert_allclose(denoise(x, "gaussian_filter", width=1.5), ndimage.gaussian_filter(x, 1.5))
    assert_allclose(denoise(x, "wiener", size=5, sigma=20)[inner], signal.wiener(x, 5, 400)[inner])
    fitted = signal.savgol_filter(x, 5, 2)
    fitted = signal.savgol_filter(fitted, 5, 2, axis=0) if ndim == 2 else fitted
    assert_allclose(denoise(x, "savgol", size=5, order=2)[inner], fitted[inner])


@pytest.mark.parametrize(("size", "order"), [(15, 3), (301, 6), (1001, 10)])
def test_savgol_keeps_a_polynomial_of_its_order(size, order):
    x = 1 + np.linspace(-1, 1, 1200) ** order
    assert_allclose(denoise(x, "savgol", size=size, order=order)[500:-500], x[500:-500])


def test_nl_means_of_a_signal_follows_its_definition():
    x = noisy(1)[150:230]
    expected = []
    for i in range(20, 60):
        others = np.arange(i - 9, i + 10)
        distances = np.array([np.sum((x[i - 3 : i + 4] - x[j - 3 : j + 4]) ** 2) for j in others])
        expected.append(np.average(x[others], weights=np.exp(-distances / (2 * 7 * (0.6 * 20) ** 2))))
    assert_allclose(denoise(x, "nl_means", sigma=20, size=7, search=9)[20:60], expected)


@pytest.mark.parametrize("sigma", [10, 40])
@pytest.mark.parametrize("ndim", [1, 2])
@pytest.mark.parametrize("name", SMOOTHERS)
def test_the_default_is_near_the_best_strength(name, ndim, sigma):
    x = noisy(ndim, sigma)
    errors = {k: error(denoise(x, name, sigma=sigma, strength=k)) for k in (0.5, 0.7, 1, 1.4, 2)}
    assert errors[1] < min(errors.values()) + 1
    assert len(set(errors.values())) > 1


@pytest.mark.parametrize("sigma", [5, 20, 60])
def test_the_gaussian_finds_the_width_that_the_clean_image_would_choose(sigma):
    x = noisy(2, sigma)
    best = min(error(ndimage.gaussian_filter(x, width)) for width in np.geomspace(0.2, 4, 40))
    assert error(denoise(x, "gaussian_filter", sigma=sigma)) < best + 0.1


@pytest.mark.parametrize(("scale", "offset"), [(1e-6, 0), (1e200, 0), (1e-200, 0), (1, 1e7)])
@pytest.mark.parametrize(("name", "ndim"), [*((n, d) for n in SMOOTHERS for d in (1, 2)), ("butterworth", 1)])
def test_units_and_offsets_change_nothing(name, ndim, scale, offset):
    x = noisy(ndim)[:300]
    moved = denoise(scale * x + offset, name, rate=360)
    assert_allclose((moved - offset) / scale, denoise(x, name, rate=360), atol=1e-3)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("sigma", [None, 0, 1e-300, 1e100])
@pytest.mark.parametrize("name", [*SMOOTHERS, "butterworth"])
def test_tiny_and_flat_inputs_give_finite_estimates(name, sigma):
    method = METHODS[name]
    for x in (np.array([0.0, 1]), np.ones(9), np.arange(40) // 20, np.eye(2), np.eye(9)[:3]):
        if x.ndim in method.ndims:
            estimate = method.function(x, sigma=sigma, **({"rate": 360} if "rate" in method.needs else {}))
            assert estimate.shape == x.shape
            assert np.isfinite(estimate).all()


def test_nl_means_gains_from_matching_all_colours_together():
    clean = CLEAN[2][..., None] * [1, 0.9, 0.8]
    x, nl_means = clean + 25 * np.random.default_rng(0).normal(size=clean.shape), METHODS["nl_means"].function
    apart = np.stack([nl_means(x[..., plane], 25) for plane in range(3)], axis=-1)
    assert np.mean((nl_means(x, 25) - clean) ** 2) < np.mean((apart - clean) ** 2)


@pytest.mark.parametrize(
    ("parameters", "passed", "halved", "stopped"),
    [
        ({"low": 2}, 170, 2, 0.5),
        ({"high": 40}, 0.5, 40, 100),
        ({"low": 2, "high": 40}, 10, 40, 0.5),
        ({"high": 40, "strength": 2}, 2, 20, 60),
        ({"low": 2, "strength": 2}, 40, 4, 1),
    ],
)
def test_butterworth_has_its_edges_in_hertz(parameters, passed, halved, stopped):
    found = [amplitude("butterworth", frequency, **parameters) for frequency in (passed, halved, stopped)]
    assert found == pytest.approx([1, 0.5, 0], abs=0.01)


def test_a_high_pass_keeps_the_ends_cleaner_than_with_scipys_padding():
    x = np.cos(2 * np.pi * 10 * TIME)
    scipys = signal.sosfiltfilt(signal.butter(4, 0.5, "highpass", fs=360, output="sos"), x)
    assert np.std(denoise(x, "butterworth", rate=360, low=0.5) - x) < 0.1 * np.std(scipys - x)


def test_notch_takes_the_harmonics_that_lie_below_half_the_rate():
    found = [amplitude("notch", each, frequency=60, harmonics=5) for each in (60, 120, 90, 10)]
    assert found == pytest.approx([0, 0, 1, 1], abs=0.01)
    assert amplitude("notch", 100) == pytest.approx(1, abs=0.01)
    assert amplitude("notch", 51, quality=50, strength=2) == pytest.approx(0.5, abs=0.02)


@pytest.mark.parametrize(
    ("name", "parameters", "message"),
    [
        ("tv", {"strength": 0}, "strength must be"),
        ("median", {"size": 4}, "size must be odd"),
        ("gaussian_filter", {"width": "wide"}, "width must be"),
        ("savgol", {"size": 3}, "size must be above order"),
        ("nl_means", {"search": 0}, "search must be"),
        ("butterworth", {"rate": 360, "low": 40, "high": 0.5}, "low must lie below"),
        ("butterworth", {"rate": 60, "high": 40}, "60 Hz, high must be .* below 30 Hz"),
        ("notch", {"rate": 100}, "frequency must be .* below 50 Hz"),
        ("butterworth", {"rate": 360, "high": 100, "strength": 0.5}, "high over strength must be"),
        ("notch", {}, "needs the sampling rate"),
    ],
)
def test_bad_parameters_are_refused_by_name(name, parameters, message):
    with pytest.raises(InputError, match=message):
        denoise(noisy(1), name, **parameters)
