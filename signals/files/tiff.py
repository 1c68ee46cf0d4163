"""TIFF images and stacks, through tifffile."""

import json
import math
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
import tifffile
from PIL import ExifTags, Image, ImageSequence

from signals.files import export
from signals.files.arrays import planes
from signals.files.contents import Array, Channel, Contents
from signals.files.limits import check_channels, check_shape, require
from signals.files.options import ReadOptions
from signals.files.pictures import as_pixels
from signals.files.tags import DESCRIPTION, ORIENTATION, Tags

_KINDS = tifffile.PHOTOMETRIC
_EXIF = (269, 271, 272, ORIENTATION, 285, 305, 306, 315, 316, 33432)
"""The tags that TIFF shares with EXIF: the names of the document, the camera, the author and so on."""
_FOLDERS = {ExifTags.IFD.Exif: "the exposure data of EXIF", ExifTags.IFD.GPSInfo: "the GPS data of EXIF"}
"""The parts of EXIF that have directories of their own, which tifffile doesn't write."""
_OTHERS = (286, 287, 700, 33550, 33922, 34264, 34735, 34736, 34737, 42112, 42113)
"""The place on a page, XMP, and the place on the Earth."""
_OTHER_TAGS = "the TIFF's other tags"
_NO_DATA = 42113
"""GDAL's tag for the number that marks a gap."""
_FIRST_PRIVATE = 32768
_KNOWN_PRIVATE = (*_EXIF, *_FOLDERS, *_OTHERS, 34675, 50838, 50839)
"""With the colour profile and ImageJ's metadata. Other private tags may point into the old file."""
_PRIVATE_TAGS, _PAGE_TEXTS = "the maker's private tags", "the descriptions of the later pages"
_PER_INCH = {"micron": 25_400, "um": 25_400, "\\u00B5m": 25_400, "nm": 25_400_000, "mm": 25.4, "cm": 2.54}


@dataclass(frozen=True)
class _Series:
    """What is needed to write a TIFF back: each of its arrays, with the arguments that write it."""

    parts: list[tuple[Array, dict[str, Any]]]
    imagej: bool
    tags: Tags = field(default_factory=Tags)
    no_data: float | None = None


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
        first = tiff.series[0].keyframe
        no_data = first.nodata if _NO_DATA in first.tags else None
        notes = [] if no_data is None else _mark_gaps(list(arrays.values()), no_data)
        tags = _tags(first, *parts[0])
        source = _Series(parts, tiff.is_imagej and len(parts) == 1, tags, no_data)
        return Contents(channels, arrays, source, notes, extras=tags.names() + _extras(tiff))


def write(path: Path, contents: Contents) -> None:
    source = contents.source if isinstance(contents.source, _Series) else _from_other_format(contents)
    with tifffile.TiffWriter(path, imagej=source.imagej, ome=False) as tiff:
        for pixels, settings in source.parts:
            if source.no_data is not None and pixels.dtype.kind == "f":
                pixels = np.where(np.isnan(pixels), pixels.dtype.type(source.no_data), pixels)
            tiff.write(pixels, **settings)
    lost = [*_FOLDERS.values(), "the gamma", "the pixels' aspect ratio", _PRIVATE_TAGS, _PAGE_TEXTS]
    export.note_lost_extras(contents, "this TIFF", [name for name in contents.extras if name not in lost])


def _mark_gaps(images: list[Array], no_data: float) -> list[str]:
    """Put NaN in place of the number that marks a gap. Integers can't hold it, so they get a warning."""
    for pixels in (each for each in images if each.dtype.kind == "f"):
        pixels[pixels == no_data] = np.nan
    if any((pixels == no_data).any() for pixels in images):
        return [f"{no_data:g} marks its gaps, but is taken as a value. Save it with floats to keep the gaps"]
    return []


def _extras(tiff: Any) -> list[str]:
    """Name what the file holds beside its pixels and `Tags`."""
    first, *later = (page.aspage() for page in tiff.series[0][:2] if page)
    codes = set(first.tags.keys())
    held = {name: code in codes for code, name in _FOLDERS.items()}
    held[_OTHER_TAGS] = tiff.is_imagej or not codes.isdisjoint(_OTHERS)
    held[_PRIVATE_TAGS] = any(code >= _FIRST_PRIVATE and code not in _KNOWN_PRIVATE for code in codes)
    held[_PAGE_TEXTS] = any(page.description not in ("", first.description) for page in later)
    return [name for name, there in held.items() if there]


