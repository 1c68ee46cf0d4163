"""A finished value goes only when its own code or data changed, and damage never reads as a value."""

import functools
import http.server
import shutil
import threading
from importlib import metadata

import numpy as np
import pytest
import xarray as xr
import zarr

import harness

HARMS = {
    "deleted": lambda path: path.unlink(),
    "emptied": lambda path: path.write_bytes(b""),
    "zeroed": lambda path: path.write_bytes(bytes(path.stat().st_size)),
    "flipped": lambda path: path.write_bytes(bytes([(data := path.read_bytes())[0] ^ 1]) + data[1:]),
}


def chunk(folder, name):
    return min(
        path
        for path in (folder / "cube.zarr" / name).rglob("*")
        if path.is_file() and path.name != "zarr.json"
    )


def test_a_new_metric_that_raises_costs_no_cell(small_run):
    before = small_run(metrics="psnr")
    harness.register_metric("broken")(lambda clean, estimate: 1 / 0)
    with pytest.warns(RuntimeWarning, match="48 cells lack a metric.*ZeroDivisionError"):
        after = small_run(metrics="broken")
    xr.testing.assert_equal(after.drop_vars("broken"), before)
    with pytest.raises(ZeroDivisionError):
        after.bench.replay(**after.attrs["errors"][0]["cell"])
    harness.register_metric("broken")(lambda clean, estimate: 1.0)
    mended = small_run(metrics="broken")
    assert (mended.broken == 1).all() and mended.attrs["errors"] == []


def test_a_method_that_fails_when_called_for_a_new_metric_keeps_its_scores(small_run, write):
    licence = write("licence", "")
    harness.register_denoiser("licensed")(lambda noisy: open("licence").close() or noisy)  # noqa: PTH123
    before = small_run(methods="licensed")
    licence.unlink()
    with pytest.warns(RuntimeWarning, match="FileNotFoundError"):
        xr.testing.assert_equal(small_run(methods="licensed", metrics="psnr").drop_vars("psnr"), before)


@pytest.mark.parametrize(
    ("name", "harm"),
    [
        *(("snr_out", harm) for harm in HARMS),
        ("status", "deleted"),
        ("status", "zeroed"),
        ("fit_shape", "deleted"),
    ],
)
def test_damage_is_named_listed_and_recomputed(small_run, command, folder, capsys, name, harm):
    before = small_run()
    assert command("verify", "cube.zarr").status == 0
    HARMS[harm](chunk(folder, name))
    where = f"{name} at n=128, noise_shape=0.6, rep=0 to 3"
    for read in (
        harness.open_cube("cube.zarr").load,
        lambda: harness.merge(["cube.zarr"] * 2, "merged.zarr"),
    ):
        with pytest.raises(harness.RunError, match=where):
            read()
    listed = command("verify", "cube.zarr")
    assert listed.status == 1 and where in listed.out and "1 damaged part" in listed.out
    xr.testing.assert_identical(small_run(), before)
    assert "24 of 24 cells" in capsys.readouterr().err


def test_mending_keeps_a_metric_that_the_sweep_no_longer_lists(small_run, folder):
    before = small_run(metrics="psnr")
    chunk(folder, "mse").unlink()
    xr.testing.assert_equal(small_run(), before)


@pytest.mark.parametrize("name", ["denoiser", "noise_shape", "recordings"])
def test_damaged_labels_and_recordings_are_made_again_without_a_call(
    small_run, command, folder, capsys, name
):
    np.save("wave.npy", np.sin(np.arange(128) / 5))
    before = small_run(signals="wave.npy")
    chunk(folder, name).unlink()
    with pytest.raises(harness.RunError, match=name):
        harness.open_cube("cube.zarr").bench.replay(denoiser="sure", noise_shape=2, rep=0)
    assert name in command("verify", "cube.zarr").out
    xr.testing.assert_identical(small_run(signals="wave.npy"), before)
    assert "cells" not in capsys.readouterr().err


@pytest.mark.parametrize("change", ["overwrite", "edit", "delete"])
def test_an_open_cube_never_shows_the_values_of_another_run(small_run, change):
    harness.register_threshold("fixed")(lambda coeffs: 1.0)
    small_run(methods="fixed")
    opened = harness.open_cube("cube.zarr")
    if change == "edit":
        harness.register_threshold("fixed")(lambda coeffs: 2.0)
    if change == "delete":
        shutil.rmtree("cube.zarr")
    small_run(methods="fixed", overwrite=change == "overwrite", seed=int(change != "edit"))
    with pytest.raises(harness.RunError, match="Open it again"):
        opened.snr_out.compute()


@pytest.mark.filterwarnings("ignore:Consolidated metadata")
def test_what_a_user_added_outlives_growth(small_run):
    cube = small_run()
    xr.Dataset({"age": ("patient", [41, 67])}).to_zarr("cube.zarr", group="notes", mode="a")
    xr.Dataset({"cost": ("denoiser", [1, 2, 3])}, {"denoiser": cube.denoiser}).to_zarr("cube.zarr", mode="a")
    zarr.open_group("cube.zarr").attrs["author"] = "the lab"
    zarr.open_array("cube.zarr/snr_out").attrs["comment"] = "checked"
    grown = small_run(methods=["minimax", "peel_c15", "sure", "universal"], reps=5)
    np.testing.assert_array_equal(grown.cost, [np.nan, 3, 2, 1])
    assert (grown.attrs["author"], grown.snr_out.attrs["comment"]) == ("the lab", "checked")
    assert xr.open_zarr("cube.zarr", group="notes").age.values.tolist() == [41, 67]
    assert xr.open_zarr("cube.zarr").attrs["format_version"] == 2


@pytest.mark.filterwarnings("ignore:Consolidated metadata")
def test_a_slice_that_xarray_saved_opens(small_run):
    part = small_run().sel(denoiser="sure")
    part.to_zarr("part.zarr")
    xr.testing.assert_equal(harness.open_cube("part.zarr").load(), part)


def test_versions_are_those_of_the_runs_that_wrote_cells(small_run, monkeypatch):
    first = small_run().attrs["versions"]
    for module in ("manifest", "writer"):
        monkeypatch.setattr(f"harness.cube.{module}.current_versions", lambda: first | {"numpy": "99"})
    assert small_run().attrs["versions"] == first
    history = small_run(reps=5).attrs["version_history"]
    assert [each["numpy"] for each in history] == [metadata.version("numpy"), "99"]


@pytest.mark.parametrize(
    "words", ["out=s3://bucket/a.zarr", "merge a b --out gs://c", "report a --out s3://b/a.html"]
)
def test_a_url_is_refused_as_a_place_to_write(command, folder, words):
    result = command(*words.split())
    assert (result.status, "is a URL" in result.err, list(folder.iterdir())) == (2, True, [])


def test_a_cube_is_read_from_a_url(small_run, folder):
    cube = small_run()
    handler = functools.partial(http.server.SimpleHTTPRequestHandler, directory=folder)
    with http.server.ThreadingHTTPServer(("127.0.0.1", 0), handler) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        try:
            for url in (f"http://127.0.0.1:{server.server_port}/cube.zarr", (folder / "cube.zarr").as_uri()):
                xr.testing.assert_identical(harness.open_cube(url).load(), cube)
        finally:
            server.shutdown()
