import pickle
import struct
import sys
import zlib

import edfio
import h5py
import imagecodecs
import numpy as np
import pytest
import scipy.io
import scipy.io.wavfile
import soundfile
import tifffile
from PIL import Image

from signals.files import ReadOptions, excerpt, read, writer_for
from signals.files.contents import cast

RANDOM = np.random.default_rng(2)
X = RANDOM.normal(size=(200, 2))
RGBA = RANDOM.integers(0, 256, (20, 24, 4), dtype=np.uint8)
WIDE = RANDOM.integers(0, 2**16, (20, 24, 3), dtype=np.uint16)


def rewrite(source, name, change=lambda values: values / 2):
    contents = read(source)
    contents.chosen = contents.main_signals()
    for channel in contents.chosen:
        channel.assign(change(channel.values.astype(float)))
    target = source.with_name(name)
    writer_for(target)(target, contents)
    return target


def values(path, **options):
    return [channel.values for channel in read(path, ReadOptions(**options)).signals]


@pytest.mark.parametrize("dtype", ["u1", "i2", ">u2", "i8", "u8"])
def test_integers_are_rounded_and_clipped(dtype):
    low, near, high = cast(np.array([-1e30, 2.6, 1e30]), np.dtype(dtype))
    assert (low, near) == (np.iinfo(dtype).min, 3)
    assert high >= np.iinfo(dtype).max * (1 - 1e-15)


@pytest.mark.parametrize("array", [X, X.T, np.asfortranarray(X), X.astype(">f8")], ids=range(4))
def test_a_narrow_matrix_is_channels_either_way_round_and_keeps_its_shape(tmp_path, array):
    np.save(tmp_path / "x.npy", array)
    np.testing.assert_array_equal(values(tmp_path / "x.npy"), X.T)
    np.testing.assert_array_equal(np.load(rewrite(tmp_path / "x.npy", "y.npy")), array / 2)


def test_a_matrix_that_may_be_an_image_needs_an_option(tmp_path):
    np.save(tmp_path / "x.npy", RANDOM.normal(size=(32, 200)))
    with pytest.raises(ValueError, match=r"32 × 200.*option image.*option axis"):
        read(tmp_path / "x.npy")
    assert np.shape(values(tmp_path / "x.npy", image=True)) == (1, 32, 200)
    assert np.shape(values(tmp_path / "x.npy", axis=0)) == (200, 32)


class Witness:
    def __init__(self, path):
        self.path = path

    def __reduce__(self):
        return self.path.touch, ()


def test_no_pickle_is_loaded(tmp_path):
    objects = np.array([Witness(tmp_path / "loaded")])
    np.save(tmp_path / "objects.npy", objects)
    (tmp_path / "plain.npy").write_bytes(pickle.dumps(objects))
    np.savez(tmp_path / "mixed.npz", x=X[:, 0], meta=objects)
    for name in ("objects.npy", "plain.npy"):
        with pytest.raises(ValueError, match="pickle"):
            read(tmp_path / name)
    assert "without meta" in read(tmp_path / "mixed.npz").notes[0]
    assert not (tmp_path / "loaded").exists()


def test_an_archive_keeps_its_times_rate_and_event_list(tmp_path):
    others = {"t": np.arange(200) / 50, "fs": 50, "peaks": np.array([9, 3, 70])}
    np.savez(tmp_path / "x.npz", ecg=X[:, 0], **others)
    assert [(each.name, each.rate) for each in read(tmp_path / "x.npz").signals] == [("ecg", 50)]
    np.testing.assert_equal(
        dict(np.load(rewrite(tmp_path / "x.npz", "y.npz"))), others | {"ecg": X[:, 0] / 2}
    )


def test_a_mat_file_keeps_its_structs_text_and_complex_numbers(tmp_path):
    counts = (X[:, 0] * 100).astype(np.int16)
    content = {
        "rec": {"ecg": counts, "Fs": 360, "who": "Ann"},
        "z": X[:, 1] * 1j,
        "cells": np.array([X[:, 1], "a"], object),
    }
    scipy.io.savemat(tmp_path / "x.mat", content)
    assert [(each.name, each.rate) for each in read(tmp_path / "x.mat").signals] == [
        ("rec.ecg", 360),
        ("cells{1}", 360),
    ]
    back = scipy.io.loadmat(rewrite(tmp_path / "x.mat", "y.mat"), simplify_cells=True)
    assert back["rec"]["ecg"].dtype == np.int16
    np.testing.assert_equal(back["rec"], {"ecg": np.rint(counts / 2), "Fs": 360, "who": "Ann"})
    np.testing.assert_array_equal(back["z"], content["z"])
    np.testing.assert_array_equal(back["cells"][0], X[:, 1] / 2)


