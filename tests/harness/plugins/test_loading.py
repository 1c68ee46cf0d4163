import importlib

import numpy as np
import pytest
import pywt
from scipy.ndimage import median_filter

import harness
from harness.core import registry
from harness.plugins import loading
from harness.plugins.fingerprint import identify

WITH_HELPER = """
import harness

@harness.register_threshold("{name}")
def method(coeffs):
    from helpers.levels import LEVEL
    return LEVEL
"""


def test_the_example_plugin_does_what_it_says(small_run, example):
    methods = ["median", "three_sigma", "wiener"]
    cube = small_run(methods=methods, signals="chirp", noise_shape=1, metrics="max_error", plugins=example)
    cell = cube.bench.replay(denoiser="median", rep=0)
    expected = median_filter(cell.noisy.values, 5)
    assert cube.max_error[0].values.flat[0] == pytest.approx(np.abs(expected - cell.clean.values).max())
    assert np.isnan(cube.threshold[0]).all()
    np.testing.assert_allclose(cube.threshold[1], 3 * cube.noise_sigma)
    coarse, *bands = pywt.wavedec(cell.noisy.values, "sym8", "periodization", 3)
    scaled = [band * max(0, 1 - cube.noise_sigma.values.flat[0] ** 2 / np.mean(band**2)) for band in bands]
    expected = pywt.waverec([coarse, *scaled], "sym8", "periodization")
    assert cube.mse[2].values.flat[0] == pytest.approx(np.mean((expected - cell.clean.values) ** 2))


def test_each_plugin_has_its_own_helpers_and_an_edit_recomputes_only_its_cells(command, write):
    for name, level in (("one", 1), ("two", 2)):
        write(f"{name}/plugin.py", WITH_HELPER.format(name=name))
        write(f"{name}/helpers/levels.py", f"LEVEL = {level}.0")
    words = ("plugins=[one/plugin.py,two/plugin.py]", "methods=[one,two]", "n=64", "reps=2", "out=c.zarr")
    command(*words, "cluster=inline", "report=false")
    write("two/helpers/levels.py", "LEVEL = 3.0")
    result = command(*words, "cluster=inline", "report=false")
    assert "'two' has changed" in result.err
    assert "8 of 8 cells" in result.err
    assert [set(row.ravel()) for row in harness.open_cube("c.zarr").threshold.values] == [{1.0}, {3.0}]


def test_stale_cells_outside_the_sweep_become_pending(small_run):
    harness.register_threshold("fixed")(lambda coeffs: 1.0)
    small_run(methods="fixed")
    harness.register_threshold("fixed")(lambda coeffs: 2.0)
    thresholds = small_run(methods="fixed", signals="blocks").threshold
    assert np.all(thresholds.sel(signal="blocks") == 2)
    assert thresholds.sel(signal="doppler").isnull().all()


def test_a_new_revision_of_a_built_in_is_recomputed(small_run, capsys):
    small_run()
    entry = registry.lookup("signal", "blocks")
    newer = type(entry.definition)(lambda n: np.arange(n), revision=entry.definition.revision + 1)
    registry._TABLE["signal"]["blocks"] = registry.Entry("signal", "blocks", newer, builtin=True)
    np.testing.assert_array_equal(small_run().snr_out, small_run("fresh.zarr").snr_out)
    assert "'blocks' has changed" in capsys.readouterr().err


def test_a_notebook_functions_fingerprint_follows_what_it_uses(folder):
    def fingerprint(cell):
        exec(f"{cell}\ndef method(coeffs): return helper()", scope := {"__name__": "__main__", "np": np})
        harness.register_threshold("mine")(scope["method"])
        return identify(registry.lookup("method", "mine"))[0]

    cell = "K = {'a': np.ones(3)}\nclass C:\n def f(self): return 2\ndef helper(): return K['a'][0] * C().f()"
    assert fingerprint(cell) == fingerprint(f"\n\nunrelated = 1\n{cell}")
    edits = [cell, cell.replace("ones", "zeros"), cell.replace("2", "3"), cell.replace("*", "+")]
    assert len(set(map(fingerprint, edits))) == 4


def test_what_a_function_notes_down_while_it_runs_is_no_change(small_run):
    calls = []
    harness.register_threshold("noting")(lambda coeffs: calls.append(1) or 1.0)
    small_run(methods="noting")
    small_run(methods="noting", reps=5)
    assert len(calls) == 20


def test_old_code_never_runs_under_the_fingerprint_of_an_edited_file(small_run, write, folder, monkeypatch):
    write("edited_levels.py", "LEVEL = 1.0")
    monkeypatch.syspath_prepend(folder)
    levels = importlib.import_module("edited_levels")
    harness.register_threshold("mine")(lambda coeffs: levels.LEVEL)
    small_run(methods="mine")
    write("edited_levels.py", "LEVEL = 2.25")
    with pytest.raises(ValueError, match="'edited_levels' was edited"):
        small_run(methods="mine")
    importlib.reload(levels)
    assert np.all(small_run(methods="mine").threshold == 2.25)
    levels.LEVEL = 3.0
    assert np.all(small_run(methods="mine").threshold == 3.0)


def test_a_script_with_no_main_guard_reaches_the_workers(write, spawn):
    write("levels.py", "LEVEL = 0.1\ndef level(): return LEVEL")
    script = write(
        "study.py",
        """
        import functools, os, harness, levels

        @functools.cache
        def power(k):
            return 2 * power(k - 1) if k else 1

        levels.LEVEL = 0.375
        CLIENT = os.getpid()
        print("the script ran")

        @harness.register_threshold("mine")
        def mine(coeffs):
            assert os.getpid() != CLIENT
            return levels.level() * power(2)

        harness.run(methods="mine", n=64, reps=2, workers=1, out="cube.zarr")
        """,
    )
    run = spawn(str(script))
    assert run.wait(120) == 0, run.output()
    assert run.output().count("the script ran") == 1
    assert np.all(harness.open_cube("cube.zarr").threshold == 1.5)


def test_an_installed_package_registers_through_its_entry_point(small_run, write, folder, monkeypatch):
    write(
        "site/pack_of_methods.py", "import harness\nharness.register_threshold('packed')(lambda coeffs: 0.5)"
    )
    write("site/pack-1.dist-info/METADATA", "Name: pack\nVersion: 1")
    write("site/pack-1.dist-info/entry_points.txt", "[peelbench.plugins]\npack = pack_of_methods")
    monkeypatch.syspath_prepend(folder / "site")
    loading._load_entry_points.cache_clear()
    assert np.all(small_run(methods="packed").threshold == 0.5)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("def broken(:", "SyntaxError"),
        ("\nimport no_such_module", r"bad.py, line 2.*no_such_module"),
        ("raise SystemExit(0)", "SystemExit"),
        ("x = 1", "registers nothing"),
        ("import harness\n@harness.register_denoiser\ndef f(x): ...", "needs a name"),
        ("import harness\nharness.register_metric('status')(max)", "can't name a metric"),
        ("import harness\nharness.register_denoiser('a', needs=['sgima'])", "Did you mean 'sigma'"),
    ],
)
def test_a_plugin_that_cannot_be_loaded_is_refused(small_run, write, example, text, message):
    with pytest.raises(ValueError, match=message):
        small_run(plugins=[example, write("bad.py", text)])
