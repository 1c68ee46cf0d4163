"""Writing loses nothing in silence, and the formats that come through libraries."""

import json
import struct
import zipfile
import zlib

import edfio
import imagecodecs
import mne
import numpy as np
import openpyxl
import pytest
import scipy.io
import soundfile
import tifffile
import wfdb
from PIL import Image, ImageOps, PngImagePlugin

from signals.files import Channel, Contents, ReadOptions, read, writer_for

RANDOM = np.random.default_rng(6)
X = np.round(RANDOM.normal(0, 20, 512), 1)
GREY = RANDOM.integers(0, 256, (12, 20), dtype=np.uint8)


def write(contents, target):
    contents = contents if isinstance(contents, Contents) else read(contents)
    contents.chosen = contents.main_signals()
    writer_for(target)(target, contents)
    return " ".join(contents.notes)


def recording(values, rate=256.0, name="Cz", *others):
    return Contents([Channel(name, values, rate=rate), *others])


def test_trigger_codes_keep_their_low_bits_in_edf(tmp_path):
    codes = 2**20 + RANDOM.choice([0, 1, 2, 128], 512)
    status = edfio.BdfSignal(codes * 1.0, 256, label="Status", physical_range=(-(2**23), 2**23 - 1))
    edfio.Bdf([edfio.BdfSignal(X, 256, label="Cz", prefiltering="HP:DC"), status]).write(tmp_path / "x.bdf")
    assert "Status keep their low 16 bits" in write(tmp_path / "x.bdf", tmp_path / "y.edf")
    signal, status = edfio.read_edf(tmp_path / "y.edf").signals
    assert status.data.tolist() == status.digital.tolist() == (codes - 2**20).tolist()
    assert signal.prefiltering == "HP:DC"


@pytest.mark.parametrize("highest", [7, 40_000])
def test_a_marker_column_is_exact_in_edf(tmp_path, highest):
    codes = RANDOM.choice([0, 1, 2, highest], 512)
    assert not write(
        recording(X, 256.0, "Cz", Channel("trigger", codes, "marker", rate=256.0)), tmp_path / "y.edf"
    )
    assert edfio.read_edf(tmp_path / "y.edf").signals[1].data.tolist() == codes.tolist()