def test_a_v73_file_has_its_axes_reversed_and_its_text_left_alone(tmp_path):
    image = RANDOM.normal(size=(20, 30))
    with h5py.File(tmp_path / "x.mat", "w", userblock_size=512) as file:
        file.create_dataset("s/image", data=image.T).attrs["MATLAB_class"] = np.bytes_("double")
        file.create_dataset("text", data=WIDE[..., 0]).attrs["MATLAB_class"] = np.bytes_("char")
    np.testing.assert_array_equal(values(tmp_path / "x.mat"), [image])
    with h5py.File(rewrite(tmp_path / "x.mat", "y.mat")) as file:
        np.testing.assert_array_equal(file["s/image"], image.T / 2)
        np.testing.assert_array_equal(file["text"], WIDE[..., 0])


def mat_element(code, content):
    return struct.pack("<II", code, len(content)) + content + bytes(-len(content) % 8)


def with_matlab_table(path, version, arrays):
    """No library writes MATLAB's objects, so this one is put together from the format's parts."""
    handle = np.array([[0xDD000000, 2, 1, 1, 1, 1]], "<u4")
    if version == "7.3":
        with h5py.File(path, "w", userblock_size=512) as file:
            file.create_group("#subsystem#")
            file.create_dataset("T", data=handle).attrs["MATLAB_class"] = np.bytes_("table")
            for name, array in arrays.items():
                file.create_dataset(name, data=array).attrs["MATLAB_class"] = np.bytes_("double")
        return path
    int8, int32, uint32, matrix, uint32_class, opaque_class = 1, 5, 6, 14, 13, 17
    inner = [
        (uint32, struct.pack("<II", uint32_class, 0)),
        (int32, struct.pack("<ii", 6, 1)),
        (int8, b""),
        (uint32, handle.tobytes()),
    ]
    outer = [
        (uint32, struct.pack("<II", opaque_class, 0)),
        *((int8, name) for name in (b"T", b"MCOS", b"table")),
        (matrix, b"".join(mat_element(*part) for part in inner)),
    ]
    scipy.io.savemat(path, arrays)
    path.write_bytes(path.read_bytes() + mat_element(matrix, b"".join(mat_element(*part) for part in outer)))
    return path


@pytest.mark.parametrize("version", ["7", "7.3"])
def test_a_matlab_object_is_refused_alone_and_noted_beside_an_array(tmp_path, version):
    with pytest.raises(ValueError, match=r"no array.*MATLAB objects.*table2array"):
        read(with_matlab_table(tmp_path / "alone.mat", version, {}))
    contents = read(with_matlab_table(tmp_path / "both.mat", version, {"ecg": X[:, 0]}))
    assert [each.name for each in contents.channels] == ["ecg"]
    assert "MATLAB objects" in contents.notes[0]


def test_an_edf_plus_d_is_refused_only_if_it_has_a_gap(tmp_path):
    whole = edfio.Edf([edfio.EdfSignal(X[:, 0], 100)], annotations=()).to_bytes().replace(b"EDF+C", b"EDF+D")
    (tmp_path / "whole.edf").write_bytes(whole)
    np.testing.assert_allclose(values(tmp_path / "whole.edf"), [X[:, 0]], atol=1e-4)
    # Each data record has its start in seconds as its first annotation.
    (tmp_path / "gap.edf").write_bytes(whole.replace(b"+1\x14\x14", b"+5\x14\x14"))
    with pytest.raises(ValueError, match=r"gaps in time.*EDF\+D"):
        read(tmp_path / "gap.edf")


@pytest.mark.parametrize("subtype", ["PCM_U8", "PCM_16", "PCM_24", "PCM_32", "ULAW"])
def test_a_wav_keeps_its_rate_and_depth_and_is_clipped(tmp_path, subtype):
    soundfile.write(tmp_path / "x.wav", np.sign(X) * 0.9, 8000, subtype)
    target = rewrite(tmp_path / "x.wav", "y.wav", lambda samples: 3 * samples)
    assert (soundfile.info(target).samplerate, soundfile.info(target).subtype) == (8000, subtype)
    np.testing.assert_allclose(soundfile.read(target)[0], np.sign(X), atol=0.03)


def test_a_wav_that_is_cut_short_is_noted(tmp_path):
    soundfile.write(tmp_path / "x.wav", X, 8000, "PCM_16")
    assert read(tmp_path / "x.wav").notes == []
    (tmp_path / "x.wav").write_bytes((tmp_path / "x.wav").read_bytes()[:-400])
    assert "100 samples are read" in read(tmp_path / "x.wav").notes[0]


