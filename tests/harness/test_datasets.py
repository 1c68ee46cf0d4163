import hashlib
import logging
import shutil
from pathlib import Path

import numpy as np
import pytest
from PIL import Image
from scipy import signal

import harness
from harness.config.compose import compose
from harness.config.planning import plan
from harness.study import execute
from signals import files

RANDOM = np.random.default_rng(3)
TRACE = RANDOM.normal(size=1000).cumsum()
SMALL = {"methods": ["universal"], "level": 2, "reps": 1, "cluster": "inline", "out": "c.zarr"}
WHOLE = SMALL | {"n": None, "noise": "gaussian", "sigma": 20}

pytestmark = pytest.mark.usefixtures("folder")


def picture(path, *shape):
    pixels = RANDOM.integers(0, 256, shape or (16, 16), dtype=np.uint8)
    Path(path).parent.mkdir(parents=True, exist_ok=True)
    Image.fromarray(pixels).save(path)
    return pixels


def record(path, trace=TRACE):
    Path(path).parent.mkdir(parents=True, exist_ok=True)
    np.savez(path, x=trace, fs=100.0)


def planned(sweep=None, **settings):
    return plan(compose(sweep, SMALL | {"n": 16} | settings))


def signals_of(sweep=None, **settings):
    return {each.label: each for each in planned(sweep, **settings).study.signals}


def test_a_folder_gives_each_image_whole_and_passes_over_what_is_no_data(caplog):
    caplog.set_level(logging.INFO, "harness")
    images = {"set/a.png": picture("set/a.png", 16, 24), "set/b.png": picture("set/b.png", 20, 12)}
    for name in ("README.txt", ".DS_Store", "._a.png", "a.xyz"):
        Path("set", name).write_text("words")
    cube = harness.run(signals=["set"], **WHOLE)
    assert list(cube.signal.values) == list(cube.group.values) == list(images)
    assert list(cube.dataset.values) == ["set", "set"]
    assert cube.attrs["config"]["signals"] == [{"name": "file", "path": "set"}]
    assert "passed over: a.xyz." in caplog.text
    assert "cut to" not in caplog.text
    for label, pixels in images.items():
        np.testing.assert_array_equal(cube.bench.replay(signal=label).clean, pixels)
        assert cube.attrs["signals"][label]["pixels"] == hashlib.sha256(pixels.tobytes()).hexdigest()


def test_a_crop_is_announced_once_and_has_no_checksum(caplog):
    caplog.set_level(logging.INFO, "harness")
    for name, side in {"a": 16, "b": 20, "c": 24}.items():
        picture(f"set/{name}.png", side, side)
    assert ["pixels" in each.traits for each in signals_of(signals=["set"]).values()] == [True, False, False]
    assert caplog.text.count("2 of the 3 files of set are cut to the central n × n pixels, with n=16") == 1


def test_the_current_folder_and_patterns_name_their_data_set(monkeypatch):
    for name in ("set/a.png", "set/b.png", "set/deep/a.png", "set/.git/c.png"):
        picture(name)
    assert list(signals_of(signals=["set/**/*.png"])) == ["set/a.png", "set/b.png", "set/deep/a.png"]
    assert list(signals_of(signals=["set/[b].png", "set"])) == ["set/b.png", "set/a.png"]
    monkeypatch.chdir("set")
    for item in (".", "*.png"):
        found = signals_of(signals=[item])
        assert {label: each.traits["dataset"] for label, each in found.items()} == {
            "set/a.png": "set",
            "set/b.png": "set",
        }


def test_a_pattern_may_be_beside_its_sweep_file(write):
    picture("study/set/a.png")
    write("study/mine.yaml", "signals: ['set/*.png']")
    assert list(signals_of("study/mine.yaml")) == ["set/a.png"]


def test_two_folders_of_one_name_stay_apart_and_a_moved_one_keeps_its_name():
    picture("one/set/a.png")
    picture("two/set/b.png")
    both = signals_of(signals=["one/set", "two/set"])
    assert [each.traits["dataset"] for each in both.values()] == ["one/set", "two/set"]
    harness.run(signals=["one/set"], **WHOLE)
    shutil.move("one", "moved")
    cube = harness.run(signals=["moved/set", "two/set"], **WHOLE)
    assert list(cube.signal.values) == ["set/a.png", "two/set/b.png"]


