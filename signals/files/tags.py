"""What an image says about itself, in one form for all formats."""

from dataclasses import dataclass, field

import numpy as np
from PIL import ExifTags, Image

from signals.files.contents import Array

ORIENTATION, DESCRIPTION = ExifTags.Base.Orientation, ExifTags.Base.ImageDescription


@dataclass(frozen=True)
class Tags:
    """An image's metadata.

    Attributes:
        dpi: Pixels per inch, across and down the stored pixels.
        exif: Its orientation tells how the stored pixels are turned.
        texts: PNG's keywords, and JPEG's comment as `Comment`.
        colour_chunks: PNG's gamma, chromaticities and the like, by their chunk types.
        white: The value that shows as black, where 0 shows as white.
    """

    dpi: tuple[float, float] | None = None
    icc_profile: bytes | None = None
    exif: Image.Exif = field(default_factory=Image.Exif)
    texts: dict[str, str] = field(default_factory=dict)
    colour_chunks: dict[bytes, bytes] = field(default_factory=dict)
    white: float | None = None

    def names(self) -> list[str]:
        held = {
            "the resolution": self.dpi,
            "the colour profile": self.icc_profile,
            "EXIF": set(self.exif) - {ORIENTATION},
            "the description": self.texts,
            "the gamma": self.colour_chunks,
        }
        return [name for name, value in held.items() if value]


def upright(pixels: Array, tags: Tags) -> tuple[Array, Tags]:
    """Turn and mirror the pixels as their orientation says, and give the tags that then fit them."""
    orientation = tags.exif.get(ORIENTATION, 1)
    if orientation not in range(2, 9):
        return pixels, tags
    exif, dpi = Image.Exif(), tags.dpi
    exif.load(tags.exif.tobytes())
    del exif[ORIENTATION]
    if orientation > 4:
        pixels, dpi = pixels.swapaxes(0, 1), dpi and (dpi[1], dpi[0])
    flips = {2: (1,), 3: (0, 1), 4: (0,), 5: (), 6: (1,), 7: (0, 1), 8: (0,)}[orientation]
    turned = Tags(dpi, tags.icc_profile, exif, tags.texts, tags.colour_chunks, tags.white)
    return np.ascontiguousarray(np.flip(pixels, flips)), turned