def test_wav_samples_are_fractions_of_full_scale_and_are_rounded(tmp_path):
    scipy.io.wavfile.write(tmp_path / "x.wav", 8000, np.array([-32768, 16384, 8, -8], np.int16))
    assert values(tmp_path / "x.wav")[0][:2].tolist() == [-1, 0.5]
    target = rewrite(tmp_path / "x.wav", "y.wav", lambda samples: samples / 3)
    assert scipy.io.wavfile.read(target)[1].tolist() == [-10923, 5461, 3, -3]


@pytest.mark.parametrize("target", ["edf", "bdf"])
@pytest.mark.parametrize("source", ["edf", "bdf"])
def test_an_edf_keeps_its_annotations_units_and_other_rates(tmp_path, source, target):
    kind, signal = (edfio.Edf, edfio.EdfSignal) if source == "edf" else (edfio.Bdf, edfio.BdfSignal)
    signals = [
        signal(X[:, 0], 100, label="Fp1", physical_dimension="uV", physical_range=(-8, 8)),
        signal(X[:20, 1], 10, label="Resp"),
        signal(X[:, 1], 100, label="Status"),
    ]
    notes = (edfio.EdfAnnotation(0.5, None, "blink"),)
    kind(signals, annotations=notes, patient=edfio.Patient(code="P7")).write(tmp_path / f"x.{source}")
    back = getattr(edfio, f"read_{target}")(rewrite(tmp_path / f"x.{source}", f"y.{target}"))
    assert (back.annotations, back.patient.code) == (notes, "P7")
    assert [(s.label, s.sampling_frequency, s.physical_dimension) for s in back.signals] == [
        ("Fp1", 100, "uV"),
        ("Resp", 10, ""),
        ("Status", 100, ""),
    ]
    for written, expected in zip(back.signals, (X[:, 0] / 2, X[:20, 1], X[:, 1]), strict=True):
        np.testing.assert_allclose(written.data, expected, atol=3e-4)


@pytest.mark.parametrize("length", [199, 200])
@pytest.mark.parametrize("suffix", ["edf", "wav", "mat", "tsv", "npz"])
def test_a_table_keeps_its_length_values_and_rate_in_other_formats(tmp_path, suffix, length):
    table = np.column_stack([np.arange(length) / 360, 50 * X[:length]])
    np.savetxt(
        tmp_path / "x.csv",
        table,
        delimiter=",",
        header="time,left (µV),right (µV)",
        comments="",
        encoding="utf-8",
    )
    back = read(rewrite(tmp_path / "x.csv", f"y.{suffix}")).signals
    assert [each.name for each in back] == ["left", "right"]
    assert back[0].rate == pytest.approx(360, rel=1e-5)
    np.testing.assert_allclose([each.values for each in back], 25 * X[:length].T, atol=0.005)


@pytest.mark.parametrize("name", ["rec.hea", "rec.dat", "rec"])
def test_a_wfdb_record_comes_in_physical_units_with_its_gaps(tmp_path, name):
    (tmp_path / "rec.hea").write_text(
        "rec 2 250 3\nrec.dat 16 200(10)/mV 16 0 0 0 0 I\nrec.dat 16 50/mV 16 0 0 0 0 II\n"
    )
    (tmp_path / "rec.dat").write_bytes(struct.pack("<6h", 210, 50, 10, -32768, -90, 25))
    contents = read(tmp_path / name)
    first, second = contents.signals
    assert (first.name, first.unit, first.rate, first.values.tolist()) == ("I", "mV", 250, [1, 0, -0.5])
    with pytest.raises(ValueError, match="II has a gap at index 1"):
        contents.check_whole(second)


PICTURES = {
    "grey": RGBA[..., 0],
    "rgba": RGBA,
    "grey and alpha": RGBA[..., :2],
    "wide": WIDE[..., 0],
    "wide rgb": WIDE,
}


