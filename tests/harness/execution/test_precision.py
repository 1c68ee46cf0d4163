import numpy as np
import xarray as xr

from harness.cube import layout

LOOKS = [30, 45, 68, 102, 120]


def test_each_cell_stops_at_the_first_look_that_is_precise_enough(small_run):
    full = small_run("full.zarr", reps=120).snr_out
    cube = small_run(reps=120, precision=0.1)
    errors = [full.isel(rep=slice(look)).std("rep", ddof=1).values / np.sqrt(look) for look in LOOKS]
    expected = np.select([error <= 0.1 for error in errors], LOOKS, 120)
    assert len(np.unique(expected)) > 2
    needed = np.arange(120) < expected[..., None]
    np.testing.assert_array_equal(cube.status, np.where(needed, 1, 3))
    np.testing.assert_array_equal(cube.snr_out, np.where(needed, full, np.nan))


def test_tightening_extending_and_chunking_give_the_same_cube(small_run, monkeypatch):
    direct = small_run("direct.zarr", reps=120, precision=0.1)
    monkeypatch.setattr(layout, "_CHUNK_REPS", 50)
    small_run(reps=40, precision=0.3, methods="sure")
    small_run(reps=120, precision=0.3)
    xr.testing.assert_identical(small_run(reps=120, precision=0.1), direct)


def test_a_finished_study_computes_nothing_more(command):
    words = ("n=64", "level=2", "precision=0.3", "cluster=inline", "report=false")
    assert "Nothing to compute" not in command(*words).err
    assert "Nothing to compute" in command(*words).err


def test_the_run_says_how_many_means_are_short_of_the_precision(small_run, capsys):
    scores = small_run(reps=45, precision=0.1).snr_out
    short = int((scores.std("rep", ddof=1) / np.sqrt(scores.count("rep")) > 0.1).sum())
    assert 0 < short < 12
    assert f"{short} of 12 means are short of precision=0.1" in capsys.readouterr().err


def test_a_precision_that_can_stop_nothing_is_pointed_out(small_run, capsys):
    small_run(reps=30, precision=10)
    assert "precision stops no cell before 30 repetitions" in capsys.readouterr().err
    small_run(reps=31, precision=10)
    assert "warning" not in capsys.readouterr().err


def test_min_reps_is_the_first_look_and_can_be_raised_later(small_run):
    assert (small_run(reps=60, precision=10).snr_out.count("rep") == 30).all()
    cube = small_run(reps=60, precision=10, min_reps=50)
    assert (cube.snr_out.count("rep") == 50).all()
    assert cube.attrs["config"]["min_reps"] == 50