def _from_other_format(contents: Contents) -> _Series:
    pixels, tags = (
        as_pixels(contents, "TIFF"),
        contents.source if isinstance(contents.source, Tags) else Tags(),
    )
    count = pixels.shape[2] if pixels.ndim == 3 else 1
    settings: dict[str, Any] = {"photometric": "rgb" if count > 2 else "minisblack"}
    if count in (2, 4):
        settings["extrasamples"] = ["unassalpha"]
    if tags.dpi:
        settings |= {"resolution": tags.dpi, "resolutionunit": "inch"}
    texts = {code: text.encode() for code, text in tags.exif.items() if isinstance(text, str)}
    described = [tags.exif.get(DESCRIPTION, "")]
    described += [
        text if key in ("Comment", "Description") else f"{key}: {text}" for key, text in tags.texts.items()
    ]
    if description := "\n".join(dict.fromkeys(filter(None, described))):
        settings |= {"description": description.encode(), "metadata": None}
    settings["software"] = texts.pop(ExifTags.Base.Software, None)
    settings["extratags"] = [(code, "s", 0, text, True) for code, text in texts.items() if code in _EXIF]
    contents.extras += [name for code, name in _FOLDERS.items() if code in tags.exif]
    return _Series([(pixels, settings | {"iccprofile": tags.icc_profile})], imagej=False)


def _tags(page: Any, pixels: Array, settings: dict[str, Any]) -> Tags:
    exif = Image.Exif()
    for tag in page.tags:
        if tag.code in _EXIF and isinstance(tag.value, str | int) and tag.value != "tifffile.py":
            exif[tag.code] = tag.value if isinstance(tag.value, str) else int(tag.value)
    per_inch = {tifffile.RESUNIT.INCH: 1, tifffile.RESUNIT.CENTIMETER: 2.54}.get(page.resolutionunit)
    if page.is_imagej:
        per_inch = _PER_INCH.get(settings["metadata"].get("unit"), per_inch)
    across, down = settings.get("resolution", (0, 0))
    dpi = (across * per_inch, down * per_inch) if per_inch and across else None
    stated = settings.get("metadata") if page.is_shaped else None
    texts = [(settings.get("description") or b"").decode(), json.dumps(stated) if stated else ""]
    described = {"Description": "\n".join(filter(None, texts))} if any(texts) else {}
    white = None
    if settings["photometric"] == _KINDS.MINISWHITE:
        white = float(np.nanmax(pixels)) if pixels.dtype.kind != "u" else 2**page.bitspersample - 1
        white = 255 if page.bitspersample == 1 else white
    return Tags(dpi, page.iccprofile, exif, described, white=white)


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
    elif tiff.is_shaped:
        stated = json.loads(page.description) if page.description.startswith("{") else {}
        settings["metadata"] = {key: value for key, value in stated.items() if key not in ("shape", "axes")}
        settings["metadata"] |= {"axes": axes} if "axes" in stated and len(axes) == pixels.ndim else {}
        settings["description"] = page.description1.encode() or None
    settings["software"] = page.software.encode() or None
    settings["extratags"] = [
        tag.astuple() for tag in page.tags if tag.code in (*_EXIF, *_OTHERS) and tag.name != "Software"
    ]
    compression = None if page.compression == tifffile.COMPRESSION.NONE else "zlib"
    return pixels, axes, settings | {"photometric": kind, "compression": compression}


def _unpack(path: Path, tiff: Any, series: Any) -> Array:
    """Decode the pixels. Without imagecodecs, tifffile lacks LZW and JPEG, so Pillow is tried for those."""
    try:
        return np.asarray(series.asarray())
    except (ValueError, ImportError, NotImplementedError) as error:
        if "imagecodecs" not in str(error):
            raise
        page = series.keyframe
        if (
            len(tiff.series) == 1
            and page.photometric != _KINDS.MINISWHITE
            and page.tags.valueof(ORIENTATION, 1) == 1
        ):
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
