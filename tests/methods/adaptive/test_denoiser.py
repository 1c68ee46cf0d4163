import numpy as np
import pytest
import pywt
from scipy import ndimage
from skimage import data

import harness
from benchmarks import plain_loop as plain
from benchmarks.adaptive import lead
from benchmarks.clean import builtin
from benchmarks.unseen import spike_train
from methods import METHODS
from methods.adaptive import adaptive, denoiser
from signals import correlate

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning", "ignore:Level value")


def noisy_copy(clean, shape, snr_db, seed=0):
    energy = np.sum(clean**2) / 10 ** (snr_db / 10)
    return clean + plain.ggd_noise(np.random.default_rng(seed), shape, clean.size, energy).reshape(
        clean.shape
    )


def picture(side=64):
    return pywt.data.ascent()[300 : 300 + side, :side].astype(float)


def test_it_leads_the_nine_by_8_db_on_average_and_in_every_cell():
    leads = [
        lead(builtin(name, 4096), shape, 3, 12, seed=11)
        for name in ("blocks", "bumps", "heavisine", "doppler")
        for shape in (0.2, 0.6, 1, 2, 4)
    ]
    assert min(leads) >= 0
    assert np.mean(leads) >= 8


@pytest.mark.parametrize("domain", ["time", "wavelet"])
@pytest.mark.parametrize(("shape", "snr_db"), [(0.3, 0), (0.3, 30), (1, 40), (2, 10), (10, -5)])
@pytest.mark.parametrize("name", ["ecg", "eeg", "image"])
def test_it_is_not_behind_the_nine(name, shape, snr_db, domain):
    clean = picture() if name == "image" else builtin(name, 2048)
    assert lead(clean, shape, snr_db, 3, seed=12, domain=domain) > -0.5


@pytest.mark.parametrize(("shape", "snr_db"), [(0.2, 10), (0.2, 40), (0.4, 10)])
def test_a_train_of_spikes_is_not_taken_for_the_tails_of_the_noise(shape, snr_db):
    assert lead(spike_train(1024), shape, snr_db, 8, seed=13) > -0.5


@pytest.mark.parametrize("snr_db", [5, 10])
def test_bumps_of_one_sample_are_not_taken_for_impulses(snr_db):
    assert lead(builtin("bumps", 256), 0.4, snr_db, 40, seed=14) > -0.5


@pytest.mark.parametrize(("side", "shape", "domain"), [(64, 2, "time"), (128, 1.5, "wavelet")])
def test_a_nearly_featureless_image_is_smoothed_as_well_as_by_a_high_threshold(side, shape, domain):
    clean = data.moon()[192 : 192 + side, 192 : 192 + side].astype(float)
    assert lead(clean, shape, -5, 6, seed=15, domain=domain) > -0.5


@pytest.mark.parametrize(
    ("clean", "snr_db"),
    [
        (builtin("eeg", 1024, seed=9), 30),
        (pywt.data.aero()[192:320, 192:320].astype(float), 20),
        (data.coffee()[200:205].mean(axis=2).ravel() - 100, 35),
    ],
    ids=["eeg", "aero", "rows with heavy tails of their own"],
)
def test_the_grain_of_a_signal_is_told_from_the_noise(clean, snr_db):
    assert lead(clean, 1, snr_db, 3, seed=16) > 0


@pytest.mark.parametrize("ar", [-0.5, 0.3, 0.6])
@pytest.mark.parametrize("shape", [0.5, 2])
def test_it_leads_under_correlated_noise(shape, ar):
    assert lead(builtin("blocks", 4096), shape, 3, 4, seed=17, ar=ar) > 2


def test_a_known_sigma_is_that_of_the_correlated_noise():
    clean = builtin("heavisine", 4096)
    noise = correlate(np.random.default_rng(0).normal(size=(1, 4096)), 0.5)[0] * clean.std()
    known, found = (plain.output_snr(clean, adaptive(clean + noise, sigma=s)) for s in (clean.std(), None))
    assert known == pytest.approx(found, abs=1)


def test_salt_and_pepper_goes_but_thin_lines_stay():
    clean = picture(128)
    clean[40], clean[:, 70] = 255, 0
    draws = np.random.default_rng(0).random(clean.shape)
    noisy = np.where(draws < 0.01, 0, np.where(draws > 0.99, 255, clean))
    error = adaptive(noisy) - clean
    assert error.std() < np.std(ndimage.median_filter(noisy, 3) - clean) / 2
    assert np.median(np.abs(error[40])) < 5


def test_a_chirp_is_not_clipped_for_being_hard_to_predict():
    assert lead(pywt.data.demo_signal("QuadChirp", 8192), 1, 40, 3, seed=0) > 3


@pytest.mark.parametrize("shape", [0.3, 1, 2])
@pytest.mark.parametrize("name", ["ecg", "bumps"])
def test_peaks_keep_their_height(name, shape):
    clean = builtin(name, 4096)
    peaks = (clean > np.roll(clean, 1)) & (clean >= np.roll(clean, -1)) & (clean > clean.max() / 2)
    kept = adaptive(noisy_copy(clean, shape, 15))[peaks] / clean[peaks]
    assert kept.min() > 0.75
    assert kept.mean() > 0.9


@pytest.mark.parametrize("shape", [2, 20])
def test_spikes_stay_under_light_tails(shape):
    clean = np.zeros(2048)
    clean[20::64] = np.resize([1.0, -1.0], 32)
    assert np.mean(adaptive(noisy_copy(clean, shape, 3))[20::64] * clean[20::64]) > 0.85


