"""PNG, JPEG and BMP, through Pillow. Pixels keep their stored values, and are turned upright."""

import io
import re
import struct
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
from PIL import Image, PngImagePlugin

from signals.files import export
from signals.files.arrays import planes
from signals.files.contents import Array, Contents, cast
from signals.files.limits import check_shape, require
from signals.files.options import ReadOptions
from signals.files.tags import DESCRIPTION, Tags, upright

_WIDE_COLOUR = "a 16-bit PNG with colour or alpha"
"""Pillow cuts these to 8 bits."""
_COLOUR_CHUNKS = (b"gAMA", b"cHRM", b"sRGB", b"cICP")
_AFTER_HEADER = 33
"""Bytes of a PNG's signature and first chunk."""
_XMP = "XML:com.adobe.xmp"
_XMP_ORIENTATION = re.compile(r'tiff:Orientation="\d"|<tiff:Orientation>\d</tiff:Orientation>')
_JPEG_QUALITY = 95


def read(path: Path, options: ReadOptions) -> Contents:
    data = path.read_bytes()
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", Image.DecompressionBombWarning)
        wide_colour = False
        if data.startswith(b"\x89PNG"):
            width, height, depth, colour = struct.unpack(">IIBB", data[16:26])
            check_shape((height, width))
            wide_colour = depth == 16 and colour != 0
        try:
            image = Image.open(io.BytesIO(data), formats=("PNG", "JPEG", "BMP"))
        except Image.DecompressionBombError as error:
            raise ValueError(f"it claims more pixels than the limit: {error}") from error
        except Image.UnidentifiedImageError as error:
            raise ValueError("it is no PNG, JPEG or BMP image") from error
        check_shape((image.height, image.width, len(image.getbands())))
        animated = image.format == "PNG" and getattr(image, "n_frames", 1) > 1
        pixels = require("imagecodecs", _WIDE_COLOUR).png_decode(data) if wide_colour else _pixels(image)
        pixels, tags = upright(pixels, _tags(image, data))
    notes = ["only its first frame is read"] if animated else []
    extras = tags.names() + ["the pixels' aspect ratio"] * (len(set(image.info.get("aspect", ()))) > 1)
    return Contents(planes("", pixels), {"image": pixels}, tags, notes, extras=extras)


def write(path: Path, contents: Contents) -> None:
    form = {".png": "PNG", ".bmp": "BMP"}.get(path.suffix.lower(), "JPEG")
    # A TIFF's source has its tags beside its pages.
    tags = getattr(contents.source, "tags", contents.source)
    pixels, tags = upright(as_pixels(contents, form), tags if isinstance(tags, Tags) else Tags())
    if tags.white is not None:
        pixels = (tags.white - pixels).astype(pixels.dtype)
    if pixels.dtype not in (np.uint8, np.uint16):
        pixels = _as_integers(pixels, form, contents.notes)
    settings: dict[str, Any] = {"dpi": tags.dpi} if tags.dpi else {}
    if form != "BMP":
        settings |= {"icc_profile": tags.icc_profile, "exif": tags.exif.tobytes() if len(tags.exif) else b""}
    if form == "PNG":
        path.write_bytes(_png(pixels, tags, settings))
    else:
        if form == "JPEG":
            settings |= {"quality": _JPEG_QUALITY, "subsampling": 0} | _jpeg_texts(tags)
        Image.fromarray(_plain(pixels, form, contents.notes)).save(path, form, **settings)
    kept = {"PNG": tags.names(), "JPEG": set(tags.names()) - {"the gamma"}, "BMP": ["the resolution"]}
    export.note_lost_extras(contents, form, kept[form])


def as_pixels(contents: Contents, form: str) -> Array:
    """Join the channels into one image of [rows, columns] or [rows, columns, planes]."""
    channels = export.keep(contents, export.alike(contents, form), form)
    if channels[0].values.ndim != 2:
        raise ValueError(f"{form} holds images, not recordings. Write a .csv, .npy, .mat, .wav or .edf")
    parts = [channel.name.rpartition(" ")[2] for channel in channels]
    if len(channels) == 1:
        return channels[0].values
    if parts not in (["grey", "alpha"], ["red", "green", "blue"], ["red", "green", "blue", "alpha"]):
        raise ValueError(f"{form} can't hold these {len(channels)} planes as one image. Write a .npy or .mat")
    return np.stack([channel.values for channel in channels], axis=-1)