@pytest.mark.parametrize("form", PICTURES)
def test_an_image_keeps_its_depth_and_alpha_through_png_and_tiff(tmp_path, form):
    pixels = PICTURES[form]
    (tmp_path / "x.png").write_bytes(imagecodecs.png_encode(np.ascontiguousarray(pixels)))
    tiff = rewrite(rewrite(tmp_path / "x.png", "y.tif", lambda v: v // 2), "z.tif", lambda v: v // 2)
    back = imagecodecs.png_decode(rewrite(tiff, "w.png", lambda v: v // 2).read_bytes())
    expected = pixels // 8
    if "a" in form:
        expected[..., -1] = pixels[..., -1]
    np.testing.assert_array_equal(back, expected, strict=True)


@pytest.mark.parametrize(
    ("pixels", "settings"),
    [
        (X.reshape(20, 20).astype("f4"), {"resolution": (300, 300)}),
        (WIDE[..., 0], {"compression": "lzw", "byteorder": ">", "photometric": "miniswhite"}),
        (WIDE.T, {"photometric": "minisblack"}),
        (WIDE.T, {"imagej": True, "metadata": {"axes": "ZYX", "spacing": 2.5}}),
    ],
    ids=["float", "lzw", "stack", "imagej"],
)
def test_a_tiff_keeps_its_type_pages_and_tags(tmp_path, pixels, settings):
    tifffile.imwrite(tmp_path / "x.tif", pixels, **settings)
    target = rewrite(tmp_path / "x.tif", "y.tif", lambda v: v // 2)
    with tifffile.TiffFile(tmp_path / "x.tif") as old, tifffile.TiffFile(target) as new:
        np.testing.assert_array_equal(new.asarray(), pixels // 2, strict=True)
        assert (new.pages[0].resolution, new.pages[0].photometric) == (
            old.pages[0].resolution,
            old.pages[0].photometric,
        )
        assert new.imagej_metadata == old.imagej_metadata


def test_a_palette_gives_colours_and_not_their_numbers(tmp_path):
    image = Image.fromarray(RGBA[..., :3]).quantize(16)
    for name in ("x.png", "x.tif"):
        image.save(tmp_path / name)
        np.testing.assert_array_equal(np.stack(values(tmp_path / name), -1), image.convert("RGB"))


def test_a_photograph_is_turned_upright_and_its_grey_is_luma(tmp_path):
    image, exif = Image.fromarray(RGBA[..., :3]), Image.Exif()
    exif[0x0112] = 6
    image.save(tmp_path / "x.jpg", exif=exif)
    expected = np.rot90(Image.open(tmp_path / "x.jpg").convert("L"), -1)
    np.testing.assert_allclose(excerpt.choose(read(tmp_path / "x.jpg")).values, expected, atol=0.51)


def test_absurd_sizes_are_refused_from_the_header(tmp_path):
    header = b"IHDR" + struct.pack(">IIBBBBB", 90_000, 90_000, 8, 0, 0, 0, 0)
    (tmp_path / "x.png").write_bytes(
        b"\x89PNG\r\n\x1a\n\0\0\0\r" + header + struct.pack(">I", zlib.crc32(header))
    )
    with (tmp_path / "x.npy").open("wb") as file:
        np.lib.format.write_array_header_1_0(
            file, {"descr": "<f8", "fortran_order": False, "shape": (10**11,)}
        )
    tifffile.imwrite(tmp_path / "x.tif", RGBA[..., 0], metadata=None)
    with tifffile.TiffFile(tmp_path / "x.tif", mode="r+") as tiff:
        for tag in ("ImageWidth", "ImageLength", "RowsPerStrip"):
            tiff.pages[0].tags[tag].overwrite(60_000)
    with (tmp_path / "x.csv").open("wb") as file:
        file.truncate(2**29 + 1)
    for name in ("x.png", "x.npy", "x.tif", "x.csv"):
        with pytest.raises(ValueError, match="the limit is"):
            read(tmp_path / name)


@pytest.mark.parametrize("suffix", ["npy", "npz", "mat", "wav", "edf", "hea", "png", "jpg", "tif", "xlsx"])
def test_a_file_that_is_not_what_its_name_says_is_a_value_error(tmp_path, suffix):
    (tmp_path / f"x.{suffix}").write_text("<html>Not found</html>" * 20)
    with pytest.raises(ValueError, match=r"damaged|format|no PNG"):
        read(tmp_path / f"x.{suffix}")


@pytest.mark.parametrize(("name", "library"), [("x.edf", "edfio"), ("x.hea", "wfdb"), ("x.mat", "h5py")])
def test_a_missing_library_gives_the_install_line(tmp_path, monkeypatch, name, library):
    (tmp_path / name).write_bytes(b"\x89HDF")
    monkeypatch.setitem(sys.modules, library, None)
    with pytest.raises(ValueError, match=f"pip install {library}"):
        read(tmp_path / name)


def test_an_option_that_does_not_apply_is_refused(tmp_path):
    np.save(tmp_path / "x.npy", X)
    with pytest.raises(ValueError, match="decimal doesn't apply"):
        read(tmp_path / "x.npy", ReadOptions(decimal="comma"))


@pytest.mark.parametrize("shape", [(6, 7), (6, 7, 3)])
def test_a_bmp_gives_its_pixels(tmp_path, shape):
    pixels = np.random.default_rng(0).integers(0, 256, shape, np.uint8)
    Image.fromarray(pixels).save(tmp_path / "a.bmp")
    assert np.array_equal(read(tmp_path / "a.bmp").arrays["image"], pixels)