@pytest.mark.parametrize("mode", ["periodization", "symmetric"])
@pytest.mark.parametrize(
    "size", [*((n,) for n in (1, 2, 3, 5, 16, 33, 63, 64, 257)), (2, 2), (1, 70), (3, 50), (9, 7), (65, 33)]
)
def test_any_shape_is_kept_and_the_input_is_left_alone(size, mode):
    noisy = np.random.default_rng(0).laplace(size=size) ** 3
    noisy.setflags(write=False)
    result = adaptive(noisy, mode=mode)
    assert result.shape == size
    assert np.sum(result**2) <= 1.05 * np.sum(noisy**2)
    assert not np.shares_memory(result, noisy)


@pytest.mark.parametrize("size", [(2,), (500,), (20, 30)])
def test_a_constant_is_unchanged(size):
    np.testing.assert_array_equal(adaptive(np.full(size, 0.1)), np.full(size, 0.1))


@pytest.mark.parametrize("name", ["blocks", "bumps", "heavisine", "doppler", "ecg"])
def test_a_clean_signal_is_nearly_unchanged(name):
    clean = builtin(name, 2048)
    np.testing.assert_allclose(adaptive(clean), clean, atol=1e-4)


@pytest.mark.parametrize("share", [0.01, 0.05])
def test_clean_spikes_are_unchanged(share):
    rng = np.random.default_rng(3)
    clean = rng.normal(size=2048) * (rng.random(2048) < share)
    np.testing.assert_allclose(adaptive(clean), clean, atol=1e-9)


@pytest.mark.parametrize("quantised", [False, True])
@pytest.mark.parametrize("clean", [builtin("bumps", 1024), picture() / 50], ids=["signal", "image"])
def test_the_result_follows_scale_sign_and_offset(clean, quantised):
    noisy = noisy_copy(clean, 0.5, 10)
    noisy = np.round(noisy * 8) / 8 if quantised else noisy
    expected = adaptive(noisy)
    np.testing.assert_array_equal(adaptive(noisy), expected)
    for factor in (1e150, 1e-150, -3.0):
        np.testing.assert_allclose(adaptive(noisy * factor) / factor, expected, atol=1e-9)
    np.testing.assert_allclose(adaptive(noisy + 1e8) - 1e8, expected, atol=1e-4)


def test_zero_padding_does_not_hide_the_noise():
    clean = builtin("doppler", 2048)
    noisy = noisy_copy(clean, 2, 5)
    padded = adaptive(np.pad(noisy, (0, 6000)))[:2048]
    assert plain.output_snr(clean, padded) > plain.output_snr(clean, adaptive(noisy)) - 1


@pytest.mark.parametrize("n", [301, 3000])
def test_a_drift_does_not_ring_at_symmetric_ends(n):
    clean = np.linspace(0, 100, n)
    error = adaptive(clean + np.random.default_rng(0).normal(size=n), mode="symmetric") - clean
    assert np.sqrt(np.mean(error[np.r_[:20, -20:0]] ** 2)) < 0.5


@pytest.mark.parametrize(
    "setting", [{"wavelet": "bior3.1"}, {"level": 4}, {"mode": "reflect"}, {"sigma": 0.2}]
)
@pytest.mark.parametrize("shape", [0.5, 2])
def test_each_setting_is_used(setting, shape):
    clean = builtin("doppler", 1024)
    noisy = noisy_copy(clean, shape, 3)
    result = adaptive(noisy, **setting)
    assert np.abs(result - adaptive(noisy)).max() > 1e-4
    assert plain.output_snr(clean, result) > 10


def test_a_known_sigma_spares_the_signals_own_grain():
    grain = np.random.default_rng(0).laplace(size=1024)
    assert np.std(adaptive(grain) - grain) > 1
    np.testing.assert_allclose(adaptive(grain, sigma=1e-3), grain, atol=0.01)
    np.testing.assert_array_equal(adaptive(grain, sigma=0), grain)


@pytest.mark.parametrize("mode", ["periodization", "symmetric"])
@pytest.mark.parametrize("clean", [builtin("doppler", 9001), picture(200)[:, :70]], ids=["signal", "image"])
def test_tiles_do_about_as_well_as_the_whole(clean, mode, monkeypatch):
    noisy = noisy_copy(clean, 2, 10)
    whole = adaptive(noisy, mode=mode)
    monkeypatch.setattr(denoiser, "TILE", {1: 2048, 2: 64})
    monkeypatch.setattr(denoiser, "OVERLAP", {1: 256, 2: 8})
    tiled = adaptive(noisy, mode=mode)
    assert not np.array_equal(tiled, whole)
    assert plain.output_snr(clean, tiled) > plain.output_snr(clean, whole) - 1.5


@pytest.mark.parametrize(
    ("name", "value"),
    [
        *(("wavelet", value) for value in ("sym99", 4)),
        *(("level", value) for value in (0, 2.5, True)),
        *(("mode", value) for value in ("mirror", None)),
        *(("sigma", value) for value in (-1, np.nan, np.inf, "1", True)),
    ],
)
def test_a_bad_setting_is_named(name, value):
    with pytest.raises(ValueError, match=name):
        METHODS["adaptive"].check(**{name: value})


@pytest.mark.parametrize("samples", [[1.0, np.nan], [1j, 2], np.zeros((2, 2, 2)), 3.0])
def test_bad_samples_are_refused(samples):
    with pytest.raises(ValueError, match="finite real"):
        adaptive(samples)


def test_too_deep_a_level_is_refused():
    with pytest.raises(ValueError, match="at most 6"):
        adaptive(np.arange(100), level=7)


def test_the_harness_knows_it():
    noisy = noisy_copy(builtin("blocks", 512), 0.5, 5)
    np.testing.assert_allclose(harness.denoise(noisy, "adaptive"), adaptive(noisy, mode="symmetric"))