def test_detail_beside_a_burst_is_kept_or_its_loss_is_named(tmp_path):
    burst = np.where(np.arange(512) // 6 == 30, 4e6, X)
    assert "loses detail in 16 bits. Write a .bdf" in write(recording(burst), tmp_path / "y.edf")
    assert not write(recording(burst), tmp_path / "y.bdf")
    assert not write(recording(burst), tmp_path / "y.hea")
    np.testing.assert_allclose(wfdb.rdsamp(tmp_path / "y")[0][:, 0], burst, atol=0.01)


@pytest.mark.parametrize(
    ("length", "rate", "padded"), [(100_003, 256, 1), (100_003, 250, 0), (10**5, 50_000, 0)]
)
def test_an_edf_record_has_at_most_61440_bytes_and_the_rate_is_exact(tmp_path, length, rate, padded):
    notes = write(recording(np.resize(X, length), rate), tmp_path / "y.edf")
    (signal,) = edfio.read_edf(tmp_path / "y.edf").signals
    assert 2 * signal.samples_per_data_record <= 61_440
    assert (signal.sampling_frequency, len(signal.data)) == (rate, length + padded)
    assert ("repeated" in notes) == bool(padded)
    np.testing.assert_allclose(signal.data[:length], np.resize(X, length), atol=0.01)


@pytest.mark.parametrize("fault", ["commas", "nul", "10.15.61", "24:00:00", "        "])
def test_an_edf_header_is_read_as_devices_write_it(tmp_path, fault):
    signal = edfio.EdfSignal(X, 256, label="Cz", physical_dimension="uV", physical_range=(-200.5, 200.5))
    data = edfio.Edf([signal], data_record_duration=0.5).to_bytes()
    head = data[:176] + fault.encode() + data[184:512]
    if fault == "commas":
        head = data[:184] + data[184:512].replace(b".", b",").replace(b"32767   ", b"32767,0 ")
    elif fault == "nul":
        head = data[:512].replace(b" ", b"\0")
    (tmp_path / "x.edf").write_bytes(head + data[512:])
    assert ("start time" in write(tmp_path / "x.edf", tmp_path / "y.bdf")) == (len(fault) == 8)
    (back,) = edfio.read_bdf(tmp_path / "y.bdf").signals
    assert (back.label, back.physical_dimension, back.sampling_frequency) == ("Cz", "uV", 256)
    np.testing.assert_allclose(back.data, X, atol=0.01)


@pytest.mark.parametrize(
    ("stated", "written", "noted"),
    [
        ("31.02.2010.15.00", "01.01.8510.15.00", True),
        ("24/12/2010:15:00", "24.12.2010.15.00", False),
        ("24.12.2024.00.00", "24.12.2023.59.59", True),
    ],
)
def test_an_edf_is_written_with_a_possible_start(tmp_path, stated, written, noted):
    data = edfio.Edf([edfio.EdfSignal(X, 256)]).to_bytes()
    (tmp_path / "x.edf").write_bytes(data[:168] + stated.encode() + data[184:])
    assert ("is impossible" in write(tmp_path / "x.edf", tmp_path / "y.bdf")) == noted
    assert (tmp_path / "y.bdf").read_bytes()[168:184].decode() == written


def test_a_record_that_outgrows_the_limit_in_24_bits_is_halved(tmp_path):
    edfio.Edf([edfio.EdfSignal(np.resize(X, 50_000), 25_000)]).write(tmp_path / "x.edf")
    write(tmp_path / "x.edf", tmp_path / "y.bdf")
    (back,) = edfio.read_bdf(tmp_path / "y.bdf").signals
    assert (back.samples_per_data_record, back.sampling_frequency) == (12_500, 25_000)


def test_the_number_that_marks_a_geotiffs_gaps_is_a_gap_and_is_written_back(tmp_path):
    pixels, mark = np.where(GREY > 200, -9999.0, GREY), [(42113, "s", 0, "-9999", True)]
    tifffile.imwrite(tmp_path / "x.tif", pixels.astype(np.float32), extratags=mark)
    np.testing.assert_array_equal(np.isnan(read(tmp_path / "x.tif").signals[0].values), GREY > 200)
    write(tmp_path / "x.tif", tmp_path / "y.tif")
    np.testing.assert_array_equal(tifffile.imread(tmp_path / "y.tif"), pixels)
    tifffile.imwrite(tmp_path / "x.tif", pixels.astype(np.int16), extratags=mark)
    assert "-9999 marks its gaps" in read(tmp_path / "x.tif").notes[0]


def test_the_tags_that_a_tiff_loses_are_named(tmp_path):
    with tifffile.TiffWriter(tmp_path / "x.tif") as tiff:
        for text in ("first", "second"):
            tiff.write(GREY, description=text, metadata=None, extratags=[(65000, "s", 0, "lens", True)])
    assert "private tags, the descriptions of the later pages" in write(
        tmp_path / "x.tif", tmp_path / "y.tif"
    )


def test_a_gap_is_kept_in_wfdb_and_refused_where_it_cannot_be_marked(tmp_path):
    values = np.where(np.arange(512) == 9, np.nan, X)
    write(Contents([Channel("lead II", values, unit="µV", rate=360.0)]), tmp_path / "y.hea")
    samples, fields = wfdb.rdsamp(tmp_path / "y")
    assert (fields["sig_name"], fields["units"], fields["fs"]) == (["lead II"], ["uV"], 360)
    np.testing.assert_allclose(samples[:, 0], values, atol=0.002)
    for name in ("y.edf", "y.wav"):
        with pytest.raises(ValueError, match=r"gap at index 9.*--gaps fill"):
            write(recording(values), tmp_path / name)


def test_a_keyword_of_matlab_is_no_name_of_a_variable(tmp_path):
    assert "xEnd" in write(recording(X, 256.0, "end"), tmp_path / "y.mat")
    assert [name for name, *_ in scipy.io.whosmat(tmp_path / "y.mat")] == ["xEnd", "fs"]


def test_a_wav_keeps_its_speaker_mask_and_other_chunks(tmp_path):
    soundfile.write(tmp_path / "x.wav", X.reshape(-1, 4) / 100, 8000, "PCM_16", format="WAVEX")
    data, cue = bytearray((tmp_path / "x.wav").read_bytes()), b"cue " + struct.pack("<II", 4, 0)
    data[40:44], data[4:8] = struct.pack("<I", 0x107), struct.pack("<I", len(data) + len(cue) - 8)
    (tmp_path / "x.wav").write_bytes(data + cue)
    assert not write(tmp_path / "x.wav", tmp_path / "y.wav")
    assert (tmp_path / "y.wav").read_bytes() == data + cue
    assert "other chunks, the speakers" in write(tmp_path / "x.wav", tmp_path / "y.flac")


def test_flac_is_read_and_written_like_wav(tmp_path):
    counts = (X * 100).astype(np.int16)
    soundfile.write(tmp_path / "x.flac", counts, 8000)
    for name, form in (("y.wav", "WAV"), ("y.flac", "FLAC")):
        assert not write(tmp_path / "x.flac", tmp_path / name)
        assert soundfile.info(tmp_path / name).format == form
        np.testing.assert_equal(soundfile.read(tmp_path / name, dtype="int16"), (counts, 8000))


@pytest.mark.parametrize("pixels", [GREY, GREY.astype(np.uint16) * 200], ids=["8", "16"])
def test_a_tiff_whose_zero_is_white_looks_the_same_as_png(tmp_path, pixels):
    tifffile.imwrite(tmp_path / "x.tif", pixels, photometric="miniswhite")
    write(tmp_path / "x.tif", tmp_path / "y.png")
    np.testing.assert_array_equal(Image.open(tmp_path / "y.png"), np.iinfo(pixels.dtype).max - pixels)


@pytest.mark.parametrize("orientation", range(1, 9))
def test_a_tiff_keeps_its_way_up_its_description_and_its_resolution(tmp_path, orientation):
    tags = [(274, "H", 1, orientation, True), (271, "s", 0, "Maker", True), (33550, "d", 3, (1, 2, 0), True)]
    settings = {"resolution": (100, 200), "resolutionunit": "centimeter", "metadata": {"stain": "DAPI"}}
    tifffile.imwrite(tmp_path / "x.tif", GREY, extratags=tags, **settings)
    assert not write(tmp_path / "x.tif", tmp_path / "y.tif")
    with tifffile.TiffFile(tmp_path / "y.tif") as tiff:
        assert [tiff.pages[0].tags.valueof(code) for code in (274, 271, 33550)] == [each[3] for each in tags]
        assert tiff.shaped_metadata[0]["stain"] == "DAPI"
    assert write(tmp_path / "x.tif", tmp_path / "y.png") == "PNG has no place for the TIFF's other tags"
    shown, png = Image.fromarray(GREY), Image.open(tmp_path / "y.png")
    shown.getexif()[274] = orientation
    np.testing.assert_array_equal(ImageOps.exif_transpose(png), ImageOps.exif_transpose(shown))
    assert png.info["dpi"] == pytest.approx((508, 254) if orientation > 4 else (254, 508))
    assert (json.loads(png.text["Description"]), png.getexif()[271]) == ({"stain": "DAPI"}, "Maker")


@pytest.mark.parametrize("name", ["y.tif", "y.png", "y.jpg", "y.bmp", "y.npy"])
def test_exif_is_carried_over_or_its_loss_is_named(tmp_path, name):
    exif = Image.Exif()
    exif.update({272: "Camera 1", 306: "2024:01:02 10:00:00", 274: 6})
    exif.get_ifd(0x8769)[0x8827] = 400
    Image.fromarray(GREY).save(tmp_path / "x.jpg", exif=exif)
    notes = write(tmp_path / "x.jpg", tmp_path / name)
    assert ("EXIF" in notes) == (name not in ("y.png", "y.jpg"))
    if name not in ("y.bmp", "y.npy"):
        with Image.open(tmp_path / name) as image:
            back = image.getexif()
            assert (back[272], back[306], back.get(274), image.size) == (exif[272], exif[306], None, (12, 20))
            assert back.get_ifd(0x8769).get(0x8827) == (None if name == "y.tif" else 400)


def test_a_jpeg_is_written_at_high_quality(tmp_path):
    write(Contents([Channel("grey", GREY)]), tmp_path / "y.jpg")
    Image.fromarray(GREY).save(tmp_path / "good.jpg", quality=90)
    ours, good = (
        np.std(np.array(Image.open(tmp_path / name), float) - GREY) for name in ("y.jpg", "good.jpg")
    )
    assert ours < 0.7 * good


@pytest.mark.parametrize("wide", [False, True])
def test_a_png_keeps_its_resolution_gamma_and_texts(tmp_path, wide):
    pixels = np.dstack([GREY, GREY // 2, GREY // 3]).astype(np.uint16 if wide else np.uint8)
    info = PngImagePlugin.PngInfo()
    info.add(b"gAMA", struct.pack(">I", 45455))
    info.add_text("Title", "Größe")
    Image.new("RGB", (1, 1)).save(tmp_path / "x.png", dpi=(254, 254), pnginfo=info)
    small, data = (tmp_path / "x.png").read_bytes(), imagecodecs.png_encode(pixels)
    (tmp_path / "x.png").write_bytes(data[:33] + small[33 : small.index(b"IDAT") - 4] + data[33:])
    assert not write(tmp_path / "x.png", tmp_path / "y.png")
    with Image.open(tmp_path / "y.png") as image:
        assert (image.info["gamma"], image.info["dpi"], image.text) == (
            0.45455,
            (254, 254),
            {"Title": "Größe"},
        )
    np.testing.assert_array_equal(
        imagecodecs.png_decode((tmp_path / "y.png").read_bytes()), pixels, strict=True
    )


def test_a_workbook_gives_its_first_sheet_of_numbers_or_the_named_one(tmp_path):
    book = openpyxl.Workbook()
    for row in (["About this file"], ["Subject", 12], ["Age", 33]):
        book.active.append(row)
    for title, factor in (("Run 1", 1), ("Run 2", 2)):
        sheet = book.create_sheet(title)
        for row in [
            ["A title"],
            [],
            ["time (ms)", "ecg"],
            *([4 * i, factor * x] for i, x in enumerate(X[:40])),
        ]:
            sheet.append(row)
    book.save(tmp_path / "x.xlsx")
    contents = read(tmp_path / "x.xlsx")
    assert [(each.name, each.rate, each.values.tolist()) for each in contents.signals] == [
        ("ecg", 250, list(X[:40]))
    ]
    assert "only the sheet 'Run 1'" in contents.notes[0]
    assert read(tmp_path / "x.xlsx", ReadOptions(sheet="run 2")).signals[0].values.tolist() == list(
        2 * X[:40]
    )


@pytest.fixture
def brainvision(tmp_path):
    (tmp_path / "x.vhdr").write_text(
        "Brain Vision Data Exchange Header File Version 1.0\n[Common Infos]\nCodepage=UTF-8\nDataFile=x.eeg\n"
        "MarkerFile=x.vmrk\nDataFormat=BINARY\nDataOrientation=MULTIPLEXED\nNumberOfChannels=1\n"
        "SamplingInterval=3906.25\n[Binary Infos]\nBinaryFormat=INT_16\n[Channel Infos]\nCh1=Cz,,0.1,µV\n",
        encoding="utf-8",
    )
    (tmp_path / "x.vmrk").write_text(
        "Brain Vision Data Exchange Marker File, Version 1.0\n[Common Infos]\nDataFile=x.eeg\n"
        "[Marker Infos]\nMk1=Stimulus,S  1,129,1,0\n"
    )
    np.rint(10 * X).astype("<i2").tofile(tmp_path / "x.eeg")
    return tmp_path / "x.vhdr"


@pytest.mark.parametrize("suffix", ["vhdr", "set", "fif"])
def test_eeg_formats_come_in_microvolts_with_their_events(tmp_path, brainvision, suffix):
    if suffix == "fif":
        mne.io.read_raw(brainvision, verbose="error").save(tmp_path / "x.fif", verbose="error")
    elif suffix == "set":
        counts = {"nbchan": 1.0, "pnts": 512.0, "trials": 1.0, "srate": 256.0, "xmin": 0.0, "xmax": 511 / 256}
        labels = {"chanlocs": {"labels": "Cz"}, "event": {"type": "Stimulus/S  1", "latency": 129.0}}
        scipy.io.savemat(tmp_path / "x.set", counts | labels | {"data": X[None]}, appendmat=False)
    write(tmp_path / f"x.{suffix}", tmp_path / "y.edf")
    edf = edfio.read_edf(tmp_path / "y.edf")
    assert [(s.label, s.physical_dimension, s.sampling_frequency) for s in edf.signals] == [("Cz", "uV", 256)]
    assert [(each.onset, each.text) for each in edf.annotations] == [(0.5, "Stimulus/S  1")]
    np.testing.assert_allclose(edf.signals[0].data, X, atol=0.01)
    assert "annotations (1)" in write(tmp_path / f"x.{suffix}", tmp_path / "y.csv")


def test_the_limits_hold_for_what_a_header_claims(tmp_path, brainvision):
    brainvision.write_bytes(brainvision.read_bytes().replace(b"Channels=1", b"Channels=5000"))
    scipy.io.savemat(tmp_path / "x.set", {"EEG": {"nbchan": 5000.0, "data": "x.fdt"}}, appendmat=False)
    (tmp_path / "frames.hea").write_text("frames 1 250 100000000\nx.dat 16x15\n")
    (tmp_path / "endless.hea").write_text("endless 1 250\nx.dat 16\n")
    with (tmp_path / "x.dat").open("wb") as file:
        file.truncate(2**28 + 2)
    soundfile.write(tmp_path / "x.flac", np.zeros(99), 8000)
    flac = bytearray((tmp_path / "x.flac").read_bytes())
    flac[21] |= 15
    (tmp_path / "x.flac").write_bytes(flac)
    Image.fromarray(GREY).save(tmp_path / "x.bmp")
    bmp = (tmp_path / "x.bmp").read_bytes()
    (tmp_path / "x.bmp").write_bytes(bmp[:18] + struct.pack("<ii", 12_000, 12_000) + bmp[26:])
    for name in ("x.vhdr", "x.set", "frames.hea", "endless.hea", "x.flac", "x.bmp"):
        with pytest.raises(ValueError, match="the limit is"):
            read(tmp_path / name)


def test_the_limits_hold_before_anything_is_unpacked(tmp_path, brainvision):
    with zipfile.ZipFile(tmp_path / "x.xlsx", "w") as archive:
        archive.writestr("xl/sharedStrings.xml", "")
        archive.filelist[0].file_size = 2**30
    claim = zlib.compress(struct.pack("<II", 14, 2**31))
    (tmp_path / "x.set").write_bytes(
        b"MATLAB".ljust(124) + b"\0\1IM" + struct.pack("<II", 15, len(claim)) + claim
    )
    with (tmp_path / "x.eeg").open("wb") as file:
        file.truncate(2**28 + 2)
    for name in ("x.xlsx", "x.set", "x.vhdr"):
        with pytest.raises(ValueError, match="the limit is"):
            read(tmp_path / name)