def _pixels(image: Image.Image) -> Array:
    if image.mode.startswith("I"):
        return np.array(image).astype(np.uint16)
    grey = image.mode in ("1", "L", "LA")
    if image.mode == "P":
        colours = np.array(image.convert("RGBA"))[..., :3]
        grey = bool((colours == colours[..., :1]).all())
    return np.array(image.convert(("L" if grey else "RGB") + "A" * image.has_transparency_data))


def _tags(image: Image.Image, data: bytes) -> Tags:
    texts = dict(getattr(image, "text", {}))
    for name, key in (("comment", "Comment"), ("xmp", _XMP)):
        if image.format != "PNG" and isinstance(text := image.info.get(name), bytes):
            texts[key] = text.decode(errors="replace")
    chunks = {kind: body for kind, body in _chunks(data) if kind in _COLOUR_CHUNKS}
    exif = image.getexif()
    if _XMP in texts:
        # The pixels are turned upright, so a copy of the orientation must not turn them again.
        texts[_XMP] = _XMP_ORIENTATION.sub("", texts[_XMP])
    dpi = tuple(map(float, image.info.get("dpi", ())))
    stated = len(dpi) == 2 and min(dpi) > 0
    profile = None if image.mode == "CMYK" else image.info.get("icc_profile")
    return Tags((dpi[0], dpi[1]) if stated else None, profile, exif, texts, chunks)


def _chunks(data: bytes) -> Iterator[tuple[bytes, bytes]]:
    """Give the type and the content of a PNG's chunks, up to its pixels."""
    at = _AFTER_HEADER if data.startswith(b"\x89PNG") else len(data)
    while at + 8 <= len(data) and (kind := data[at + 4 : at + 8]) != b"IDAT":
        size = int.from_bytes(data[at : at + 4])
        yield kind, data[at + 8 : at + 8 + size]
        at += size + 12


def _png(pixels: Array, tags: Tags, settings: dict[str, Any]) -> bytes:
    info, file = PngImagePlugin.PngInfo(), io.BytesIO()
    described = {"Description": tags.exif[DESCRIPTION]} if DESCRIPTION in tags.exif else {}
    for key, text in (described | tags.texts).items():
        (info.add_itxt if key == _XMP else info.add_text)(key, text)
    for kind, body in tags.colour_chunks.items():
        info.add(kind, body)
    wide_colour = pixels.dtype == np.uint16 and pixels.ndim == 3
    image = Image.new("RGB", (1, 1)) if wide_colour else Image.fromarray(pixels)
    image.save(file, "PNG", pnginfo=info, **settings)
    data = file.getvalue()
    if not wide_colour:
        return data
    # imagecodecs writes no metadata, so the chunks come from Pillow's file of one pixel.
    size = sum(len(body) + 12 for _, body in _chunks(data))
    wide: bytes = require("imagecodecs", _WIDE_COLOUR).png_encode(np.ascontiguousarray(pixels))
    return wide[:_AFTER_HEADER] + data[_AFTER_HEADER:][:size] + wide[_AFTER_HEADER:]


def _jpeg_texts(tags: Tags) -> dict[str, Any]:
    lines = [
        text if key == "Comment" else f"{key}: {text}" for key, text in tags.texts.items() if key != _XMP
    ]
    return {"comment": "\n".join(lines).encode(), "xmp": tags.texts.get(_XMP, "").encode()}


def _plain(pixels: Array, form: str, notes: list[str]) -> Array:
    """Give 8-bit pixels without alpha."""
    if pixels.ndim == 3 and pixels.shape[2] in (2, 4):
        notes.append(f"{form} has no place for alpha")
        pixels = pixels[..., 0] if pixels.shape[2] == 2 else pixels[..., :3]
    if pixels.dtype == np.uint16:
        notes.append(f"{form} has 8 bits, so the 16-bit pixels are divided by 257. A .png keeps them")
        pixels = cast(pixels / 257, np.uint8)
    return pixels


def _as_integers(pixels: Array, form: str, notes: list[str]) -> Array:
    if not np.isfinite(pixels).all():
        raise ValueError(f"{form} can't hold NaN or infinity. Write a .tif, or give --gaps fill")
    # Noise takes a few pixels beyond the range that the image was made for.
    top = np.percentile(pixels, 99)
    fraction = pixels.dtype.kind == "f" and top <= 2
    dtype = np.uint8 if not fraction and top < 300 and pixels.dtype.itemsize != 2 else np.uint16
    change = "scaled from 0–1, rounded" if fraction else "rounded"
    notes.append(
        f"{form} has no {pixels.dtype} pixels, so they are {change} and clipped to 0–{np.iinfo(dtype).max}"
    )
    return cast(pixels.astype(np.float64) * (65535 if fraction else 1), dtype)
