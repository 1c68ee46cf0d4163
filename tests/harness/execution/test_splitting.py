import numpy as np
import xarray as xr
from hypothesis import given
from hypothesis.extra.numpy import arrays

from harness import study
from harness.core.grid import Block, Case


@given(arrays(bool, (2, 2, 1, 3)).filter(np.any))
def test_halves_hold_each_cell_once(missing):
    halves = Block(Case(n=8), range(5, 8), missing).halves()
    covered = np.zeros(missing.shape, int)
    for half in halves:
        assert half.missing.any()
        covered[..., half.reps.start - 5 : half.reps.stop - 5] += half.missing
    np.testing.assert_array_equal(covered, missing)
    assert len(halves) == min(2, missing.sum())


def test_blocks_that_run_out_of_time_give_the_same_cube(small_run, example, monkeypatch):
    settings = {
        "methods": ["median", "sure", "wiener"],
        "metrics": "max_error",
        "plugins": example,
        "reps": 3,
    }
    whole = small_run("whole.zarr", **settings)
    monkeypatch.setattr(study, "BUDGET", 0.0)
    xr.testing.assert_identical(small_run(**settings), whole)
