import itertools

import numpy as np
import pytest
import pywt
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

import harness
from harness.core import registry
from harness.core.variants import make_variant
from harness.errors import InputError
from harness.evaluate.contract import call_method, estimate
from harness.evaluate.draws import papers_draws
from harness.evaluate.inputs import Clean, Noisy
from harness.evaluate.spinning import Shiftable
from methods import METHODS, MODES, Method, Transform

PLUGINS = {
    "fixed": Method("threshold", lambda coeffs: np.linspace(0.5, 1.5, len(coeffs.bands))),
    "two_sigma": Method("threshold", lambda coeffs: 2 * coeffs.noise_sigma),
    "damped": Method("shrinker", lambda coeffs: [band * (band > 0.3) for band in coeffs.bands]),
}


def variant(name, **given):
    entry = (
        registry.Entry("method", name, PLUGINS[name]) if name in PLUGINS else registry.lookup("method", name)
    )
    return make_variant(entry, name, given)


def denoise(x, name, wavelet="db2", level=2, mode="periodization", sigma=None, **given):
    data, method = Shiftable(x[None], Transform(x.shape, wavelet, level, mode), sigma), variant(name, **given)
    return estimate(method, data, call_method(method, data, 0), "soft")[0]


def walk(*shape):
    return np.random.default_rng(0).normal(size=shape).cumsum(axis=0)


def noisy_copies(clean, reps, sigma, shape):
    case = {"noise_shape": shape, "noise_domain": "wavelet", "noise_ar": 0.0}

    def draw(reps):
        return papers_draws(0, case, clean.transform, reps, exact=True)

    return Noisy(clean, draw(reps), sigma, draw)


def mean_over_rolls(x, count, function):
    axes, shifts = tuple(range(x.ndim)), itertools.product(range(count), repeat=x.ndim)
    return np.mean([np.roll(function(np.roll(x, s, axes)), np.negative(s), axes) for s in shifts], axis=0)


@pytest.mark.parametrize(("invariant", "count"), [(True, 4), (3, 3), (1000, 4)])
@pytest.mark.parametrize("shape", [(2400,), (8,), (12, 20)])
@pytest.mark.parametrize(("name", "wavelet"), [("fixed", "sym8"), ("fixed", "bior3.1"), ("damped", "db2")])
def test_invariant_is_the_mean_over_shifts(name, wavelet, shape, invariant, count):
    x = walk(*shape)
    expected = mean_over_rolls(x, count, lambda rolled: denoise(rolled, name, wavelet))
    assert_allclose(denoise(x, name, wavelet, invariant=invariant), expected, atol=1e-9)


@pytest.mark.parametrize(
    ("name", "shape"), [("sure", (101,)), ("peel_c15", (64,)), ("universal", (12, 9)), ("ebayes", (64,))]
)
def test_rolling_the_input_rolls_the_estimate(name, shape):
    x = walk(*shape)
    expected = np.roll(denoise(x, name, invariant=True), 5, axis=0)
    assert_allclose(denoise(np.roll(x, 5, axis=0), name, invariant=True), expected, atol=1e-12)


@pytest.mark.parametrize("invariant", [True, 4])
@pytest.mark.parametrize("mode", ["symmetric", "zero", "smooth"])
def test_other_modes_do_not_wrap_round(mode, invariant):
    x = walk(41) + np.arange(41) * 5
    expected = mean_over_rolls(pywt.pad(x, (40, 47), mode), 4, lambda y: denoise(y, "fixed", "haar"))[40:81]
    found = denoise(x, "fixed", "haar", mode=mode, invariant=invariant)
    inside = slice(None) if invariant is True else slice(3, -3)
    assert_allclose(found[inside], expected[inside], atol=1e-9)


@pytest.mark.parametrize("mode", MODES)
@pytest.mark.parametrize("shape", [(2,), (3,), (13,), (2, 5)])
@pytest.mark.parametrize("options", [{"invariant": True}, {"invariant": 2, "per_band": True}])
def test_a_known_noise_level_of_zero_changes_nothing(mode, shape, options):
    x = walk(*shape)
    for name in ("two_sigma", "sure_hybrid", "bayes_shrink", "fdr", "ebayes", "neigh_block"):
        assert_allclose(denoise(x, name, "sym4", 1, mode, sigma=0.0, **options), x, atol=1e-8)
        assert not denoise(0 * x, name, "sym4", 1, mode, **options).any()


