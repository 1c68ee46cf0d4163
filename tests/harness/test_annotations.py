from pathlib import Path

import edfio
import numpy as np
import pytest
import wfdb

import harness
from harness.config.compose import compose
from harness.config.planning import plan
from harness.study import execute

TRACE = np.sin(np.arange(600) / 9)
EVENTS = {3: "N", 100: "+", 150: "N", 230: "V", 245: "N", 450: "N"}
ABNORMAL = {"name": "beat_error", "label": "odd", "beats": "abnormal"}
SWEEP = {
    "signals": [{"path": "db", "segments": 3}],
    "methods": ["universal", "sure"],
    "metrics": ["beat_error", ABNORMAL],
    **{"n": 200, "level": 2, "sigma": 0.1, "reps": 2, "cluster": "inline", "out": "c.zarr"},
}


def annotate(events, extension="atr"):
    wfdb.wrann("r", extension, np.array(list(events)), list(events.values()), write_dir="db")


@pytest.fixture(autouse=True)
def record(folder):
    Path("db").mkdir()
    wfdb.wrsamp("r", 100, ["mV"], ["II"], TRACE[:, None], fmt=["16"], write_dir="db")
    annotate(EVENTS)


def computed(**settings):
    return execute(plan(compose(None, SWEEP | settings))).computed


def test_beat_error_is_the_rmse_near_the_beats_of_each_segment():
    cube = harness.run(**SWEEP).load()
    assert list(cube.group.values) == ["db/r"] * 3
    assert (cube.beat_error.units, cube.mse.units) == ("mV", "mV²")
    for segment, name, near in [
        (0, "beat_error", np.r_[0:14, 140:161]),
        (1, "beat_error", np.r_[20:56]),
        (1, "odd", np.r_[20:41]),
    ]:
        cell = {"signal": f"db/r(segment={segment})", "denoiser": "sure", "rep": 1}
        again = cube.bench.replay(**cell)
        error = (again.estimate - again.clean).values[near]
        assert cube[name].sel(cell).item() == pytest.approx(np.sqrt(np.mean(error**2)))


def test_a_segment_with_no_such_beat_has_no_score_and_is_neither_failed_nor_pending():
    cube = harness.run(**SWEEP).load()
    assert cube.odd.isnull().all("denoiser").squeeze().values.tolist() == [
        [True] * 2,
        [False] * 2,
        [True] * 2,
    ]
    assert not cube.attrs["errors"]
    assert computed() == 0
    summary = cube.bench.summary(metric="odd", over="signal")
    np.testing.assert_allclose(summary["mean"], cube.odd.isel(signal=1).mean("rep"))
    assert not summary.pending.any()


def test_only_the_segment_whose_annotations_changed_is_computed_again():
    harness.run(**SWEEP)
    assert computed(metrics=[]) == 0
    annotate(EVENTS | {450: "V"})
    assert computed() == 4


def test_a_plugin_gets_the_events_of_an_edf_file():
    notes = [edfio.EdfAnnotation(0.5, 1.0, "sleep"), edfio.EdfAnnotation(2.5, None, "blink")]
    edfio.Edf([edfio.EdfSignal(TRACE, 100)], annotations=notes).write("x.edf")
    seen = []

    @harness.register_metric("events", needs=["annotations"])
    def events(clean, estimate, annotations):
        seen.append([(each.sample, each.label, each.length) for each in annotations])
        return 0

    harness.run(**SWEEP | {"signals": [{"path": "x.edf", "start": "1s"}], "metrics": ["events"]})
    assert seen == [[(0, "sleep", 50), (150, "blink", 0)]] * 4


def test_annotations_that_are_absent_or_damaged_are_refused():
    Path("db/r.atr").rename("db/r.qrs")
    with pytest.raises(harness.InputError, match="finds none of its annotations"):
        computed()
    assert computed(signal_options={"annotator": "qrs"}) == 12
    Path("db/r.atr").write_bytes(b"odd")
    with pytest.raises(harness.InputError, match=r"r\.atr can't be read"):
        computed()


def test_the_table_for_a_paper_averages_over_the_segments_that_have_such_beats():
    cube = harness.run(**SWEEP).load()
    table = cube.bench.paper_table("text", metrics=["odd"])
    mean = cube.odd.sel(denoiser="sure", signal="db/r(segment=1)").mean().item()
    assert f"{mean:.4f}" in table and "odd applies to 1 of the signals" in table
