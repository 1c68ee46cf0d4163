"""The same `out`, run again with other settings."""

import numpy as np
import pytest
import xarray as xr

import harness
from harness.cube import layout, location

COUNTING = """
import harness

@harness.register_threshold("counted")
def counted(coeffs, k=3.0):
    with open("calls", "a") as file:
        file.write(".")
    return k * coeffs.noise_sigma
"""


@pytest.fixture
def counted_run(small_run, write, folder):
    """Gives the cube, and how many cells of `counted` were computed."""
    write("counting.py", COUNTING)

    def run(**settings):
        (folder / "calls").write_text("")
        cube = small_run(**{"methods": ["sure", "counted"], "plugins": ["counting.py"]} | settings)
        return cube, len((folder / "calls").read_text())

    return run


@pytest.mark.parametrize(
    ("more", "new_cells"),
    [
        ({"methods": ["a long name", "sure", "counted"]}, 0),
        ({"signals": ["bumps", "blocks", "doppler"]}, 8),
        ({"n": [64, 128]}, 16),
        ({"noise_shape": [0.6, 1.0, 2.0]}, 8),
        ({"snr_db": [-1, 3]}, 16),
        ({"reps": 9}, 20),
        ({"level": [2, 3]}, 16),
    ],
)
def test_a_larger_sweep_computes_only_what_is_missing(counted_run, monkeypatch, more, new_cells):
    monkeypatch.setattr(layout, "_CHUNK_REPS", 3)
    harness.register_threshold("a long name")(lambda coeffs: 1.0)
    assert counted_run()[1] == 16
    grown, calls = counted_run(**more)
    assert calls == new_cells
    xr.testing.assert_identical(grown, counted_run(out="fresh.zarr", **more)[0])


@pytest.mark.parametrize(
    "same", [{}, {"methods": ["counted", "sure"], "noise_shape": [2, 0.6]}, {"signals": "blocks", "reps": 2}]
)
def test_the_same_reordered_or_fewer_cells_compute_nothing_and_lose_nothing(counted_run, same):
    before = counted_run()[0]
    after, calls = counted_run(**same)
    assert calls == 0
    xr.testing.assert_identical(before, after)


def test_cells_that_no_run_asked_for_stay_pending(small_run):
    small_run(methods="sure", signals="blocks")
    status = small_run(methods="universal", signals="bumps").status.max(["n", "noise_shape", "snr_db", "rep"])
    assert status.values.tolist() == [[1, 0], [0, 1]]


def test_a_metric_can_be_added(small_run, example):
    small_run()
    settings = {"metrics": ["max_error"], "plugins": [example]}
    xr.testing.assert_identical(small_run(**settings), small_run("fresh.zarr", **settings))


def test_a_lazy_cube_keeps_its_values_when_the_cube_grows(small_run):
    expected = small_run()
    lazy = harness.open_cube("cube.zarr")
    small_run(noise_shape=[0.2, 1.0], level=[2, 3], methods="peel_m")
    xr.testing.assert_equal(lazy.load(), expected)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"seed": 7}, "seed is 0 in cube.zarr, but 7 now"),
        ({"level": 4}, "level is 3 in cube.zarr, but 4 now"),
        ({"noise_domain": "wavelet"}, "noise_domain is time in cube.zarr, but wavelet now"),
        ({"methods": [{"name": "peel", "factor": 4, "label": "p"}]}, "'factor': 3.*but.*'factor': 4"),
    ],
)
def test_a_changed_fixed_setting_is_refused_unless_overwritten(small_run, change, message):
    before = small_run(methods=[{"name": "peel", "factor": 3, "label": "p"}])
    with pytest.raises(ValueError, match=message):
        small_run(**change)
    xr.testing.assert_identical(harness.open_cube("cube.zarr").load(), before)
    xr.testing.assert_identical(small_run(overwrite=True, **change), small_run("fresh.zarr", **change))


@pytest.mark.parametrize(
    "out", ["thesis", "thesis/chapter.tex", "other.zarr", ".", "thesis/chapter.tex/x.zarr"]
)
def test_what_is_not_our_cube_is_never_replaced(small_run, write, folder, out):
    write("thesis/chapter.tex", "precious")
    write("other.zarr/zarr.json", '{"zarr_format": 3, "attributes": {"format_version": 1}}')
    before = sorted(folder.rglob("*"))
    with pytest.raises(ValueError, match=r"not a peelbench cube|can't write"):
        small_run(out, overwrite=True)
    assert sorted(folder.rglob("*")) == before


def test_users_files_inside_a_cube_outlive_its_reshaping(small_run, write):
    small_run()
    notes = write("cube.zarr/notes.txt", "precious")
    small_run(reps=5)
    assert notes.read_text() == "precious"


def test_without_an_atomic_swap_a_cut_between_the_renames_is_undone(small_run, folder, monkeypatch):
    monkeypatch.setattr(location, "_exchange", lambda *paths: False)
    small_run(methods="sure")
    (folder / "cube.zarr").rename(folder / ".cube.zarr.peelbench-old")
    cube = small_run(methods="universal")
    assert cube.denoiser.values.tolist() == ["sure", "universal"]
    assert np.all(cube.status == 1)
    assert [path.name for path in folder.iterdir()] == ["cube.zarr"]


def test_a_dry_run_tells_what_is_left_and_writes_nothing(command, folder):
    words = ("+sweep=quick", "n=64", "level=2", "cluster=inline", "report=false")
    assert "Done: 0 cells; 2,160 to compute" in command(*words, "dry_run=true").out
    assert not list(folder.iterdir())
    command(*words)
    stamps = {path: path.stat().st_mtime_ns for path in folder.rglob("*")}
    plan = command(*words, "dry_run=true", "reps=2000").out
    assert "Done: 2,160 cells; 213,840 to compute" in plan
    assert "Time: about" in plan
    assert stamps == {path: path.stat().st_mtime_ns for path in folder.rglob("*")}
    command(*words, "reps=2000")
    size = sum(path.stat().st_size for path in folder.rglob("*") if path.is_file())
    assert float(plan.split("Disk: ")[1].split()[0]) == pytest.approx(size / 1e6, abs=0.15)
