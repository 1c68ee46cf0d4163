"""Data sets: which files a folder or a pattern holds, and what is known about a signal beside its samples."""

import re
from collections.abc import Iterable
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from signals.files import Channel, is_readable

_NOTES = re.compile(r"(readme|licen[cs]e|copying|changelog)(?![a-z]).*|\w+sums|records|annotators")


class Listing(NamedTuple):
    """The data files, and the other things that a user might have taken for data."""

    files: list[Path]
    passed_over: list[Path]


def split_pattern(path: Path) -> tuple[Path, str] | None:
    """Split a folder or a pattern into the folder before the first wildcard, and the pattern below it.

    Give None for the path of one file. What exists under its very name is no pattern.

    >>> folder, pattern = split_pattern(Path("data/sub-*/rest.edf"))
    >>> folder.name, pattern
    ('data', 'sub-*/rest.edf')
    """
    if path.is_dir():
        return path, "*"
    for count, part in enumerate(path.parts):
        if re.search(r"[*?]|\[.+\]", part) and not Path(*path.parts[: count + 1]).exists():
            return Path(*path.parts[:count]), "/".join(path.parts[count:])
    return None


def list_files(folder: Path, pattern: str = "*") -> Listing:
    """List the recordings and images that match, by name. A WFDB record is listed once, by its header."""
    pattern = f"{pattern}/*" if pattern.endswith("**") else pattern
    matches = {*folder.glob(pattern), *folder.glob(f"{pattern}.hea")}
    shown = sorted({_header_or(path) for path in matches if not _is_aside(path.relative_to(folder))})
    # A broken link counts as data, so that it is refused and not left out.
    files = [path for path in shown if not path.is_dir() and is_readable(path)]
    if not files:
        if pattern != "*":
            raise ValueError("no file of a known format matches the pattern")
        deeper = f". A pattern such as {folder.name}/**/* looks in its folders" * any(map(Path.is_dir, shown))
        raise ValueError(f"the folder has no file of a known format{deeper}")
    return Listing(files, _without(shown, [*files, *(above for file in files for above in file.parents)]))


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


def _is_aside(path: Path) -> bool:
    hidden = any(part.startswith(".") and part != ".." for part in path.parts)
    return hidden or bool(_NOTES.fullmatch(path.stem.lower()))


def _header_or(path: Path) -> Path:
    """The samples and the annotations of a WFDB record go by its header."""
    is_own_format = is_readable(path) and path.suffix.lower() not in (".dat", ".mat")
    header = path.with_suffix(".hea")
    return header if not is_own_format and header.is_file() else path


def _without(paths: list[Path], others: Iterable[Path]) -> list[Path]:
    return sorted(set(paths) - set(others))
