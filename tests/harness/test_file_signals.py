import pickle
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

import harness
from harness.config.compose import compose
from harness.config.items import parse_variants
from harness.config.planning import plan
from harness.core.grid import Block
from harness.evaluate.block import evaluate
from harness.evaluate.guard import Guard

RANDOM = np.random.default_rng(5)
LEADS = 2048 + np.round(RANDOM.normal(0, 50, (2, 100)))
SMALL = {"methods": ["universal"], "n": 64, "reps": 2, "cluster": "inline", "report": False, "out": "c.zarr"}


def save(name, leads):
    np.savetxt(
        name, np.column_stack([np.arange(100) / 360, *leads]), delimiter=",", header="t,MLII,V5", comments=""
    )


@pytest.fixture(autouse=True)
def recording(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    save("ecg.csv", LEADS)


def parse(item, n=64):
    return parse_variants("signal", [item], [n])


def file(**settings):
    return {"name": "file", "path": "ecg.csv"} | settings


def test_a_recording_is_cut_from_start_and_centred():
    part = LEADS[1, 10:74]
    np.testing.assert_allclose(
        parse(file(channel="V5", start=10))[0].recordings[64].load(), part - part.mean()
    )
    np.testing.assert_array_equal(
        parse(file(channel=1, start=10, centre=False))[0].recordings[64].load(), part
    )


def test_an_image_is_cut_around_its_centre_and_not_centred():
    pixels = RANDOM.integers(0, 256, (70, 80), dtype=np.uint8)
    Image.fromarray(pixels).save("face.png")
    (signal,) = parse("face.png")
    assert (signal.label, signal.shape(64)) == ("face.png", (64, 64))
    np.testing.assert_array_equal(signal.recordings[64].load(), pixels[3:67, 8:72])
    with pytest.raises(ValueError, match="70 × 80, too small for n=71"):
        parse("face.png", 71)


@pytest.mark.parametrize(
    ("item", "labels"),
    [
        ("ecg.csv", ["ecg.csv:MLII"]),
        (file(channel=["MLII", 1]), ["ecg.csv:MLII", "ecg.csv:V5"]),
        (file(start=[0, 9]), ["ecg.csv:MLII(start=0)", "ecg.csv:MLII(start=9)"]),
        (file(label="mine", channel=[0, 1]), ["mine(channel=0)", "mine(channel=1)"]),
    ],
)
def test_labels_are_short_and_each_item_gives_its_variant_again(item, labels):
    variants = parse(item)
    assert [variant.label for variant in variants] == labels
    for variant in variants:
        (again,) = parse(variant.item)
        assert (again.label, again.fingerprint) == (variant.label, variant.fingerprint)


def test_the_fingerprint_follows_the_selected_content_alone():
    np.save("same.npy", LEADS[0].astype(np.uint16))
    save("other.csv", [LEADS[0], LEADS[1] + 1])
    first = parse(file())[0].fingerprint
    assert {parse(item, 32)[0].fingerprint for item in (file(), "same.npy", "other.csv")} == {first}
    others = (file(channel=1), file(path="other.csv", channel=1), file(start=1), file(centre=False))
    assert len({first, *(parse(item)[0].fingerprint for item in others)}) == 5


def test_a_worker_needs_no_file():
    study = plan(compose(None, SMALL | {"signals": "ecg.csv"})).study
    block = Block(next(study.grid.cases()), range(1), np.ones((1, 1, 1, 1), bool), keep_samples=True)
    sent = pickle.dumps((study, study.with_recordings(block, lambda key: study.recordings[key].load())))
    Path("ecg.csv").unlink()
    (samples,) = evaluate(*pickle.loads(sent), Guard()).samples.values()
    np.testing.assert_allclose(samples.clean, (LEADS[0, :64] - LEADS[0, :64].mean()) / LEADS[0, :64].std())


def test_replay_works_without_the_file_and_the_cube_has_no_folder(tmp_path):
    harness.run(signals=[tmp_path / "ecg.csv"], **SMALL)
    Path("ecg.csv").unlink()
    cube = harness.open_cube("c.zarr")
    part = LEADS[0, :64]
    np.testing.assert_allclose(cube.bench.replay(rep=1).clean, (part - part.mean()) / part.std())
    assert tmp_path.name not in str(cube.attrs)


def test_a_changed_file_is_computed_again():
    first = harness.run(signals=["ecg.csv"], **SMALL).snr_out.values
    save("ecg.csv", [np.sin(np.arange(100) / 20), LEADS[1]])
    assert (harness.run(signals=["ecg.csv"], **SMALL).snr_out.values > first + 3).all()


def test_only_a_gap_inside_the_selection_is_refused():
    save("ecg.csv", np.where(np.arange(100) == 80, np.nan, LEADS))
    assert np.isfinite(parse(file())[0].recordings[64].load()).all()
    with pytest.raises(ValueError, match="gap at row 82"):
        parse(file(start=20))


@pytest.mark.parametrize(
    ("item", "message"),
    [
        (file(start=40), "100 samples, too few for n=64 from start=40"),
        (file(start=-1), "start must"),
        (file(channel="flat", path="flat.csv"), "flat is constant"),
        (file(chanel=1), "Did you mean 'channel'"),
        (file(channel=[]), "channel is empty"),
        ("file", "needs a value for 'path'"),
        ("gone.csv", "no such file"),
        ("blokcs", "Did you mean 'blocks'"),
    ],
)
def test_a_bad_item_is_refused_before_any_work(item, message):
    Path("flat.csv").write_text("flat\n" + "7\n" * 100)
    with pytest.raises(harness.InputError, match=message):
        harness.run(signals=[item], **SMALL)
    assert not Path("c.zarr").exists()
