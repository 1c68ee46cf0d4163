import time

import numpy as np
import pytest
from scipy import stats
from skimage.metrics import peak_signal_noise_ratio, structural_similarity

import harness
from harness.metrics import correlation, psnr, snr_gain, ssim


@pytest.mark.parametrize("shape", [(7,), (301,), (40_000,), (7, 7), (64, 45), (200, 300)])
@pytest.mark.parametrize("offset", [0, 50])
def test_both_agree_with_scikit_image(shape, offset):
    rng = np.random.default_rng(0)
    clean = rng.normal(size=shape).cumsum(axis=0) + offset
    estimate = 0.9 * clean + rng.normal(size=shape)
    peak = clean.max() - clean.min()
    assert psnr(clean, estimate) == pytest.approx(peak_signal_noise_ratio(clean, estimate, data_range=peak))
    assert ssim(clean, estimate) == pytest.approx(structural_similarity(clean, estimate, data_range=peak))


def test_a_signal_shorter_than_the_window_is_one_window():
    clean, estimate = np.array([0.0, 1, 3, 2, 4]), np.array([1.0, 1, 2, 2, 5])
    expected = structural_similarity(clean, estimate, data_range=4, win_size=5)
    assert ssim(clean, estimate) == pytest.approx(expected)


def test_exact_estimates_and_constant_signals_score_finite_numbers():
    ramp, flat = np.arange(20.0), np.ones(20)
    assert psnr(ramp, ramp) == pytest.approx(313.07, abs=0.01)
    assert ssim(ramp, ramp) == 1
    assert psnr(flat, flat + 0.1) == pytest.approx(20)
    assert ssim(flat, flat) == 1


def test_the_images_sweep_stores_both(tmp_path):
    small = {"n": 64, "level": 2, "noise_shape": 2, "snr_db": 10, "reps": 1, "signals": ["camera"]}
    cube = harness.run("images", methods=["sure"], cluster="inline", out=tmp_path / "c.zarr", **small)
    cell = cube.bench.replay()
    clean, estimate = cell.clean.values, cell.estimate.values
    for name, peer in {"psnr": peak_signal_noise_ratio, "ssim": structural_similarity}.items():
        assert cube[name].values.item() == pytest.approx(peer(clean, estimate, data_range=np.ptp(clean)))
        assert cube[name].attrs["higher_is_better"] == 1


WANG = {"gaussian_weights": True, "sigma": 1.5, "use_sample_covariance": False}
ONE_CELL = {"methods": ["sure"], "noise_shape": 2.0, "reps": 1}


@pytest.mark.parametrize("shape", [(11,), (300,), (11, 11), (70, 45), (30, 20, 3)])
def test_the_gaussian_window_is_that_of_wang(shape):
    rng = np.random.default_rng(0)
    clean = rng.uniform(0, 255, shape)
    estimate = clean + rng.normal(0, 40, shape)
    axis = 2 if len(shape) == 3 else None
    expected = structural_similarity(clean, estimate, data_range=255, channel_axis=axis, **WANG)
    assert ssim(clean, estimate, data_range=255, gaussian=True) == pytest.approx(expected, rel=1e-10)


def test_degenerate_estimates_score_finite_numbers():
    ramp = np.arange(20.0)
    assert correlation(ramp, np.ones(20)) == 0
    assert snr_gain(ramp, ramp, ramp) == 0
    assert 250 < snr_gain(ramp, ramp, ramp + 1) < 320


@pytest.mark.parametrize("normalize", [False, True])
def test_each_metric_scores_the_quantized_estimate(small_run, normalize):
    names = ["snr_gain", "rmse", "prd", "max_error", "correlation"]
    peak = {"name": "psnr", "label": "psnr", "data_range": "type"}
    settings = {"signals": ["camera"], "n": 32, "snr_db": -5, "normalize": normalize}
    plain = small_run("plain.zarr", **ONE_CELL, **settings).bench.replay()
    cube = small_run(metrics=[*names, peak], quantize=True, **ONE_CELL, **settings)
    clean, noisy = plain.clean.values, plain.noisy.values
    step = np.diff(np.unique(clean)).min()
    saved = np.clip(np.rint(plain.estimate.values / step), 0, 255) * step
    error = saved - clean
    expected = {
        "mse": np.mean(error**2),
        "psnr": peak_signal_noise_ratio(clean / step, saved / step, data_range=255),
        "snr_gain": 10 * np.log10(np.sum((noisy - clean) ** 2) / np.sum(error**2)),
        "rmse": np.linalg.norm(error) / 32,
        "prd": 100 * np.linalg.norm(error) / np.linalg.norm(clean),
        "max_error": np.abs(error).max(),
        "correlation": stats.pearsonr(clean.ravel(), saved.ravel()).statistic,
    }
    assert {name: cube[name].item() for name in expected} == pytest.approx(expected)
    with pytest.raises(harness.InputError, match="quantize is True"):
        small_run(**ONE_CELL, **settings)


@pytest.mark.parametrize("given", [{"data_range": 0}, {"data_range": "file"}, {"gaussian": "yes"}])
def test_a_bad_parameter_is_refused(small_run, given):
    with pytest.raises(harness.InputError, match=f"{next(iter(given))} must be"):
        small_run(metrics=[{"name": "ssim"} | given])


def test_seconds_is_one_warm_call_and_may_differ_in_a_merge(small_run, write, monkeypatch):
    clock, true_clock = [0.0], time.perf_counter
    monkeypatch.setattr(time, "perf_counter", lambda: clock[0])
    monkeypatch.syspath_prepend(write("lib/slow_to_import.py", "").parent)
    calls = []

    def smooth(noisy):
        clock[0] += 2 if calls else 100
        calls.append(__import__("slow_to_import"))
        return noisy / 2

    def fixed(coefficients):
        clock[0] += 3
        return 0.1

    harness.register_denoiser("smooth")(smooth)
    harness.register_threshold("fixed")(fixed)
    cube = small_run(methods=["smooth", "fixed"], metrics=["seconds"], signals=["blocks"], noise_shape=2.0)
    assert cube.seconds.squeeze().values.tolist() == [[2] * 4, [3] * 4]
    assert len(calls) == 5

    monkeypatch.setattr(time, "perf_counter", true_clock)
    one, two = (small_run(out, metrics=["seconds"], **ONE_CELL) for out in ("1.zarr", "2.zarr"))
    assert not one.seconds.equals(two.seconds)
    assert harness.merge(["1.zarr", "2.zarr"], "both.zarr").seconds.equals(one.seconds)
    assert one.snr_out.equals(small_run("untimed.zarr", **ONE_CELL).snr_out)