@pytest.mark.parametrize(
    ("name", "given", "threshold"),
    [
        ("two_sigma", {}, lambda band: 2 * np.median(np.abs(band)) / stats.norm.ppf(0.75)),
        (
            "universal",
            {},
            lambda band: np.median(np.abs(band)) / stats.norm.ppf(0.75) * np.log(256**2) ** 0.5,
        ),
        ("peel", {"factor": 1.5, "steps": 1}, lambda band: 1.5 * band.std()),
        ("peel", {"factor": "c15", "shape": 2}, lambda band: 2.282307 * band.std()),
    ],
)
def test_per_band_treats_each_band_alone(name, given, threshold):
    x = walk(256)
    coarse, *bands = pywt.wavedec(x, "db2", "periodization", 2)
    shrunk = [pywt.threshold(band, threshold(band)) for band in bands]
    expected = pywt.waverec([coarse, *shrunk], "db2", "periodization")
    assert_allclose(denoise(x, name, per_band=True, **given), expected, atol=1e-5)


@pytest.mark.parametrize(
    ("name", "given"),
    [
        ("identity", {"invariant": True}),
        ("identity", {"per_band": True}),
        ("ebayes", {"rule": "hard"}),
        ("sure", {"per_band": 1}),
        ("peel", {"per_band": True, "shape": 1, "spread": 0.5}),
        *(("sure", {"invariant": value}) for value in (0, 1, "yes", 2.5)),
    ],
)
def test_an_option_without_meaning_is_refused(name, given):
    with pytest.raises(InputError, match=next(iter(given))):
        variant(name, **given)


@pytest.mark.parametrize("band", [None, 0])
def test_the_pooled_fit_is_that_of_the_law_whatever_the_batch(band):
    def pooled(reps):
        return (
            noisy_copies(Clean(np.ones(1024), {}, True, "haar", 2), reps, 0.1, 0.8).truth("soft").pool(band)
        )

    assert pooled([0, 1]) == pooled([7])
    assert pooled([7])[:2] == pytest.approx((0.8, 0.1), rel=0.02)


def test_a_sweep_scores_what_replay_gives(tmp_path):
    methods = [
        *(name for name, method in METHODS.items() if not method.parts),
        {"name": "fdr", "rule": "hard", "invariant": [True, 2]},
        *({"name": name, "per_band": True} for name in ("oracle", "peel_known", "peel_block")),
        *({"name": name, "per_band": True, "invariant": True} for name in ("oracle", "peel_m", "block_js")),
    ]
    grid = {"n": 128, "level": 3, "reps": 3, "noise_ar": 0.5, "snr_db": 3}
    signal = {"name": "bumps", "rate": 360}
    cube = harness.run(
        methods=methods, signals=[signal], **grid, cluster="inline", report=False, out=tmp_path / "a.zarr"
    ).load()
    for label in cube.denoiser.values:
        cell = cube.bench.replay(denoiser=label, rep=2)
        stored = cube.mse.sel(denoiser=label, rep=2).item()
        assert float(np.mean((cell.estimate - cell.clean) ** 2)) == pytest.approx(stored, rel=1e-9), label
    scores = cube.snr_out.squeeze()
    assert_allclose(scores.sel(denoiser="identity"), 3)
    assert (scores.sel(denoiser="oracle") >= scores.sel(denoiser=["minimax", "fdr", "peel_known"])).all()
    assert (
        scores.sel(denoiser="oracle(per_band=True)") > scores.sel(denoiser=["oracle", "bayes_shrink"])
    ).all()


def test_an_oracle_shrinker_sees_the_truth_shifted_with_the_data():
    clean = Clean(walk(64), {}, True, "db2", 2)
    noisy = noisy_copies(clean, [0], 1e-10, 2.0)
    cheat = Method("shrinker", lambda coeffs, truth: truth.coeffs.bands, oracle=True)
    method = make_variant(registry.Entry("method", "cheat", cheat), "", {"invariant": True, "per_band": True})
    assert_allclose(call_method(method, noisy, 0, noisy.truth("soft"))[0], clean.samples, atol=1e-8)


def test_an_option_that_is_false_is_the_plain_method():
    assert_array_equal(denoise(walk(64), "sure", invariant=False, per_band=False), denoise(walk(64), "sure"))
