from pathlib import Path

import numpy as np
import pytest
import xarray as xr

import harness
from harness.replay import kept_estimate

PLUGIN = """
    import harness

    @harness.register_denoiser("scale")
    def scale(noisy):
        with open("calls", "a") as log:
            log.write("x")
        return noisy * {factor}
"""
CELL = {"denoiser": "scale", "signal": "blocks", "rep": 1}


@pytest.fixture
def run(small_run, write):
    write("mine.py", PLUGIN.format(factor=0.5))
    sweep = {"methods": ["scale", "sure"], "plugins": ["mine.py"], "signals": ["blocks"], "noise_shape": 2.0}
    return lambda *out, **settings: small_run(*out, **sweep | {"reps": 3, "keep_estimates": 2} | settings)


def calls():
    """Count the plugin's calls since this was last asked."""
    count = len(Path("calls").read_text())
    Path("calls").write_text("")
    return count


def stored(cube="cube.zarr"):
    return sorted(Path(cube, "peelbench/estimates").glob("*/c/0"))


def test_the_first_repetitions_are_kept_and_change_no_score(run):
    cube = run()
    for method in ("scale", "sure"):
        cell = CELL | {"denoiser": method}
        np.testing.assert_array_equal(kept_estimate(cube, cell), cube.bench.replay(**cell).estimate)
    assert kept_estimate(cube, CELL | {"rep": 2}) is None
    plain = run("plain.zarr", keep_estimates=0)
    assert kept_estimate(plain, CELL) is None
    assert plain.snr_out.equals(cube.snr_out)
    assert xr.open_zarr("cube.zarr").estimate_kept.sum() == len(stored()) == 4


@pytest.mark.parametrize("cluster", ["inline", "local"])
def test_a_later_metric_needs_no_call_where_the_estimate_is_kept(run, cluster, monkeypatch):
    monkeypatch.setattr("harness.core.plan._PORTION_SAMPLES", 200)
    expected = run("fresh.zarr", metrics=["snr_gain"], keep_estimates=0)
    run(metrics=["seconds"])
    calls()
    cube = run(metrics=["seconds", "snr_gain"], keep_estimates=0, cluster=cluster, workers=1)
    assert calls() == 1
    assert cube.snr_gain.equals(expected.snr_gain)
    assert cube.seconds.notnull().all()


def test_a_later_timing_and_a_higher_count_call_the_method(run):
    run(keep_estimates=0)
    calls()
    assert run().estimate_kept.sum() == 4
    assert calls() == 2
    assert run(metrics=["seconds"]).seconds.notnull().all()
    assert calls() == 3


def test_estimates_survive_growth_and_merging_and_go_when_stale(run, write):
    first = kept_estimate(run(), CELL)
    before = {path.stat().st_ino for path in stored()}
    run(signals=["doppler"])
    assert before < {path.stat().st_ino for path in stored()}
    run("other.zarr", signals=["bumps", "blocks"])
    merged = harness.merge(["cube.zarr", "other.zarr"], "both.zarr")
    np.testing.assert_array_equal(kept_estimate(merged, CELL), first)
    assert len(stored("both.zarr")) == 12
    write("mine.py", PLUGIN.format(factor=0.25))
    cube = run()
    np.testing.assert_array_equal(kept_estimate(cube, CELL), first / 2)
    assert kept_estimate(cube, CELL | {"signal": "doppler"}) is None
    assert len(stored()) == 6


@pytest.mark.parametrize("harm", [Path.unlink, lambda path: path.write_bytes(path.read_bytes()[:-1] + b"?")])
def test_a_damaged_estimate_is_found_and_made_again(run, command, harm):
    first = kept_estimate(run(methods=["scale"], keep_estimates=1), CELL | {"rep": 0})
    harm(*stored())
    assert command("verify", "cube.zarr").status == 1
    with pytest.raises(harness.RunError, match="damaged"):
        harness.merge(["cube.zarr", "cube.zarr"], "both.zarr")
    np.testing.assert_array_equal(kept_estimate(run(methods=["scale"]), CELL | {"rep": 0}), first)
    assert command("verify", "cube.zarr").status == 0


def test_too_many_estimates_are_refused(run):
    with pytest.raises(harness.InputError, match="would store 200,000 estimates"):
        run(reps=10**5, keep_estimates=10**5)
