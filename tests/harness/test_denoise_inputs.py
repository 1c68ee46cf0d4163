"""`denoise` on gaps, colour, labelled arrays and folders, and `inspect`."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import tifffile
import wfdb
import xarray as xr
from PIL import Image

import harness
from harness.core import registry

RANDOM = np.random.default_rng(8)
TIME = np.arange(1024) / 256
CLEAN = 5 * np.sin(9 * TIME)
LEADS = np.round(CLEAN[:, None] * [1, -2] + RANDOM.normal(size=(1024, 2)), 4)
NOISY = LEADS[:, 0]
COLOUR = RANDOM.integers(0, 256, (16, 20, 3), dtype=np.uint8)


@pytest.fixture
def own_registry(monkeypatch):
    monkeypatch.setitem(registry._TABLE, "method", registry.entries("method"))


def rms(x):
    return np.sqrt(np.nanmean(np.square(x)))


def save(name, header, *columns):
    Path(name).parent.mkdir(exist_ok=True)
    np.savetxt(name, np.column_stack(columns), "%.10g", ",", header=header, comments="")


@pytest.mark.parametrize(
    "gap",
    [
        TIME == 1,
        (TIME < 0.5) | (TIME > 3.8),
        abs(TIME - 2) < 1.2,
        RANDOM.random(1024) < 0.4,
        TIME * 256 % 3 > 0,
    ],
    ids=["one", "ends", "long", "many", "every third"],
)
def test_gaps_stay_and_the_rest_is_denoised(gap):
    estimate = harness.denoise(np.where(gap, np.nan, NOISY), "sure", gaps="keep", level=3)
    np.testing.assert_array_equal(np.isnan(estimate), gap)
    assert rms(estimate - CLEAN) < 0.5


def test_a_method_in_hertz_keeps_its_time_across_gaps():
    humming = np.where(TIME * 256 % 100 < 3, np.nan, CLEAN + np.sin(2 * np.pi * 50 * TIME))
    assert rms(harness.denoise(humming, "hum", rate=256, gaps="keep") - CLEAN) < 0.15


def test_infinity_and_masks_are_gaps_and_can_be_filled():
    x = np.where(TIME == 1, -np.inf, NOISY)
    assert harness.denoise(x, "sure", gaps="keep")[256] == -np.inf
    assert harness.denoise(x, "sure", gaps="fill")[256] == pytest.approx(CLEAN[256], abs=0.7)
    masked = harness.denoise(np.ma.masked_invalid(x), "sure", gaps="keep", like=True)
    np.testing.assert_array_equal(masked.mask, TIME == 1)
    with pytest.raises(ValueError, match='gaps="keep"'):
        harness.denoise(x, "sure")


def test_gaps_in_an_image_stay(command):
    clean = np.add.outer(np.arange(32.0), np.arange(40.0))
    image = clean + np.random.default_rng(0).normal(0, 3, clean.shape)
    whole = rms(harness.denoise(image, "universal") - clean)
    image[5:7], image[:, 30] = np.nan, np.nan
    tifffile.imwrite("in.tif", image)
    assert "Gaps stay gaps" in command("denoise", "in.tif", "out.tif", "--method", "universal").err
    np.testing.assert_array_equal(np.isnan(tifffile.imread("out.tif")), np.isnan(image))
    assert rms(tifffile.imread("out.tif") - clean) < 1.2 * whole
    assert command("denoise", "in.tif", "no.tif", "--gaps", "raise").status == 2


def test_a_thin_array_warns_and_names_axis():
    with pytest.warns(UserWarning, match="1024 × 2.*axis=0") as caught:
        harness.denoise(LEADS, "sure")
    assert caught[0].filename == __file__


def test_channel_axis_gives_planes_one_at_a_time_to_a_method_for_grey():
    planes = [harness.denoise(COLOUR[..., i], "universal") for i in range(3)]
    np.testing.assert_array_equal(
        harness.denoise(COLOUR.T.swapaxes(1, 2), "universal", channel_axis=0), planes
    )
    np.testing.assert_array_equal(
        harness.denoise(LEADS, "sure", channel_axis=-1), harness.denoise(LEADS, "sure", axis=0)
    )


def test_a_method_for_colour_gets_the_planes_together(command, own_registry):
    harness.register_denoiser("swap")(lambda noisy: noisy[..., ::-1])
    entry = registry.lookup("method", "swap")
    object.__setattr__(entry.definition, "ndims", (2, 3))
    swapped = harness.denoise(np.moveaxis(COLOUR, 2, 0), "swap", channel_axis=0)
    np.testing.assert_array_equal(np.moveaxis(swapped, 0, 2), COLOUR[..., ::-1])
    Image.fromarray(COLOUR).save("in.png")
    assert command("denoise", "in.png", "out.png", "--method", "swap").status == 0
    np.testing.assert_array_equal(Image.open("out.png"), COLOUR[..., ::-1])


@pytest.mark.parametrize("name", ["gaps", "like", "channel_axis"])
def test_a_parameter_of_the_method_wins_over_an_argument_of_that_name(own_registry, name):
    harness.register_denoiser("own")(
        lambda noisy, gaps=0, like=0, channel_axis=0: noisy + gaps + like + channel_axis
    )
    np.testing.assert_array_equal(harness.denoise(NOISY, "own", **{name: 3}), NOISY + 3)


def test_pandas_is_denoised_along_its_index_and_comes_back_in_kind():
    frame = pd.DataFrame(LEADS, pd.to_timedelta(TIME, "s"), ["I", "II"])
    expected = harness.denoise(LEADS, "sure", axis=0)
    np.testing.assert_array_equal(harness.denoise(frame, "sure"), expected, strict=True)
    pd.testing.assert_series_equal(
        harness.denoise(frame["I"], "sure", like=True), pd.Series(expected[:, 0], frame.index, name="I")
    )
    mixed = frame.assign(note="ok", n=np.arange(1024))
    with pytest.warns(UserWarning, match="left alone: n"):
        result = harness.denoise(mixed, "sure", like=True)
    pd.testing.assert_frame_equal(result, mixed.assign(I=expected[:, 0], II=expected[:, 1]))


def test_a_rising_column_beside_an_index_of_times_is_denoised():
    growth = np.exp(TIME) + 1e-5 * LEADS[:, 0]
    frame = pd.DataFrame({"growth": growth, "I": LEADS[:, 0]}, pd.to_timedelta(TIME, "s"))
    np.testing.assert_array_equal(harness.denoise(frame, "sure")[:, 0], harness.denoise(growth, "sure"))


def test_xarray_is_denoised_along_time_at_its_own_rate(own_registry):
    harness.register_denoiser("hertz", needs=["rate"])(lambda noisy, rate: np.cumsum(noisy) + rate)
    times = ("time", 1000 * TIME, {"units": "ms"})
    array = xr.DataArray(LEADS.T, {"lead": ["I", "II"], "time": times}, name="ecg", attrs={"units": "mV"})
    xr.testing.assert_identical(
        harness.denoise(array, "hertz", like=True), array.copy(data=LEADS.T.cumsum(1) + 256)
    )


def test_each_trial_is_denoised_by_itself(command):
    save("in.csv", "time,a", np.tile(TIME, 2), np.concatenate([NOISY, NOISY + 100]))
    assert "in 2 trials; 256 Hz" in command("denoise", "in.csv", "out.npy", "--method", "sure").out
    alone = harness.denoise(NOISY, "sure")
    np.testing.assert_allclose(np.load("out.npy")[:, 1], [*alone, *alone + 100], atol=1e-6)


def test_a_column_that_was_left_alone_as_a_guess_is_denoised_when_it_is_named(command):
    save("in.csv", "growth,b", np.exp(TIME), NOISY)
    assert "growth comes first" in command("denoise", "in.csv", "a.csv", "--method", "sure").err
    named = command("denoise", "in.csv", "b.csv", "--method", "sure", "--channel", "growth")
    assert "Left alone: b" in named.out
    assert "comes first" not in named.err


def test_a_guessed_rate_is_a_warning_only_where_it_is_used(command):
    save("in.csv", "", TIME, NOISY)
    assert command("denoise", "in.csv", "out.csv", "--method", "sure").err == ""
    assert "256 Hz is a guess" in command("denoise", "in.csv", "out.hea", "--method", "sure").err
    assert wfdb.rdsamp("out")[1]["fs"] == 256
    assert sorted(path.name for path in Path().iterdir()) == ["in.csv", "out.csv", "out.dat", "out.hea"]
    Path("out.hea").unlink()
    assert "out.dat exists" in command("denoise", "in.csv", "out.hea").err


@pytest.mark.parametrize(("source", "jobs"), [("in", "2"), ("in/*.csv", "1")])
def test_a_folder_is_denoised_past_a_bad_file(command, source, jobs):
    save("in/a.csv", "a", NOISY)
    Path("in/b.csv").write_text("no numbers")
    save("in/c.csv", "c", LEADS[:, 1])
    result = command("denoise", source, "out", "--method", "identity", "--to", "npy", "--jobs", jobs)
    assert (result.status, "2 of 3 files" in result.out, "3/3" in result.err) == (1, True, True)
    assert "b.csv: it has no column of numbers" in result.err
    assert "c.csv: c, 1,024 samples" in result.out
    np.testing.assert_array_equal([np.load(path) for path in sorted(Path("out").iterdir())], LEADS.T)


def test_two_files_are_not_written_to_one_name(command):
    save("in/a.csv", "a", NOISY)
    save("in/a.txt", "a", NOISY)
    assert "would both be written" in command("denoise", "in", "out", "--to", "npy").err
    assert "need a folder" in command("denoise", "in", "out.csv").err
    assert not Path("out").exists()


def test_inspect_gives_each_decision_with_its_option(command):
    rows = "".join(f"{4 * i},{'NaN' if i == 7 else x},{i % 9 // 8}\n" for i, x in enumerate(NOISY[:50]))
    Path("in.csv").write_text(f"A title\ntime (ms),ecg (mV),trigger\n{rows}\nSamples,50\n")
    lines = [" ".join(line.split()) for line in command("inspect", "in.csv").out.splitlines()]
    assert {
        "time time ms 50 samples 0 its name says so",
        "ecg signal 0 mV 50 samples 1 it holds numbers that rise and fall",
        "Rate: 250 Hz (from time (ms)) [--rate HZ]",
        "Units: mV [--unit TEXT]",
        "Gaps: ecg has a gap at row 10 ('NaN') [--gaps keep|fill|raise, --missing NUMBER]",
        "heading: 1 [--skip LINES]",
        "footer: 54 [--footer ROWS]",
    } <= set(lines)
    assert "Units: V " in command("inspect", "in.csv", "--unit", "V").out
    assert command("inspect", "none.csv").status == 2


def test_a_sweep_says_how_it_read_a_file(command):
    save("in.csv", "shift,counts", 2000 - TIME, NOISY)
    words = "methods=[identity] signals=[in.csv] n=64 reps=1 cluster=inline report=false out=c.zarr"
    assert "counts, 1,024 samples; no rate (the file gives none); axis: shift" in command(*words.split()).err