def test_a_new_file_is_all_that_is_computed_and_each_signal_has_its_own_noise():
    picture("set/b.png")
    before = harness.run(signals=["set"], n=16, **SMALL).snr_out.values.item()
    shutil.copy("set/b.png", "set/a.png")
    (chunk,) = Path("c.zarr/recordings").glob("*/c/0/0")
    stored = chunk.stat().st_ino
    assert execute(planned(signals=["set"])).computed == 1
    assert chunk.stat().st_ino == stored
    scores = harness.open_cube("c.zarr").snr_out.squeeze()
    assert scores.sel(signal="set/a.png") != scores.sel(signal="set/b.png") == before


def test_segments_follow_each_other_in_the_filtered_record():
    record("db/s1.npz")
    options = {"segments": 3, "start": "2s", "highpass": 0.5, "centre": False}
    found = signals_of(signals=["db", "blocks"], signal_options=options, n=[64, 100])
    assert list(found) == [*(f"db/s1.npz(segment={k})" for k in range(3)), "blocks"]
    clean = signal.sosfiltfilt(signal.butter(4, 0.5, "highpass", fs=100, output="sos"), TRACE)
    for k, each in enumerate(list(found.values())[:3]):
        assert each.traits["group"] == "db/s1.npz"
        for n in (64, 100):
            np.testing.assert_array_equal(each.recordings[n].load(), clean[200 + k * n :][:n])


def test_segments_avoid_gaps():
    record("r.npz", np.where(np.arange(1000) == 450, np.nan, TRACE))
    item = {"path": "r.npz", "segments": "all", "centre": False}
    found = signals_of(signals=[item], n=200).values()
    assert [each.recordings[200].load()[0] for each in found] == list(TRACE[[0, 200, 451, 651]])
    filtered = signals_of(signals=[item | {"highpass": 1}], n=200).values()
    assert [np.isfinite(each.recordings[200].load()).all() for each in filtered] == [True] * 4


def test_the_config_of_a_cube_makes_it_again():
    record("db/s1.npz")
    picture("set/a.png")
    options = {"segments": 2, "start": "1s", "highpass": 1}
    cube = harness.run(signals=["db", "set"], signal_options=options, n=16, **SMALL)
    again = harness.run(**cube.attrs["config"], cluster="inline", out="again.zarr")
    assert again.snr_out.load().identical(cube.snr_out.load())


def test_later_options_join_those_of_the_sweep_and_an_item_wins(write):
    record("r.npz")
    write("mine.yaml", "signals: [r.npz]\nsignal_options: {segments: 4, start: 9s, highpass: 1}")
    with pytest.raises(harness.InputError, match=r"hold 2 segments of n=50, .* signal_options.segments=2"):
        planned("mine.yaml", n=50)
    for change in ({"signal_options.segments": 2}, {"signal_options": {"segments": 2}}):
        found = signals_of("mine.yaml", n=50, **change).values()
        assert [(each.parameters["start"], each.parameters["highpass"]) for each in found] == [(900, 1)] * 2
    assert list(signals_of("mine.yaml", signals=[{"path": "r.npz", "segments": None}])) == ["r.npz"]
    assert signals_of("mine.yaml", signal_options=None)["r.npz"].parameters["start"] == 0


def test_group_finds_the_subject_in_the_path():
    for name in ("sub-1/rest", "sub-1/walk", "sub-2/rest"):
        record(f"db/{name}.npz")
    found = signals_of(signals=[{"path": "db/*/*.npz", "group": r"sub-(\d)"}])
    assert [each.traits["group"] for each in found.values()] == ["1", "1", "2"]


