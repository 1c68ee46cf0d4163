"""What users can do with cubes of format 1.

`test_cubes.py` runs these in a process of their own. To run some alone, give pytest this file's path.
"""

import json
import runpy
import sys
import warnings
from pathlib import Path
from zipfile import ZipFile

import numpy as np
import pytest
import xarray as xr

import harness
from harness.cli.main import main

PENDING, OK, FAILED, NOT_NEEDED = range(4)
STATES = {
    "plugin": {OK},
    "script": {OK},
    "file": {OK},
    "precision": {OK, NOT_NEEDED},
    "failed": {OK, FAILED},
    "pending": {OK, PENDING},
}


def only(*names):
    """The slower checks take only the archives that differ in what they exercise."""
    return pytest.mark.parametrize("name", names, indirect=True)


@pytest.fixture(params=STATES, autouse=True)
def name(request, tmp_path, monkeypatch):
    """Unpacks one archive into the current folder."""
    with ZipFile(Path(__file__).parent / "cubes" / f"{request.param}.zip") as archive:
        archive.extractall(tmp_path)
    monkeypatch.chdir(tmp_path)
    return request.param


@pytest.fixture
def sweeps(name):
    """The sweeps that made `cube.zarr`, ready to run."""
    if name == "script":
        if sys.version_info[:2] != (3, 11):
            pytest.skip("The function's fingerprint is the bytecode of Python 3.11.")
        runpy.run_path("script.py", run_name="__main__")
    return json.loads(Path("sweeps.json").read_text(encoding="utf-8"))


def stored(path="cube.zarr"):
    return xr.open_zarr(path).load()


def run(sweep, out="cube.zarr"):
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", ".*failed", RuntimeWarning)
        return harness.run(**sweep, cluster="inline", out=out).load()


def take_calls():
    """One entry for each call of a user's method that succeeded, naming its input. Empties the log."""
    log = Path("calls.log")
    calls = log.read_text(encoding="utf-8").split()
    log.write_text("", encoding="utf-8")
    return calls


def assert_holds(cube, old):
    """Each cell of `old` has its status in `cube`, and each value has the same bits."""
    part = cube.sel({dim: old[dim].values for dim in old.dims})
    for variable, before in old.data_vars.items():
        after = part[variable].transpose(*before.dims).values
        kept = before.notnull().values | ("denoiser" in before.dims)
        np.testing.assert_array_equal(after[kept], before.values[kept], err_msg=variable)


def test_it_opens_whole(name):
    cube = harness.open_cube("cube.zarr").load()
    xr.testing.assert_identical(cube, stored())
    assert cube.attrs["format_version"] == 1
    assert set(np.unique(cube.status)) == STATES[name]


def test_each_method_and_signal_replays_to_its_stored_scores(sweeps):
    Path("pulse.csv").unlink(missing_ok=True)
    cube = harness.open_cube("cube.zarr")
    cells = stored().to_dataframe(list(cube.status.dims)).reset_index()
    for cell in cells[cells.status == OK].groupby(["denoiser", "signal"]).tail(1).to_dict("records"):
        with warnings.catch_warnings():
            warnings.simplefilter("error", RuntimeWarning)
            samples = cube.bench.replay(sweeps[0]["plugins"], **{dim: cell[dim] for dim in cube.dims})
        clean, error = samples.clean.values, (samples.estimate - samples.clean).values
        assert np.mean(error**2) == pytest.approx(cell["mse"], rel=1e-9)
        assert 10 * np.log10(np.sum(clean**2) / np.sum(error**2)) == pytest.approx(cell["snr_out"], rel=1e-9)


@only("failed")
def test_a_failed_cell_replays_to_its_error():
    cube = harness.open_cube("cube.zarr")
    with pytest.raises(ValueError, match="the first step falls"):
        cube.bench.replay(["plugin.py"], **cube.attrs["errors"][0]["cell"])


def test_it_shows_each_method_with_its_mean(capsys):
    old = stored()
    assert main(["show", "cube.zarr"]) == 0
    text = capsys.readouterr().out
    assert all(label in text for label in old.denoiser.values)
    mean = harness.open_cube("cube.zarr").bench.summary()["mean"]
    first = {"denoiser": 0}
    np.testing.assert_allclose(mean[first], old.snr_out[first].mean("rep"), rtol=1e-12)


@only("plugin", "file", "precision", "failed", "pending")
def test_it_reports_and_is_left_as_it_was():
    old = stored()
    assert main(["report", "cube.zarr", "--out", "page.html"]) == 0
    page = Path("page.html").read_text(encoding="utf-8")
    assert all(label in page for label in [*old.denoiser.values, *old.signal.values])
    xr.testing.assert_identical(stored(), old)


@only("file", "precision", "failed", "pending")
def test_it_merges_with_another_released_cube():
    merged = harness.merge(["cube.zarr", "other.zarr"], "merged.zarr").load()
    assert_holds(merged, stored())
    assert_holds(merged, stored("other.zarr"))


@only("plugin", "script", "file")
def test_it_merges_with_a_fresh_cube_that_repeats_some_of_its_cells(sweeps):
    fresh = run(sweeps[0] | {"snr_db": [3, 6]}, "fresh.zarr")
    merged = harness.merge(["cube.zarr", "fresh.zarr"], "merged.zarr").load()
    assert_holds(merged, fresh.sel(snr_db=[6]))
    old = stored()
    for variable in old.data_vars.keys() - {"noise_sigma", "fit_shape", "fit_sigma"}:
        # Another processor may have given the repeated cells other last bits.
        xr.testing.assert_allclose(
            merged[variable].sel(old[variable].indexes).reset_coords(drop=True),
            old[variable].reset_coords(drop=True),
            rtol=1e-9,
        )


def test_the_same_sweep_computes_nothing(sweeps):
    old = stored()
    take_calls()
    for sweep in sweeps:
        cube = run(sweep)
    assert take_calls() == []
    assert cube.sizes == old.sizes
    assert_holds(cube, old)


def test_it_grows_without_computing_an_old_cell(sweeps):
    old, old_calls, sweep = stored(), take_calls(), sweeps[0]
    cube = run(sweep | {"reps": sweep["reps"] + 4, "methods": [*sweep["methods"], "universal"]})
    calls = take_calls()
    assert calls and not set(calls) & set(old_calls)
    assert_holds(cube, old)
    assert_holds(stored(), old)
    assert cube.sizes["rep"] == old.sizes["rep"] + 4
    assert (cube.status.sel(denoiser="universal", rep=0) == OK).all()
    assert (cube.status.isel(rep=-1) == OK).any()
