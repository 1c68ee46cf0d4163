import getpass
import json
import os
import socket
import subprocess
import sys

import numpy as np
import pytest
import xarray as xr
import zarr

import harness


def test_plain_xarray_reads_the_cube_with_no_warning_and_without_this_package(small_run):
    expected = small_run().snr_out.sel(denoiser="sure", noise_shape=0.6).mean().item()
    script = (
        "import warnings, xarray, zarr, dask.array; warnings.simplefilter('error');"
        "cube = xarray.open_zarr('cube.zarr').load();"
        "print(cube.snr_out.sel(denoiser='sure', noise_shape=0.6).mean().item())"
    )
    result = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert (result.stderr, float(result.stdout)) == ("", expected)


def test_the_accessor_is_there_whichever_is_imported_first(folder):
    script = "import harness, xarray; xarray.Dataset().bench.replay"
    subprocess.run([sys.executable, "-c", script], check=True)


def test_dimensions_variables_and_attributes(small_run, folder):
    cube = small_run(noise_shape=[3 * 0.2, 0.2], wavelet=["haar", "db2"])
    assert cube.snr_out.dims == ("denoiser", "signal", "n", "noise_shape", "snr_db", "wavelet", "rep")
    assert cube.fit_shape.dims == cube.snr_out.dims[1:]
    assert cube.noise_shape.values.tolist() == [0.2, 0.6]
    assert (cube.level.item(), cube.rule.item()) == (3, "soft")
    assert set(cube.data_vars) == {
        "snr_out",
        "mse",
        "threshold",
        "status",
        "noise_sigma",
        "fit_shape",
        "fit_sigma",
    }
    assert all({"long_name", "units"} <= set(variable.attrs) for variable in cube.data_vars.values())
    assert cube.status.attrs["flag_meanings"] == "pending ok failed not_needed"
    np.testing.assert_allclose(cube.snr_out, -10 * np.log10(cube.mse))
    root = json.loads((folder / "cube.zarr" / "zarr.json").read_text("utf-8"))
    assert (root["zarr_format"], root["attributes"]["format_version"]) == (3, 2)
    assert "snr_out" in root["consolidated_metadata"]["metadata"]


def test_the_stored_config_makes_the_cube_again(small_run, example):
    methods = [{"name": "median", "width": [3, 9], "label": "<m>"}, {"name": "peel", "factor": 3}]
    small_run(methods=methods, plugins=[example], metrics="max_error")
    cube = small_run(methods=[*methods, "sure"], plugins=[example], metrics="max_error")
    assert cube.denoiser.values.tolist() == ["<m>(width=3)", "<m>(width=9)", "peel(factor=3)", "sure"]
    again = harness.run(out="again.zarr", cluster="inline", **cube.attrs["config"] | {"plugins": [example]})
    xr.testing.assert_identical(again.load(), cube)


def test_the_cube_names_no_user_host_or_folder(small_run, write, folder):
    text = "import harness\nharness.register_denoiser('bad')(lambda noisy: open(__file__ + '.missing'))"
    with pytest.warns(RuntimeWarning):
        cube = small_run(folder / "cube.zarr", methods="bad", plugins=[write("bad.py", text)])
    attributes = json.dumps(cube.attrs)
    assert "bad.py.missing" in attributes
    for secret in (folder.name, getpass.getuser(), f'"{socket.gethostname()}"'):
        assert secret not in attributes


@pytest.mark.parametrize(
    "path", ["/home/ann lee/my data/x.npy", r"C:\Users\ann lee\x.npy", r"\\server\ann\x.npy"]
)
def test_a_stored_error_has_no_folder_of_any_system(small_run, path):
    def bad(noisy):
        raise FileNotFoundError(2, "No such file", path)

    harness.register_denoiser("bad")(bad)
    with pytest.warns(RuntimeWarning):
        cube = small_run(methods="bad")
    assert "No such file: '…/x.npy'" in cube.attrs["errors"][0]["message"]


def test_a_cube_from_a_later_format_is_refused(small_run, folder):
    small_run()
    root = folder / "cube.zarr" / "zarr.json"
    root.write_text(root.read_text().replace('"format_version": 2', '"format_version": 3'))
    with pytest.raises(ValueError, match="format version 3"):
        harness.open_cube("cube.zarr")


def test_values_without_their_status_read_as_pending(small_run, folder):
    small_run(noise_shape=1)
    zarr.open_array(folder / "cube.zarr" / "status").with_config({"write_empty_chunks": True})[...] = 0
    assert harness.open_cube("cube.zarr").snr_out.isnull().all()


@pytest.mark.parametrize(
    "out", ["run#2", "run;b", "run%20c", "run e[1]", *(["run?a", "run::d"] if os.name == "posix" else [])]
)
def test_a_path_is_never_read_as_a_url(small_run, out):
    small_run("run", methods="sure")
    assert small_run(out, methods="universal").denoiser.values.tolist() == ["universal"]
