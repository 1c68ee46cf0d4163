"""The two standard sweeps against their protocols, written out with the libraries alone."""

import numpy as np
import pytest
import pywt.data
import wfdb
from numpy.testing import assert_allclose
from PIL import Image
from scipy import ndimage, signal
from skimage import data, metrics

import harness

BLUR = {"name": "gaussian_filter", "width": 1}


def run(sweep, **settings):
    return harness.run(sweep, cluster="inline", out="a.zarr", **settings).load()


def test_images_are_whole_and_scored_after_rounding_to_8_bits(folder):
    images = {"grey": pywt.data.camera()[100:140, 200:250], "colour": data.astronaut()[330:370, 380:410]}
    (folder / "set").mkdir()
    for name, pixels in images.items():
        Image.fromarray(pixels).save(folder / "set" / f"{name}.png")
    cube = run("image_benchmark", signals=["set"], methods=[BLUR])
    assert cube.sigma.values.tolist() == [15, 25, 50]
    assert (cube.seconds > 0).all()
    for name, pixels in images.items():
        (label,) = (label for label in cube.signal.values if name in label)
        noisy = cube.bench.replay(signal=label, sigma=50).noisy.values
        assert np.std(noisy - pixels) == pytest.approx(50, rel=0.05)
        saved = np.clip(np.rint(ndimage.gaussian_filter(noisy, 1, axes=(0, 1))), 0, 255).astype(np.uint8)
        wang = {"gaussian_weights": True, "use_sample_covariance": False}
        ssim = metrics.structural_similarity(
            pixels, saved, channel_axis=2 if name == "colour" else None, **wang
        )
        scores = cube.sel(signal=label, sigma=50)
        assert scores.psnr.item() == pytest.approx(metrics.peak_signal_noise_ratio(pixels, saved))
        assert scores.ssim.item() == pytest.approx(ssim)


def test_a_record_gives_four_filtered_segments_of_its_first_channel_in_millivolts(folder):
    lead = np.tile(pywt.data.ecg(), 24) / 200 + np.linspace(0, 1, 24 * 1024)
    noise = np.random.default_rng(0).normal(size=(4000, 2))
    for name, samples in {"records": np.stack([lead, 0.5 - lead], 1), "noises": noise}.items():
        (folder / name).mkdir()
        wfdb.wrsamp("a", 360, ["mV"] * 2, ["I", "II"], samples, fmt=["16"] * 2, write_dir=name)
    cube = run("ecg_benchmark", signals=["records"], noise=["mains", "noises"], methods=[BLUR], reps=1)
    assert (cube.sizes["signal"], cube.sizes["noise"], len(set(cube.group.values))) == (4, 2, 1)
    assert cube.snr_db.values.tolist() == [0, 6, 18]
    labels = {"signal": cube.signal.values[3], "noise": cube.noise.values[1], "snr_db": 6}
    cell = cube.bench.replay(**labels)
    reference = signal.sosfiltfilt(signal.butter(4, 0.5, "highpass", fs=360, output="sos"), lead)
    assert_allclose(cell.clean, reference[18000:21600], atol=1e-3)
    before = np.sum((cell.noisy.values - cell.clean.values) ** 2)
    after = np.sum((ndimage.gaussian_filter(cell.noisy.values, 1) - cell.clean.values) ** 2)
    assert np.sum(cell.clean.values**2) / before == pytest.approx(10**0.6)
    assert cube.snr_gain.sel(labels).item() == pytest.approx(10 * np.log10(before / after))
    assert cube.rmse.sel(labels).item() == pytest.approx(np.sqrt(after / 3600))


@pytest.mark.parametrize(
    ("sweep", "settings"),
    [
        ("image_benchmark", {"signals": [{"name": "astronaut", "n": 48}], "sigma": 25}),
        ("ecg_benchmark", {"signals": ["heartbeats"], "n": 720, "snr_db": 6, "reps": 1}),
    ],
)
def test_every_default_method_runs_and_the_best_removes_half_the_noise(folder, sweep, settings):
    cube = run(sweep, **settings)
    assert cube.mse.notnull().all()
    gain = cube.snr_gain if "snr_gain" in cube else 10 * np.log10(25**2 / cube.mse)
    assert (gain.max("denoiser") > 3).all()


def test_the_default_signals_are_judged_as_a_data_set(command):
    done = command(
        "+sweep=ecg_benchmark",
        "methods=[{name: savgol, size: [5, 15]},identity]",
        "noise=gaussian",
        "snr_db=6",
        "cluster=inline",
        "report=false",
    )
    headline = done.out.partition("\n\n")[0]
    assert "6 signals" in headline
    assert "savgol(tuned)" in headline
    assert "savgol(size=5)" not in headline


def test_a_bare_metric_keeps_the_benchmarks_definition(folder):
    cube = run("image_benchmark", signals="brick", methods="identity", sigma=25, metrics=["rmse", "psnr"])
    assert np.ptp(data.brick()) < 255
    assert cube.psnr.item() == pytest.approx(20 * np.log10(255 / cube.rmse.item()))


def test_the_run_says_that_a_removed_file_is_still_in_the_cube(folder, command):
    (folder / "set").mkdir()
    for name in "ab":
        Image.fromarray(pywt.data.camera()[:32, :32]).save(f"set/{name}.png")
    words = ("+sweep=image_benchmark", "signals=[set]", "methods=identity", "cluster=inline", "report=false")
    assert "also has" not in command(*words).err
    (folder / "set" / "b.png").unlink()
    assert "The cube also has set/b.png." in command(*words).err
