import numpy as np
import pytest
import pywt
from numpy.testing import assert_allclose, assert_array_equal
from scipy import ndimage

import harness

PLUGIN = """
import numpy as np, harness

@harness.register_denoiser("add_sigma", needs=["sigma"])
def add_sigma(noisy, sigma):
    return noisy + sigma

@harness.register_denoiser("scale", files=["gain.txt"], setup=np.loadtxt)
def scale(noisy, model):
    return model * noisy

@harness.register_denoiser("jitter", needs=["rng"])
def jitter(noisy, rng, sign=1):
    return noisy + sign * rng.normal(size=noisy.shape)

@harness.register_denoiser("broken")
def broken(noisy):
    raise KeyError("lost")

harness.register_denoiser("hole")(lambda noisy: noisy * np.nan)
"""
X = np.random.default_rng(0).normal(size=256).cumsum()


def chain(*steps, **more):
    return {"name": "chain", "steps": list(steps), **more}


@pytest.fixture
def run(small_run, write):
    write("gain.txt", "0.5")
    plugins = [str(write("steps.py", PLUGIN))]
    grid = {"signals": [{"name": "blocks", "rate": 360}], "noise_shape": 2, "snr_db": 20, "reps": 2}
    return lambda *methods, **more: small_run(methods=list(methods), plugins=plugins, **grid | more)


@pytest.mark.parametrize(
    "step", ["sure", "ebayes", "tv", "notch", {"name": "universal", "rule": "hard", "invariant": True}]
)
def test_a_chain_of_one_step_scores_as_that_method(run, step):
    alone, chained, nested = run(step, chain(step), chain(chain(step), "identity")).mse.values
    assert_allclose(chained, alone, rtol=1e-9)
    assert_allclose(nested, alone, rtol=1e-9)


def test_steps_run_in_order_and_a_changed_file_is_noticed(run, write):
    method = chain({"name": "median", "size": 3}, "scale", "universal")
    cube = run(method)
    cell = cube.bench.replay(rep=1)
    bands = pywt.wavedec(0.5 * ndimage.median_filter(cell.noisy.values, 3), "sym8", "periodization", 3)
    limit = np.median(np.abs(bands[-1])) / 0.67449 * np.sqrt(2 * np.log(128))
    expected = pywt.waverec(
        [bands[0], *(pywt.threshold(b, limit) for b in bands[1:])], "sym8", "periodization"
    )
    assert_allclose(cell.estimate, expected, atol=1e-6)
    assert cube.denoiser.item() == "chain(median(size=3), scale, universal)"
    write("gain.txt", "1")
    assert (run(method).mse < cube.mse / 2).all()


def test_only_the_first_step_is_told_the_true_sigma(run):
    cube = run(chain("add_sigma", "scale", label="first"), chain("scale", "add_sigma", label="later"), n=8192)
    first, later = (cube.bench.replay(denoiser=label, rep=0) for label in ("first", "later"))
    assert_allclose(first.estimate, 0.5 * (first.noisy + 0.1))
    assert_allclose(later.estimate - 0.5 * later.noisy, 0.05, rtol=0.1)
    assert cube.blind.values.tolist() == [False, True]


def test_each_step_has_random_numbers_of_its_own(run):
    cube = run(chain("jitter", {"name": "jitter", "sign": -1}))
    assert_allclose(cube.mse, 2, rtol=0.4)


def test_a_list_in_a_step_makes_a_chain_for_each_value(run):
    tv = {"name": "tv", "strength": [1, 2]}
    assert run(chain("notch", tv), chain("notch", tv, label="mine")).denoiser.values.tolist() == [
        "chain(notch, tv(strength=1))",
        "chain(notch, tv(strength=2))",
        "mine(tv(strength=1))",
        "mine(tv(strength=2))",
    ]


def test_a_failure_names_the_step_or_its_line(run):
    with pytest.warns(Warning, match="failed"):
        cube = run(chain("sure", "broken"), chain("hole", "sure"), "sure")
    messages = " ".join(error["message"] for error in cube.attrs["errors"])
    assert "(steps.py, line 18)" in messages
    assert "has the step 'hole', which returned NaN" in messages
    assert cube.mse.sel(denoiser="sure").notnull().all()


def test_a_chain_of_plugins_runs_on_workers_and_shows_in_the_report(run, folder):
    method = chain("scale", "add_sigma", "sure")
    there = run(method, cluster="local", workers=1, report=True)
    assert_array_equal(there.mse, run(method, out="here.zarr").mse)
    assert "chain(scale, add_sigma, sure)" in (folder / "cube.html").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("method", "settings", "message"),
    [
        ("chain", {}, "needs its steps"),
        (chain(), {}, "steps is empty"),
        (chain("suer"), {}, "Did you mean 'sure'"),
        (chain("oracle"), {}, "is an oracle"),
        (chain("tv", "notch"), {"signals": ["blocks"]}, "needs a sampling rate"),
        (chain("tv", "notch"), {"signals": ["eeg"]}, "below 10 Hz, not 50"),
        (chain("tv", "notch"), {"signals": [{"name": "camera", "rate": 360}]}, "not defined for the 2-D"),
    ],
)
def test_a_chain_that_cannot_work_is_refused_before_any_work(run, folder, method, settings, message):
    with pytest.raises(harness.InputError, match=message):
        run(method, **settings)
    assert not (folder / "cube.zarr").exists()


@pytest.mark.parametrize("scale", [1, 1e200])
def test_denoise_gives_what_one_call_after_another_gives(scale):
    steps = ("wiener", {"name": "notch", "frequency": 60}, "sure")
    found = harness.denoise(scale * X, "chain", steps=steps, rate=360, sigma=2 * scale, wavelet="db2")
    expected = harness.denoise(harness.denoise(X, "wiener", sigma=2), "notch", rate=360, frequency=60)
    assert_allclose(found / scale, harness.denoise(expected, "sure", wavelet="db2"), atol=1e-9)


def test_denoise_says_what_a_chain_cannot_use():
    with pytest.warns(UserWarning, match="no use for sigma"):
        harness.denoise(X, "chain", steps=["notch", "tv"], rate=360, sigma=1)
    with pytest.raises(harness.InputError, match="list of values"):
        harness.denoise(X, "chain", steps=[{"name": "tv", "strength": [1, 2]}])


def test_the_command_takes_steps_as_a_sweep_does(command):
    np.save("in.npy", X)
    steps = "steps=[{name: median, size: 3},{name: gaussian_filter, width: 2}]"
    assert command("denoise", "in.npy", "out.npy", "--method", "chain", "--set", steps).status == 0
    assert_allclose(np.load("out.npy"), ndimage.gaussian_filter(ndimage.median_filter(X, 3), 2))
