"""Data sets: which files a folder holds, and what is known about a signal beside its samples."""

from pathlib import Path
from typing import Any

import numpy as np

from signals.files import Channel, is_readable

_NOTES = ("readme", "license", "licence", "copying", "changelog", "sha256sums", "md5sums", "records")


def data_files(folder: Path) -> list[Path]:
    """List the recordings and images in a folder, by name. A WFDB record is listed once, by its header."""
    found = [path for path in sorted(folder.iterdir()) if _is_data(path)]
    if not found:
        raise ValueError("the folder has no file of a known format")
    return found


def traits(channel: Channel, stored_as: np.dtype[Any]) -> dict[str, Any]:
    """Give a channel's `rate`, its `unit` and the `limits` of its integer type, where it has them."""
    known = {
        "rate": channel.rate and float(channel.rate),
        "unit": channel.unit,
        "limits": limits_of(stored_as),
    }
    return {name: value for name, value in known.items() if value}


def limits_of(dtype: np.dtype[Any]) -> tuple[int, int] | None:
    """Give the ends of an integer type. One of 64 bits has none, since it is only some program's default."""
    return (np.iinfo(dtype).min, np.iinfo(dtype).max) if dtype.kind in "iu" and dtype.itemsize < 8 else None


def _is_data(path: Path) -> bool:
    if path.name.startswith(".") or path.stem.lower() in _NOTES or not path.is_file():
        return False
    belongs_to_record = path.suffix.lower() != ".hea" and path.with_suffix(".hea").is_file()
    return is_readable(path) and not belongs_to_record
