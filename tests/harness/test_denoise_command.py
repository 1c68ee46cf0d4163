import csv
import re
from pathlib import Path

import edfio
import numpy as np
import pytest
import soundfile
from PIL import Image

import harness
from harness.cli.main import main
from harness.core import registry

RANDOM = np.random.default_rng(4)
TIME = np.arange(1024) / 256
LEADS = np.round(np.sin(9 * TIME) * [[3], [5]] + RANDOM.normal(0, 0.5, (2, 1024)), 4)


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setitem(registry._TABLE, "method", registry.entries("method"))
    rows = (f"{t:.5f},{a:.4f},{b:.4f},ok\n" for t, a, b in zip(TIME, *LEADS, strict=True))
    Path("in.csv").write_text("time,I,II,note\n" + "".join(rows))
    return lambda line: (main(["denoise", *line.split()]), *capsys.readouterr())


def columns(name):
    return list(zip(*csv.reader(Path(name).read_text().splitlines()), strict=True))


@pytest.mark.parametrize(
    ("choice", "changed"), [("", [1, 2]), ("--channel II", [2]), ("--channel 1,I", [1, 2])]
)
def test_the_chosen_channels_are_denoised_and_the_rest_is_kept(run, choice, changed):
    assert run(f"in.csv out.csv --method sure --level 4 --rule hard {choice}")[0] == 0
    for i, (old, new) in enumerate(zip(columns("in.csv"), columns("out.csv"), strict=True)):
        if i in changed:
            assert (
                list(map(float, new[1:]))
                == harness.denoise(LEADS[i - 1], "sure", level=4, rule="hard").tolist()
            )
        else:
            assert new == old


def test_it_prints_the_noise_level_and_the_threshold(run):
    out = run("in.csv out.npy --method universal")[1]
    sigma, threshold = map(float, re.search(r"II: noise level (\S+), threshold (\S+)", out).groups())
    assert sigma == pytest.approx(0.5, rel=0.15)
    assert threshold == pytest.approx(sigma * np.sqrt(2 * np.log(1024)), rel=1e-3)
    assert "Left alone: time, note (text)" in out


def test_the_default_is_adaptive_and_it_prints_what_was_removed(run):
    out = run("in.csv out.npy")[1]
    removed = float(re.search(r"II: noise level \S+, no threshold, removed (\S+) RMS", out)[1])
    assert "Method: adaptive" in out
    assert removed == pytest.approx(np.std(np.load("out.npy")[:, 2] - LEADS[1]), rel=0.01)
    assert removed == pytest.approx(0.5, rel=0.1)
    assert "Method: peel_c15" in run("in.csv hard.npy --rule hard")[1]


def test_a_plugin_gets_its_parameters_and_has_no_threshold(run):
    Path("mine.py").write_text(
        "import harness\nharness.register_denoiser('gain')(lambda noisy, k=1: noisy * k)\n"
    )
    out = run("in.csv out.npy --plugin mine.py --method gain --set k=0.5")[1]
    assert re.search(r"I: noise level 0\.\d+, no threshold", out)
    np.testing.assert_array_equal(np.load("out.npy")[:, 1:].T, LEADS / 2)
    status, _, error = run("in.csv bad.npy --plugin mine.py --method gain --set k=two")
    assert status == 1
    assert "'gain' failed" in error


def test_each_colour_plane_is_denoised_and_alpha_is_not(run):
    pixels = RANDOM.choice(np.array([0, 250, 255], np.uint8), (32, 40, 4))
    Image.fromarray(pixels).save("in.png")
    assert run("in.png out.png --method universal --sigma 9 --plot look.png")[0] == 0
    planes = [harness.denoise(pixels[..., i], "universal", sigma=9) for i in range(3)]
    np.testing.assert_array_equal(
        Image.open("out.png"), np.dstack([*np.clip(np.rint(planes), 0, 255), pixels[..., 3]])
    )
    assert np.ptp(Image.open("look.png").convert("L")) == 255


