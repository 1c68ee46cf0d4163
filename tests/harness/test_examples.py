import runpy
import shutil
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import signal
from skimage import restoration

import harness

EXAMPLES = Path(__file__).parents[2] / "examples"


@pytest.fixture
def run(folder):
    def run_example(plugin, methods, **settings):
        grid = {"signals": ["camera"], "n": 64, "sigma": 25, "reps": 1} | settings
        plugins = [str(EXAMPLES / plugin)]
        return harness.run(plugins=plugins, methods=methods, cluster="inline", out="a.zarr", **grid).load()

    return run_example


def test_the_scikit_image_example_denoises_signals_and_images(run):
    methods = ["skimage_wavelet", "skimage_tv"]
    cube = run("skimage_methods.py", methods, signals=["heavisine", "camera"], n=256, sigma=None, snr_db=3)
    assert (cube.snr_out > 10).all()
    cell = cube.bench.replay(denoiser="skimage_wavelet", signal="camera")
    expected = restoration.denoise_wavelet(cell.noisy.values, wavelet="sym8", wavelet_levels=4)
    assert_allclose(cell.estimate, expected)


def test_bm3d_is_told_sigma_and_can_be_replayed(run):
    bm3d = pytest.importorskip("bm3d")
    cube = run("bm3d_method.py", ["bm3d"])
    cell = cube.bench.replay()
    assert np.std(cell.estimate.values - 255 * bm3d.bm3d(cell.noisy.values / 255, 25 / 255)) < 0.1
    assert np.mean((cell.estimate - cell.clean) ** 2) == pytest.approx(cube.mse.item(), rel=1e-12)


def test_the_network_learns_to_denoise(run, folder):
    pytest.importorskip("torch")
    plugin = Path(shutil.copy(EXAMPLES / "torch_network.py", folder))
    runpy.run_path(str(plugin))["train"](folder / "small_cnn.pt", steps=200)
    assert run(plugin, ["small_cnn"]).mse.item() < 25**2 / 2


@pytest.mark.skipif(not shutil.which("octave-cli"), reason="needs GNU Octave")
def test_the_matlab_function_agrees_with_scipy_away_from_the_ends(run):
    cube = run("octave_method.py", ["lee_filter"], signals=["camera", "blocks"])
    for name in ("camera", "blocks"):
        cell = cube.bench.replay(signal=name)
        inner = (slice(2, -2),) * cell.noisy.ndim
        assert_allclose(cell.estimate.values[inner], signal.wiener(cell.noisy.values, 5, 625)[inner])
