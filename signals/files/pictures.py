"""PNG, JPEG and BMP, through Pillow. Pixels keep their stored values."""

import struct
import warnings
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from PIL import Image, ImageOps

from signals.files import export
from signals.files.arrays import planes
from signals.files.contents import Array, Contents, cast
from signals.files.limits import check_shape, require
from signals.files.options import ReadOptions

_WIDE_COLOUR = "a 16-bit PNG with colour or alpha"
"""Pillow cuts these to 8 bits."""


@dataclass(frozen=True)
class Picture:
    """Resolution and colour profile, under Pillow's names."""

    info: dict[str, Any]


def read(path: Path, options: ReadOptions) -> Contents:
    with path.open("rb") as file, warnings.catch_warnings():
        warnings.simplefilter("ignore", Image.DecompressionBombWarning)
        head = file.read(26)
        wide_colour = False
        if head.startswith(b"\x89PNG"):
            width, height, depth, colour = struct.unpack(">IIBB", head[16:])
            check_shape((height, width))
            wide_colour = depth == 16 and colour != 0
        try:
            image = Image.open(file, formats=("PNG", "JPEG", "BMP"))
        except Image.DecompressionBombError as error:
            raise ValueError(f"it claims more pixels than the limit: {error}") from error
        except Image.UnidentifiedImageError as error:
            raise ValueError("it is no PNG, JPEG or BMP image") from error
        check_shape((image.height, image.width, len(image.getbands())))
        info = {key: image.info[key] for key in ("dpi", "icc_profile") if image.info.get(key)}
        animated = image.format == "PNG" and getattr(image, "n_frames", 1) > 1
        notes = ["only its first frame is read"] if animated else []
        if image.mode == "CMYK":
            info.pop("icc_profile", None)
        if wide_colour:
            pixels = require("imagecodecs", _WIDE_COLOUR).png_decode(path.read_bytes())
        else:
            pixels = _pixels(ImageOps.exif_transpose(image))
    return Contents(planes("", pixels), {"image": pixels}, Picture(info), notes)


def write(path: Path, contents: Contents) -> None:
    pixels = as_pixels(contents, "PNG")
    if pixels.dtype not in (np.uint8, np.uint16):
        pixels = _as_integers(pixels, contents.notes)
    if pixels.dtype == np.uint16 and pixels.ndim == 3:
        path.write_bytes(require("imagecodecs", _WIDE_COLOUR).png_encode(np.ascontiguousarray(pixels)))
    else:
        info = contents.source.info if isinstance(contents.source, Picture) else {}
        Image.fromarray(pixels).save(path, "PNG", **info)


def as_pixels(contents: Contents, form: str) -> Array:
    """One image, as [rows, columns] or [rows, columns, planes]."""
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


def _as_integers(pixels: Array, notes: list[str]) -> Array:
    if not np.isfinite(pixels).all():
        raise ValueError("PNG can't hold NaN or infinity. Write a .tif")
    # Noise takes a few pixels beyond the range that the image was made for.
    top = np.percentile(pixels, 99)
    fraction = pixels.dtype.kind == "f" and top <= 2
    dtype = np.uint8 if not fraction and top < 300 and pixels.dtype.itemsize != 2 else np.uint16
    change = "scaled from 0–1, rounded" if fraction else "rounded"
    notes.append(
        f"PNG has no {pixels.dtype} pixels, so they are {change} and clipped to 0–{np.iinfo(dtype).max}"
    )
    return cast(pixels.astype(np.float64) * (65535 if fraction else 1), dtype)
