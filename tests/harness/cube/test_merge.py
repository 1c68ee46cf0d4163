import pytest
import xarray as xr
import zarr

import harness


def test_merged_parts_equal_the_whole(small_run, command):
    small_run("a.zarr", noise_shape=0.6)
    small_run("b.zarr", noise_shape=2, methods=["universal", "sure"], reps=2)
    small_run("c.zarr", noise_shape=2)
    assert command("merge", "a.zarr", "b.zarr", "c.zarr", "--out", "all.zarr").status == 0
    xr.testing.assert_identical(harness.open_cube("all.zarr").load(), small_run("whole.zarr"))


@pytest.mark.parametrize(
    ("change", "message"), [({"seed": 1}, "seed is 1"), ({"rule": "hard"}, "rule is hard")]
)
def test_conflicting_settings_are_refused(small_run, folder, change, message):
    small_run("a.zarr")
    small_run("b.zarr", **change)
    with pytest.raises(ValueError, match=message):
        harness.merge(["a.zarr", "b.zarr"], "c.zarr")
    assert not (folder / "c.zarr").exists()


def test_other_code_under_one_name_is_refused(small_run):
    for out, threshold in (("a.zarr", 1.0), ("b.zarr", 2.0)):
        harness.register_threshold("fixed")(lambda coeffs, value=threshold: value)
        small_run(out, methods="fixed", noise_shape=threshold)
    with pytest.raises(ValueError, match="'fixed' has other code"):
        harness.merge(["a.zarr", "b.zarr"], "c.zarr")


def test_conflicting_values_are_refused_but_not_last_bits(small_run, folder):
    small_run("a.zarr")
    small_run("b.zarr")
    scores = zarr.open_array("b.zarr/snr_out")
    scores[1, 0, 0, 1, 0, 2] += 1e-14
    harness.merge(["a.zarr", "b.zarr"], "c.zarr")
    scores[1, 0, 0, 1, 0, 2] += 1e-3
    with pytest.raises(ValueError, match=r"conflicting values of snr_out.*'sure'.*'rep': 2"):
        harness.merge(["a.zarr", "b.zarr"], "d.zarr")
    assert sorted(path.name for path in folder.iterdir()) == ["a.zarr", "b.zarr", "c.zarr"]


def test_an_existing_cube_is_replaced_only_when_asked(small_run):
    small_run("a.zarr", methods="sure")
    small_run("b.zarr", methods="universal")
    with pytest.raises(ValueError, match="exists"):
        harness.merge(["a.zarr", "b.zarr"], "a.zarr")
    assert harness.merge(["a.zarr", "b.zarr"], "a.zarr", overwrite=True).snr_out.notnull().all()


@pytest.mark.parametrize(
    "call",
    [
        lambda: harness.open_cube("~no_such_user"),
        lambda: harness.merge(["cube.zarr", "~no_such_user"], "merged.zarr"),
        lambda: harness.merge(["cube.zarr", "cube.zarr"], "~no_such_user"),
    ],
)
def test_a_path_in_an_unknown_home_is_refused(small_run, call):
    small_run()
    with pytest.raises(harness.InputError, match="unknown user"):
        call()
