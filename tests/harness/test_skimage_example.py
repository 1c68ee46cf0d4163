from pathlib import Path

import pytest
from numpy.testing import assert_allclose

import harness

restoration = pytest.importorskip("skimage.restoration")
EXAMPLE = Path(__file__).parents[2] / "examples" / "skimage_methods.py"


def test_the_example_denoises_signals_and_images(tmp_path):
    cube = harness.run(
        plugins=[str(EXAMPLE)],
        methods=["skimage_wavelet", "skimage_tv"],
        signals=["heavisine", "camera"],
        n=128,
        snr_db=3,
        reps=1,
        cluster="inline",
        report=False,
        out=tmp_path / "a.zarr",
    )
    assert (cube.snr_out > 5).all()
    cell = cube.bench.replay(denoiser="skimage_wavelet", signal="camera")
    assert_allclose(cell.estimate, restoration.denoise_wavelet(cell.noisy.values, wavelet="sym8"))