def test_each_file_is_read_once_to_plan_and_once_to_store(monkeypatch):
    for number in range(3):
        record(f"db/{number}.npz", TRACE + number)
    read, names = files.read, []
    monkeypatch.setattr(files, "read", lambda path, options: names.append(path.stem) or read(path, options))
    execute(planned(signals=[{"path": "db", "segments": 3}]))
    assert names == list("012012")


@pytest.mark.parametrize("change", [lambda path: picture(path, 17, 16), Path.unlink])
def test_a_file_that_changes_after_planning_is_an_error(change):
    picture("set/a.png")
    ready = planned(signals=["set"])
    change(Path("set/a.png"))
    with pytest.raises(harness.InputError, match=r"set/a\.png has changed since the run began"):
        execute(ready)
    assert not Path("c.zarr").exists()


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"signals": ["bad"]}, r"can't use bad/b\.png"),
        ({"signals": ["bad/*.wav"]}, "no file of a known format matches"),
        ({"signal_options": {"segmnts": 2}}, "Did you mean 'segments'"),
        ({"signal_options": 3}, "keys with values"),
        ({"signal_options": {"start": "soon"}}, "a time such as 20s"),
        ({"signal_options": {"highpass": 50}}, "below half the sampling rate"),
        ({"signal_options": {"segments": 2, "start": "20s"}}, "start=0 signal_options.segments=2"),
        ({"signal_options": {"segments": 0}}, "segments must be"),
        ({"signal_options": {"group": "("}}, "no regular expression"),
        ({"signal_options": {"group": "sub"}}, "finds nothing"),
        ({"signals": [{"path": "plain.npy", "start": "1s"}]}, "signal_options.rate=360"),
        ({"signals": [{"path": "r.npz", "segments": 2}], "n": None}, "Set n"),
        ({"signals": [{"path": "bad/a.png", "segments": 2}]}, "doesn't apply to an image"),
    ],
)
def test_a_bad_data_set_is_refused_before_any_work(settings, message):
    record("r.npz")
    np.save("plain.npy", TRACE)
    picture("bad/a.png")
    Path("bad/b.png").write_text("no image")
    with pytest.raises(harness.InputError, match=message):
        planned(**{"signals": ["r.npz"]} | settings)


@pytest.mark.parametrize(("limit", "value"), [("MAX_VARIANTS", 2), ("MAX_STORED_SAMPLES", 600)])
def test_a_data_set_past_a_limit_is_refused(monkeypatch, limit, value):
    monkeypatch.setattr(f"harness.config.file_signals.{limit}", value)
    for name in "abc":
        picture(f"set/{name}.png")
    assert len(signals_of(signals=["set/[ab].png"])) == 2
    with pytest.raises(harness.InputError, match=f"more than {value} .* with a pattern"):
        planned(signals=["set"])


@pytest.mark.parametrize("noise", [{"noise": "gaussian"}, {"noise_shape": 1.0}])
def test_a_plugin_gets_a_colour_image_whole_and_a_threshold_gets_its_planes(noise):
    pixels = picture("set/a.png", 16, 20, 3)
    harness.register_denoiser("grey")(lambda noisy: noisy.mean(axis=2, keepdims=True).repeat(3, axis=2))
    methods = ["grey", "universal", "oracle", {"name": "chain", "steps": ["universal", "grey", "tv"]}]
    settings = SMALL | noise | {"methods": methods, "n": None, "sigma": 20, "metrics": ["seconds"]}
    cube = harness.run(signals=["set"], signal_options={"colour": True}, **settings)
    assert (cube.status == 1).all()
    cell = cube.bench.replay(denoiser="universal")
    np.testing.assert_array_equal(cell.clean, pixels)
    drawn = (cell.noisy - cell.clean).values.reshape(-1, 3)
    np.testing.assert_allclose(np.cov(drawn.T) / 400, np.eye(3), atol=0.35)
    assert cube.mse.sel(denoiser="universal").values.item() == pytest.approx(
        np.mean((cell.estimate.values - pixels) ** 2)
    )
    planes = [cell.estimate.values[..., k] - cell.noisy.values[..., k] for k in range(3)]
    assert all(abs(plane.mean()) < 1e-9 < plane.std() for plane in planes)
