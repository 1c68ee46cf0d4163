"""Telling a cube of ours from anything else at a path."""

import json
from pathlib import Path
from typing import Any

from harness.errors import InputError
from harness.vocabulary import FORMAT_VERSION


def is_cube(path: Path) -> bool:
    return _attributes(path) is not None


def cube_attributes(path: Path) -> dict[str, Any]:
    """The attributes of a cube that this release can read."""
    attributes = _attributes(path)
    if attributes is None:
        raise InputError(f"{path} is not a peelbench cube." if path.exists() else f"{path} does not exist.")
    if attributes["format_version"] != FORMAT_VERSION:
        raise InputError(
            f"{path} has format version {attributes['format_version']}, and this release of peelbench "
            f"reads version {FORMAT_VERSION}. Upgrade peelbench."
        )
    return attributes


def _attributes(path: Path) -> dict[str, Any] | None:
    try:
        attributes: dict[str, Any] = json.loads((path / "zarr.json").read_bytes())["attributes"]
        return (
            attributes if "format_version" in attributes and "peelbench" in attributes["versions"] else None
        )
    except (OSError, ValueError, KeyError, TypeError):
        return None
