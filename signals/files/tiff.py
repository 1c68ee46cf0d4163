"""TIFF images and stacks, through tifffile."""

import math
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import tifffile

from signals.files.arrays import planes
from signals.files.contents import Array, Channel, Contents
from signals.files.limits import check_channels, check_shape, require
from signals.files.options import ReadOptions
from signals.files.pictures import Picture, as_pixels

_KINDS = tifffile.PHOTOMETRIC


@dataclass(frozen=True)
class _Series:
    """Each array, with the arguments that write it again."""

    parts: list[tuple[Array, dict[str, Any]]]
    imagej: bool


def read(path: Path, options: ReadOptions) -> Contents:
    # Without these flags, tifffile follows a file's metadata to other files.
    with (
        path.open("rb") as file,
        tifffile.TiffFile(file, is_ome=False, is_mmstack=False, is_ndtiff=False) as tiff,
    ):
        if not tiff.series:
            raise ValueError("it holds no image")
        for series in tiff.series:
            check_shape(series.shape)
        check_shape([sum(math.prod(series.shape) for series in tiff.series)])
        channels: list[Channel] = []
        parts, arrays = [], {}
        for number, series in enumerate(tiff.series):
            pixels, axes, settings = _decode(path, tiff, series)
            name = f"image {number}" if len(tiff.series) > 1 else ""
            channels += _split(name, pixels, axes, settings)
            parts.append((pixels, settings))
            arrays[name or "image"] = pixels
        return Contents(channels, arrays, _Series(parts, tiff.is_imagej and len(parts) == 1))


def write(path: Path, contents: Contents) -> None:
    source = contents.source
    if not isinstance(source, _Series):
        pixels = as_pixels(contents, "TIFF")
        count = pixels.shape[2] if pixels.ndim == 3 else 1
        settings: dict[str, Any] = {"photometric": "rgb" if count > 2 else "minisblack"}
        if count in (2, 4):
            settings["extrasamples"] = ["unassalpha"]
        info = source.info if isinstance(source, Picture) else {}
        if "dpi" in info and min(info["dpi"]) > 0:
            settings |= {"resolution": info["dpi"], "resolutionunit": "inch"}
        source = _Series([(pixels, settings | {"iccprofile": info.get("icc_profile")})], imagej=False)
    with tifffile.TiffWriter(path, imagej=source.imagej, ome=False) as tiff:
        for pixels, settings in source.parts:
            tiff.write(pixels, **settings)


def _decode(path: Path, tiff: Any, series: Any) -> tuple[Array, str, dict[str, Any]]:
    page = series.keyframe
    pixels, axes, kind = _unpack(path, tiff, series), series.axes, page.photometric
    if pixels.dtype.kind == "c":
        raise ValueError("its pixels are complex. Save their magnitude")
    pixels = pixels.astype(np.uint8) * np.uint8(255) if pixels.dtype.kind == "b" else pixels
    settings: dict[str, Any] = {"iccprofile": page.iccprofile, "extrasamples": page.extrasamples or None}
    if kind == _KINDS.PALETTE and tiff.is_imagej:
        # For ImageJ the numbers are the measurement, and the palette only displays them.
        settings["colormap"] = page.colormap
    elif kind == _KINDS.PALETTE:
        palette = (page.colormap.T >> (8 if page.colormap.max() > 255 else 0)).astype(np.uint8)
        grey = bool((palette == palette[:, :1]).all())
        pixels = palette[pixels, 0] if grey else palette[pixels]
        axes, kind = (axes, _KINDS.MINISBLACK) if grey else (axes + "S", _KINDS.RGB)
    elif kind == _KINDS.YCBCR:
        kind = _KINDS.RGB
    if "S" in axes:
        pixels, axes = np.moveaxis(pixels, axes.index("S"), -1), axes.replace("S", "") + "S"
        settings["planarconfig"] = "contig"
    if "XResolution" in page.tags and min(page.resolution) > 0:
        settings |= {"resolution": page.resolution, "resolutionunit": page.resolutionunit}
    if tiff.is_imagej:
        counts = ("ImageJ", "images", "channels", "slices", "frames", "hyperstack")
        kept = {key: value for key, value in tiff.imagej_metadata.items() if key not in counts}
        settings["metadata"] = kept | ({"axes": axes} if set(axes) <= set("TZCYXS") else {})
    elif page.description and not tiff.is_shaped:
        settings |= {"description": page.description.encode(), "metadata": None}
    compression = None if page.compression == tifffile.COMPRESSION.NONE else "zlib"
    return pixels, axes, settings | {"photometric": kind, "compression": compression}


def _unpack(path: Path, tiff: Any, series: Any) -> Array:
    """Without imagecodecs, tifffile lacks LZW and JPEG. Pillow has both, for the plainer pixel types."""
    try:
        return np.asarray(series.asarray())
    except (ValueError, ImportError, NotImplementedError) as error:
        if "imagecodecs" not in str(error):
            raise
        from PIL import Image, ImageSequence

        page = series.keyframe
        if len(tiff.series) == 1 and page.photometric != _KINDS.MINISWHITE:
            try:
                with Image.open(path, formats=("TIFF",)) as image:
                    pixels = np.stack([np.array(frame) for frame in ImageSequence.Iterator(image)])
                if pixels.dtype.name == series.dtype.name and pixels.shape[1:] == page.shape:
                    return pixels.reshape(series.shape)
            except OSError:
                pass
        require("imagecodecs", "this TIFF's compression")
        raise


def _split(name: str, pixels: Array, axes: str, settings: dict[str, Any]) -> list[Channel]:
    samples = pixels.shape[-1] if "S" in axes else 1
    pages = pixels.shape[: -3 if "S" in axes else -2]
    check_channels(math.prod(pages) * samples)
    extras = [int(each) for each in settings["extrasamples"] or ()]
    colour = settings["photometric"] == _KINDS.RGB and samples <= 4
    channels = []
    for number, index in enumerate(np.ndindex(pages)):
        label = f"{name} page {number}".strip() if pages else name
        if samples == 1 or colour or (samples == 2 and any(extras)):
            channels += planes(label, pixels[index])
        else:
            alpha = [0] * (samples - len(extras)) + extras
            channels += [
                Channel(
                    f"{label} plane {i}".strip(), pixels[index][..., i], "alpha" if alpha[i] else "signal"
                )
                for i in range(samples)
            ]
    return channels
