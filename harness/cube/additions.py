"""What users have added to a cube's store: it goes along when the cube is built anew."""

import logging
import shutil
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
import zarr

from harness.core.paths import DRAFTS
from harness.cube import layout
from harness.cube.storage import Stored
from harness.cube.stores import DurableStore, cube_attributes, group_attributes
from harness.cube.writing import Writable

log = logging.getLogger(__name__)


def carry_over(sources: Sequence[Stored], replaced: Path | None, target: Writable) -> None:
    """Copy the additions of each source. Of a cube that is replaced, only groups and files are kept."""
    for source in sources:
        if isinstance(source.address, Path):
            _copy_attributes(source, target)
            for entry in _foreign_entries(source.address, own_names(source)):
                _copy_entry(entry, source, target)
    for entry in _foreign_entries(replaced, {layout.PROVENANCE, layout.RECORDINGS}) if replaced else ():
        if _array_at(entry) is None and not Path(target.address, entry.name).exists():
            _copy(entry, Path(target.address, entry.name))


def own_names(stored: Stored) -> set[str]:
    """Name the arrays and groups that are ours, in the cube's own format."""
    names = {*stored.names, *stored.manifest.grid.labels, "rep", layout.RECORDINGS}
    if stored.attributes["format_version"] == 1:
        return names
    return names | {*layout.coordinates(stored.manifest), layout.PROVENANCE}


def _foreign_entries(path: Path, ours: set[str]) -> list[Path]:
    entries = (each for each in sorted(path.iterdir()) if not each.match(DRAFTS))
    return [each for each in entries if each.name not in ours and not each.name.startswith("zarr.json")]


def _copy_attributes(source: Stored, target: Writable) -> None:
    root = zarr.open_group(DurableStore(target.address), mode="r+", use_consolidated=False)
    nodes: dict[str, Any] = {"": root} | dict(root.arrays())
    for name, node in nodes.items():
        held = group_attributes(source.address, name) if name else cube_attributes(source.address)
        if added := {key: value for key, value in held.items() if key not in node.attrs}:
            node.update_attributes(added)


def _copy_entry(entry: Path, source: Stored, target: Writable) -> None:
    place = Path(target.address, entry.name)
    if place.exists():
        while place.exists():
            place = place.with_name(f"{place.name}_")
        log.warning("warning: the cube has another %s, so yours is now called %s.", entry.name, place.name)
    array, old, new = _array_at(entry), source.manifest.grid, target.manifest.grid
    labels = [grid.labels | {"rep": tuple(range(grid.reps))} for grid in (old, new)]
    dims = (array.metadata.dimension_names or ()) if array is not None else ()
    if array is None or all(labels[0].get(dim) == labels[1].get(dim) for dim in dims):
        _copy(entry, place)
        return
    # A variable along the cube's dimensions follows their labels, with NaN under the new ones.
    values = np.asarray(array[...])
    values = values.astype(float) if values.dtype.kind in "biu" else values
    moves = [
        [labels[1][dim].index(label) for label in labels[0][dim]] if dim in labels[0] else range(size)
        for dim, size in zip(dims, values.shape, strict=True)
    ]
    shape = [len(labels[1].get(dim, range(size))) for dim, size in zip(dims, values.shape, strict=True)]
    grown = np.full(shape, np.nan if values.dtype.kind == "f" else array.fill_value, values.dtype)
    grown[np.ix_(*moves)] = values
    attributes = dict(array.attrs)
    if values.dtype != array.dtype:
        attributes.pop("_FillValue", None)
    zarr.create_array(DurableStore(place), data=grown, dimension_names=dims, attributes=attributes)


def _array_at(path: Path) -> Any:
    try:
        return zarr.open_array(DurableStore(path, read_only=True), mode="r", zarr_format=3)
    except (OSError, ValueError, KeyError, TypeError):
        return None


def _copy(entry: Path, place: Path) -> None:
    if entry.is_dir() and not entry.is_symlink():
        shutil.copytree(entry, place, symlinks=True)
    else:
        shutil.copy2(entry, place, follow_symlinks=False)
