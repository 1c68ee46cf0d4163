"""The chunks that a run encodes by itself, and writes in the background."""

import shutil
import threading

import pytest
import xarray as xr
import zarr

import harness
from harness.cube import layout
from harness.cube.stores import DurableStore
from harness.execution.backlog import Backlog

VARIABLES = ("snr_out", "noise_sigma", "status")


def test_chunks_are_those_that_zarr_writes_also_where_the_last_is_padded(small_run, folder, monkeypatch):
    monkeypatch.setattr(layout, "_CHUNK_REPS", 3)
    small_run(reps=5)
    for name in VARIABLES:
        ours, theirs = folder / "cube.zarr" / name, folder / name
        theirs.mkdir()
        shutil.copy(ours / "zarr.json", theirs)
        zarr.open_array(theirs, mode="r+")[...] = zarr.open_array(ours, mode="r")[...]
        chunks = [{path.name: path.read_bytes() for path in each.glob("c.*")} for each in (ours, theirs)]
        assert len(chunks[0]) == 4
        assert chunks[0] == chunks[1]


def test_a_variable_that_another_program_has_encoded_anew_is_written_its_way(small_run, folder):
    small_run(noise_shape=1, methods="sure")
    small_run(noise_shape=2, methods="universal")
    old = zarr.open_array(folder / "cube.zarr" / "mse", mode="r")
    kept = {"attributes": dict(old.attrs), "dimension_names": old.metadata.dimension_names}
    zarr.create_array(folder / "cube.zarr" / "mse", data=old[...], chunks=old.chunks, overwrite=True, **kept)
    both = {"noise_shape": [1, 2], "methods": ["sure", "universal"]}
    expected = small_run("whole.zarr", **both).mse.values
    small_run(**both)
    assert (zarr.open_array(folder / "cube.zarr" / "mse", mode="r")[...] == expected).all()


def test_a_write_that_fails_in_the_background_ends_the_run_and_spoils_nothing(small_run, monkeypatch):
    whole, put, save = small_run("whole.zarr"), DurableStore.put, Backlog.save

    def put_unless_full(store, key, content):
        if key.startswith("mse/c") and threading.current_thread() is not threading.main_thread():
            raise OSError("the disk is full")
        put(store, key, content)

    with monkeypatch.context() as patch, pytest.raises(harness.RunError, match="the disk is full"):
        patch.setattr(DurableStore, "put", put_unless_full)
        patch.setattr(Backlog, "save", lambda backlog, patience: save(backlog))
        small_run()
    assert not harness.open_cube("cube.zarr").status.any()
    xr.testing.assert_equal(small_run(), whole)
