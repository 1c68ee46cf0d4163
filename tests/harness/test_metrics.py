import numpy as np
import pytest
from skimage.metrics import peak_signal_noise_ratio, structural_similarity

import harness
from harness.metrics import psnr, ssim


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
