"""A cube in words: grid, progress, failures and provenance."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import xarray as xr

from harness.analysis.wording import printable
from harness.core.axes import axis_names
from harness.core.names import ROLES, Status

_MAX_LABELS = 24


def overview(cube: xr.Dataset) -> str:
    sections = {"Grid": _grid, "Progress": _progress, "Failures": _failures, "Provenance": _provenance}
    return "\n\n".join(
        "\n  ".join([title, *map(printable, lines(cube))]) for title, lines in sections.items()
    )


def _grid(cube: xr.Dataset) -> Iterator[str]:
    for axis in axis_names(cube.attrs):
        labels = [str(label) for label in np.atleast_1d(cube[axis].values)]
        more = f", … ({len(labels):,} in all)" if len(labels) > _MAX_LABELS else ""
        yield f"{axis:<14}{', '.join(labels[:_MAX_LABELS])}{more}"
    yield f"{'reps':<14}{cube.sizes.get('rep', 1):,}"


def tally(cube: xr.Dataset) -> dict[Status, int]:
    """How many cells are in each state."""
    counts = xr.Dataset({status.name: (cube.status == status.value).sum() for status in Status}).compute()
    return {status: int(counts[status.name]) for status in Status}


def _progress(cube: xr.Dataset) -> Iterator[str]:
    counts, cells = tally(cube), cube.status.size
    per_mille = 1000 * (cells - counts[Status.PENDING]) // cells
    listed = (f"{count:,} {status.name.lower().replace('_', ' ')}" for status, count in counts.items())
    yield f"{per_mille / 10:g}% of {cells:,} cells: {', '.join(listed)}"


def _failures(cube: xr.Dataset) -> Iterator[str]:
    for error in cube.attrs["errors"]:
        yield f"the {error['role']} {error['label']!r} {error['message']}"
        yield f"  at {_listed(error['cell'])}"
    if not cube.attrs["errors"]:
        yield "none"


def _provenance(cube: xr.Dataset) -> Iterator[str]:
    attributes = cube.attrs
    yield _listed({key: attributes["config"][key] for key in ("seed", "precision")})
    yield _listed({key: attributes[key] for key in ("format_version", "noise_stream")})
    for versions in attributes.get("version_history") or [attributes["versions"]]:
        yield ", ".join(f"{name} {version}" for name, version in versions.items())
    for role in ROLES:
        for label, record in attributes.get(f"{role}s", {}).items():
            origin = f", from {record['plugin']}" if "plugin" in record else ""
            parameters = f", {_listed(record['parameters'])}" if record["parameters"] else ""
            yield f"{role} {label}: {record['fingerprint']}{parameters}{origin}"


def _listed(values: dict[str, Any]) -> str:
    return ", ".join(f"{key}={value!r}" for key, value in values.items())
