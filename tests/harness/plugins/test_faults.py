"""A faulty plugin costs its own cells, and nothing else."""

import sys

import numpy as np
import pytest
import xarray as xr

import harness


def in_place(array):
    array *= 2
    return array


FAULTS = [
    ("denoiser", lambda noisy: 1 / 0, "raised ZeroDivisionError: division by zero (test_faults.py, line"),
    ("denoiser", lambda noisy: sys.exit(3), "raised SystemExit: 3"),
    ("denoiser", lambda noisy: noisy * np.nan, "returned NaN"),
    ("denoiser", lambda noisy: noisy * 1e200, "overflows"),
    ("denoiser", lambda noisy: noisy[1:], "returned shape (127,), not (128,)"),
    ("denoiser", lambda noisy: noisy[:, None], "returned shape (128, 1)"),
    ("denoiser", lambda noisy: noisy + 0j, "complex128"),
    ("denoiser", lambda noisy: None, "returned None"),
    ("denoiser", in_place, "wrote into its input"),
    ("threshold", lambda coeffs: float("nan"), "returned NaN"),
    ("threshold", lambda coeffs: -1.0, "negative"),
    ("threshold", lambda coeffs: [1.0, 2.0], "each of 3 bands"),
    ("threshold", lambda coeffs: in_place(coeffs.details), "read-only"),
    ("shrinker", lambda coeffs: coeffs.bands[1:], "2 bands, not 3"),
    ("shrinker", lambda coeffs: coeffs.values, "returned shape (128,), not (112,)"),
]


@pytest.mark.parametrize(("kind", "function", "message"), FAULTS)
def test_a_faulty_method(small_run, kind, function, message):
    getattr(harness, f"register_{kind}")("bad")(function)
    with pytest.warns(RuntimeWarning, match="16 cells failed"):
        cube = small_run(methods=["bad", "sure"])
    assert message in cube.attrs["errors"][0]["message"]
    assert np.all(cube.status.sel(denoiser="bad") == 2)
    assert np.all(xr.open_zarr("cube.zarr").snr_out.sel(denoiser="bad").isnull())
    xr.testing.assert_equal(cube.sel(denoiser=["sure"]), small_run("good.zarr", methods="sure"))


@pytest.mark.parametrize("function", [lambda n: np.zeros(n), lambda n: np.ones(n + 1), lambda n: sys.exit()])
def test_a_faulty_signal(small_run, function):
    harness.register_signal("bad")(function)
    with pytest.warns(RuntimeWarning, match="the signal 'bad'"):
        cube = small_run(signals=["bad", "blocks"])
    assert np.all(cube.status.sel(signal="bad") == 2)
    xr.testing.assert_equal(cube.sel(signal=["blocks"]), small_run("good.zarr", signals="blocks"))


def test_a_metric_fails_only_where_it_is_at_fault(small_run):
    harness.register_metric("picky")(lambda clean, estimate: 1.0 if clean.max() > 1.9 else np.nan)
    with pytest.warns(RuntimeWarning, match="the metric 'picky' returned NaN"):
        cube = small_run(metrics="picky")
    xr.testing.assert_equal(cube.drop_vars("picky"), small_run("plain.zarr"))
    assert cube.picky.sel(signal="doppler").isnull().all()
    assert cube.bench.summary("picky", ...)["failed"].values.tolist() == [8, 8, 8]
    assert np.all(cube.picky.sel(signal="blocks") == 1)


def test_a_batched_method_fails_only_in_the_rows_at_fault(small_run):
    sigma = small_run("plain.zarr").noise_sigma
    limit = float(sigma.median())

    @harness.register_threshold("picky", batched=True)
    def picky(batch):
        return np.where(batch.noise_sigma < limit, 1.0, np.nan)

    with pytest.warns(RuntimeWarning):
        status = small_run(methods="picky").status
    np.testing.assert_array_equal(status[0], np.where(sigma < limit, 1, 2))


def test_the_first_error_can_be_replayed_and_a_later_run_tries_again(command, write, folder):
    write(
        "flaky.py",
        """
        import harness

        @harness.register_denoiser("flaky")
        def flaky(noisy):
            open("licence").close()
            return noisy
        """,
    )
    words = ("plugins=[flaky.py]", "methods=[flaky,sure]", "n=64", "reps=2", "cluster=inline", "report=false")
    result = command(*words)
    assert result.status == 1
    assert "FileNotFoundError" in command("show", "outputs/default.zarr").out
    with pytest.raises(FileNotFoundError):
        eval(result.err.split("in Python: ")[1])
    write("licence", "")
    result = command(*words)
    assert (result.status, "8 of 8 cells" in result.err) == (0, True)
    assert harness.open_cube("outputs/default.zarr").attrs["errors"] == []


DEADLY = """
import ctypes, os, re, resource, signal, harness

resource.setrlimit(resource.RLIMIT_CORE, (0, 0))

@harness.register_denoiser("segfaults")
def segfaults(noisy):
    with open("tries", "a") as file:
        file.write(".")
    ctypes.string_at(0)

@harness.register_denoiser("hangs_once")
def hangs_once(noisy):
    print("a plugin may print")
    if noisy[0] == float(open("target").read()):
        re.match("(a+)+b", "a" * 100)  # It holds the interpreter lock.
    return noisy

@harness.register_denoiser("is_killed_once")
def is_killed_once(noisy):
    if not os.path.exists("killed"):
        open("killed", "w").close()
        os.kill(os.getpid(), signal.SIGKILL)
    return noisy

@harness.register_signal("exits")
def exits(n):
    os._exit(7)
"""


@pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals")
def test_crashes_and_hangs_on_workers(small_run, write, folder):
    grid = {"signals": ["blocks"], "noise_shape": 2, "reps": 100}
    good = small_run("good.zarr", methods="sure", **grid)
    write("target", repr(good.bench.replay(rep=41).noisy.values.item(0)))
    write("deadly.py", DEADLY)
    with pytest.warns(RuntimeWarning, match="501 cells failed"):
        cube = small_run(
            methods=["is_killed_once", "hangs_once", "segfaults", "sure"],
            **grid | {"signals": ["blocks", "exits"]},
            plugins="deadly.py",
            timeout=2,
            cluster="local",
            workers=1,
        )
    blocks = cube.sel(signal=["blocks"])
    xr.testing.assert_equal(blocks.sel(denoiser=["sure"]), good)
    assert np.all(blocks.status.sel(denoiser="is_killed_once") == 1)
    assert np.flatnonzero(blocks.status.sel(denoiser="hangs_once") != 1).tolist() == [41]
    assert len((folder / "tries").read_text()) < 10
    messages = {(error["label"], error["message"]) for error in cube.attrs["errors"]}
    assert messages >= {
        ("segfaults", "crashed (SIGSEGV)"),
        ("hangs_once", "ran past the timeout of 2 s"),
        ("exits", "crashed (exit status 7)"),
    }
