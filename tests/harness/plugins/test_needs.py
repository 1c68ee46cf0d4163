"""What the harness passes to a plugin: `needs`, `setup`, `files`, and a metric's parameters."""

import pickle
from contextlib import closing

import numpy as np
import pytest
import xarray as xr
from PIL import Image
from scipy.ndimage import median_filter

import harness
from harness.config.compose import compose
from harness.config.planning import plan
from harness.core.grid import Block
from harness.execution.sandbox import Sandbox
from harness.plugins.shipping import pack

NET = """
import numpy as np, harness

def load(path):
    with open("loads", "a") as file:
        file.write(".")
    return np.load(path)

@harness.register_threshold("net", needs=["sigma"], files=["weights.npy"], setup=load)
def net(coeffs, sigma, model, strength=1.0):
    return float(model) * strength
"""
WAVE = np.sin(np.arange(256) / 9) + np.random.default_rng(0).normal(0, 0.2, 256)


def test_a_method_gets_what_it_lists_and_nothing_by_name_alone(small_run):
    seen = []

    @harness.register_denoiser("told", needs=["sigma", "rate", "wavelet", "level", "rule", "data_range"])
    def told(noisy, **given):
        seen.append(given)
        return noisy

    @harness.register_denoiser("untold")
    def untold(noisy, sigma=7, rate=8, rng=9):
        assert (sigma, rate, rng) == (7, 8, 9)
        return noisy

    Image.fromarray(np.arange(128 * 128).reshape(128, 128).astype(np.uint8) // 2).save("a.png")
    signal = {"path": "a.png", "rate": 10}
    cube = small_run(methods=["told", "untold"], signals=signal, snr_db=None, sigma=4, wavelet="db2", reps=1)
    assert seen[0] == {
        "sigma": 4,
        "rate": 10,
        "wavelet": "db2",
        "level": 3,
        "rule": "soft",
        "data_range": 255,
    }
    assert cube.blind.values.tolist() == [False, True]


def test_sigma_follows_the_snr(small_run):
    harness.register_threshold("told", needs=["sigma"], batched=True)(
        lambda batch, sigma: np.full(len(batch), sigma)
    )
    np.testing.assert_allclose(small_run(methods="told", snr_db=20).threshold, 0.1)


def test_a_run_says_when_an_axis_changes_nothing_for_a_method(small_run, capsys):
    cube = small_run(methods=["identity", "adaptive"], wavelet=["sym8", "db4"], signals="doppler", reps=1)
    assert "wavelet changes nothing for identity." in capsys.readouterr().err
    assert (cube.mse.sel(denoiser="adaptive").diff("wavelet") != 0).all()


def test_random_numbers_from_the_harness_depend_on_the_cell_alone(small_run, recwarn):
    harness.register_threshold("dice", needs=["rng"], batched=True)(lambda batch, rng: rng.random(len(batch)))
    cube = small_run(methods=["sure", "dice"])
    assert len(np.unique(cube.threshold.sel(denoiser="dice"))) == 16
    part = small_run("part.zarr", methods="dice", signals="doppler", reps=2)
    xr.testing.assert_equal(part.threshold, cube.threshold.sel({dim: part[dim] for dim in part.dims}))
    part.bench.replay(noise_shape=2, rep=1)
    assert not recwarn


def test_replay_warns_when_it_differs_from_the_stored_score(small_run):
    harness.register_denoiser("wild")(lambda noisy: noisy + np.random.default_rng().normal(size=noisy.shape))
    with pytest.warns(RuntimeWarning, match=r'differs from the stored.*needs=\["rng"\]'):
        small_run(methods="wild").bench.replay(signal="blocks", noise_shape=2, rep=0)


def test_setup_runs_once_and_new_weights_recompute_all_cells(small_run, write, folder):
    write("mine/net.py", NET)
    np.save("mine/weights.npy", 2.0)
    assert (small_run(methods="net", plugins="mine/net.py").threshold == 2).all()
    assert (folder / "loads").read_text() == "."
    np.save("mine/weights.npy", 3.0)
    assert (small_run(methods="net", plugins="mine/net.py", reps=6).threshold == 3).all()


def test_a_worker_without_the_files_gets_them(write, folder):
    write("mine/net.py", NET)
    np.save("mine/weights.npy", 2.0)
    study = plan(
        compose(None, {"methods": "net", "plugins": "mine/net.py", "signals": "blocks", "n": 64})
    ).study
    (folder / "mine/weights.npy").unlink()
    block = Block(next(study.grid.cases()), range(1), np.ones((1, 1, 1, 1), bool))
    with closing(Sandbox(pack(study), None)) as sandbox:
        assert pickle.loads(sandbox.run(pickle.dumps(block))).values["threshold"].item() == 2


def test_a_missing_file_is_refused_and_a_failing_setup_is_named(small_run, write):
    write("net.py", NET)
    with pytest.raises(harness.InputError, match=r"weights\.npy, one of the files of the method 'net'"):
        small_run(methods="net", plugins="net.py")
    write("weights.npy", "not an array")
    with pytest.warns(RuntimeWarning, match="in its setup"):
        assert (small_run(methods=["net", "sure"], plugins="net.py").status.sel(denoiser="sure") == 1).all()


def test_a_file_that_is_read_but_not_listed_is_pointed_out(small_run, write, capsys):
    np.save("weights.npy", 2.0)
    write(
        "net.py",
        "import harness, numpy\nharness.register_threshold('net')(lambda c: numpy.load('weights.npy'))",
    )
    small_run(methods="net", plugins="net.py")
    assert "files=['weights.npy']" in capsys.readouterr().err


def test_a_metric_takes_parameters_and_its_label_names_the_variable(small_run):
    @harness.register_metric("gain", needs=["noisy"], higher_is_better=True)
    def gain(clean, estimate, noisy, margin=0):
        return 10 * np.log10(np.sum((noisy - clean) ** 2) / np.sum((estimate - clean) ** 2)) + margin

    cube = small_run(
        metrics=[{"name": "gain", "margin": [0, 1]}, {"name": "gain", "margin": 5, "label": "g"}]
    )
    for name, margin in {"gain(margin=0)": 0, "gain(margin=1)": 1, "g": 5}.items():
        np.testing.assert_allclose(cube[name], cube.snr_out - 3 + margin)
    for label in ("status", "a/b", "n"):
        with pytest.raises(harness.InputError, match="can't name a metric"):
            small_run(metrics={"name": "gain", "label": label})


def test_denoise_leaves_a_plugins_own_mode_alone(folder):
    harness.register_denoiser("mid")(lambda noisy, mode="reflect": median_filter(noisy, 9, mode=mode))
    np.testing.assert_array_equal(harness.denoise(WAVE, "mid"), median_filter(WAVE, 9))
    np.testing.assert_array_equal(
        harness.denoise(WAVE, "mid", mode="nearest"), median_filter(WAVE, 9, mode="nearest")
    )


def test_denoise_serves_the_same_needs(folder):
    harness.register_denoiser("told", needs=["sigma", "rate"])(
        lambda noisy, sigma, rate: 0 * noisy + sigma * rate
    )
    assert harness.denoise(WAVE, "told", sigma=3, rate=2)[0] == 6
    assert harness.denoise(WAVE, "told", rate=1)[0] == pytest.approx(0.2, rel=0.25)
    with pytest.raises(harness.InputError, match="needs the sampling rate"):
        harness.denoise(WAVE, "told")
