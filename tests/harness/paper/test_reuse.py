"""A user's cube counts only if it has every cell, with the same settings."""

import shutil

import numpy as np
import pytest
import zarr

import harness
from harness.paper import sweeps

WANTED = {"methods": ["sure", "peel_m"], "signals": ["blocks"], "n": 64, "reps": 3, "cluster": "inline"}
DEFAULTS = {"noise_shape": 2.0, "snr_db": 3.0, "wavelet": "sym8", "level": 5, "rule": "soft", "seed": 0}
DEFAULTS |= {"noise_domain": "time", "noise_ar": 0.0}


@pytest.fixture(scope="module")
def made(tmp_path_factory):
    path = tmp_path_factory.mktemp("reuse") / "cube.zarr"
    more = {"methods": ["peel_m", "universal", "sure"], "n": [64, 128], "rule": ["hard", "soft"], "reps": 5}
    harness.run(**WANTED | more, out=path)
    return path


@pytest.fixture
def cube(made, tmp_path):
    return shutil.copytree(made, tmp_path / "cube.zarr")


def borrow(path, **changes):
    return sweeps.borrow(path, WANTED | DEFAULTS | changes)


def test_a_larger_cube_gives_just_the_sweeps_cells(cube, tmp_path):
    fresh = harness.run(**WANTED, out=tmp_path / "fresh.zarr")
    assert np.array_equal(borrow(cube).snr_out, fresh.snr_out.squeeze())


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"seed": 1}, "seed is 0"),
        ({"noise_domain": "wavelet"}, "noise_domain is time"),
        ({"level": 4}, "level is 5"),
        ({"rule": "garrote"}, "no rule 'garrote'"),
        ({"snr_db": 0}, "no snr_db 0"),
        ({"reps": 6}, "5 repetitions, not 6"),
    ],
)
def test_other_settings_are_refused(cube, changes, cause):
    with pytest.raises(harness.InputError, match=cause):
        borrow(cube, **changes)


def test_another_method_under_the_label_is_refused(tmp_path):
    harness.run(
        **WANTED | {"methods": ["sure", {"name": "universal", "label": "peel_m"}]}, out=tmp_path / "c"
    )
    with pytest.raises(harness.InputError, match="the method 'peel_m' is"):
        borrow(tmp_path / "c")


def test_scores_of_older_code_are_refused(cube):
    group = zarr.open_group(cube, mode="r+")
    records = group.attrs["methods"]
    records["sure"]["fingerprint"] = "revision 0"
    group.attrs["methods"] = records
    with pytest.raises(harness.InputError, match="another version of the method 'sure'"):
        borrow(cube)


@pytest.mark.parametrize(
    ("name", "value"), [("status", 0), ("status", 2), ("status", 3), ("snr_out", np.nan)]
)
def test_a_missing_score_counts_only_among_the_wanted_cells(cube, name, value):
    array = zarr.open_array(cube / name, mode="r+").with_config({"write_empty_chunks": True})
    array[..., 4] = value
    assert borrow(cube).rep.size == 3
    array[..., 2] = value
    with pytest.raises(harness.InputError, match="2 of the cells needed"):
        borrow(cube)


@pytest.mark.parametrize("inside", ["", "figures"])
def test_a_cube_is_refused_as_the_output_folder(cube, command, inside):
    result = command("reproduce", "--out", str(cube / inside))
    assert result.status == 2
    assert "is a cube, or inside one" in result.err