def test_a_rate_can_be_given_where_the_input_has_none(run):
    np.save("in.npy", LEADS[0])
    assert "--rate" in run("in.npy out.wav --method sure")[2]
    assert run("in.npy out.wav --method sure --rate 360")[0] == 0
    assert soundfile.info("out.wav").samplerate == 360


def test_nothing_is_overwritten_unasked(run):
    before = Path("in.csv").read_bytes()
    status, _, error = run("in.csv in.csv --method sure")
    assert (status, Path("in.csv").read_bytes()) == (2, before)
    assert "--overwrite" in error
    assert run("in.csv in.csv --method sure --overwrite")[0] == 0
    assert Path("in.csv").read_bytes() != before


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("none.csv out.csv", "no such file"),
        ("in.csv out.xlsx", "extension"),
        ("in.csv out.png --plot look.svg", "images, not recordings"),
        ("in.csv out.csv --channel V5", "0 I, 1 II"),
        ("in.csv out.csv --channel note", "no numbers"),
        ("in.csv out.csv --plot look.doc", "--plot must"),
        ("in.csv out.csv --set level=3", "as --level"),
        ("in.csv out.csv --level 11", "too deep"),
        ("in.csv out.csv --decimal dot", "point or comma"),
        ("in.csv out.csv --rate 5", "--rate applies"),
        ("~no_such_user out.csv", "unknown user"),
        ("in.csv ~no_such_user.csv", "unknown user"),
        ("in.csv out.csv --plot ~no_such_user.png", "unknown user"),
        ("in.csv in.csv/out.csv", "can't write"),
    ],
)
def test_a_refusal_has_status_2_and_leaves_no_file(run, line, message):
    status, _, error = run(f"{line} --method sure")
    assert status == 2
    assert message in error
    assert [path.name for path in Path().iterdir()] == ["in.csv"]


def test_a_write_that_fails_half_way_keeps_the_old_file(run, monkeypatch):
    def fill_disk(path, contents):
        path.write_text("half")
        raise OSError(28, "No space left on device")

    monkeypatch.setattr("signals.files.table.write", fill_disk)
    Path("out.csv").write_text("old")
    assert "No space left" in run("in.csv out.csv --method sure --overwrite")[2]
    assert sorted(path.name for path in Path().iterdir()) == ["in.csv", "out.csv"]
    assert Path("out.csv").read_text() == "old"


def test_channels_of_every_rate_are_denoised(command):
    noise = np.random.default_rng(0).normal(size=2000)
    signals = [edfio.EdfSignal(noise, 100, label="Fp1"), edfio.EdfSignal(noise[:400], 20, label="Resp")]
    edfio.Edf(signals).write("in.edf")
    assert command("denoise", "in.edf", "out.edf").status == 0
    assert [signal.data.std() < 0.5 for signal in edfio.read_edf("out.edf").signals] == [True, True]


def test_an_edf_keeps_tiny_values_and_tells_long_names_apart(command):
    table = np.column_stack([TIME, 1e-9 * LEADS[0], LEADS[1]])
    np.savetxt(
        "in.csv", table, delimiter=",", header="time,Amplifier channel 1,Amplifier channel 2", comments=""
    )
    result = command("denoise", "in.csv", "out.edf", "--method", "identity")
    signals = edfio.read_edf("out.edf").signals
    assert [signal.label for signal in signals] == ["Amplifier channe", "Amplifier chan_2"]
    assert "Amplifier chan_2" in result.err
    np.testing.assert_allclose(signals[0].data, 1e-9 * LEADS[0], rtol=0, atol=1e-13)
    np.testing.assert_allclose(signals[1].data, LEADS[1], rtol=0, atol=2e-4)


def test_a_packet_counter_that_wraps_is_left_alone(command):
    table = np.column_stack([LEADS[0], np.arange(1024) % 16])
    np.savetxt("in.csv", table, "%g", ",", header="ecg,seq", comments="")
    command("denoise", "in.csv", "out.csv", "--method", "sure")
    assert columns("out.csv")[1] == columns("in.csv")[1]
