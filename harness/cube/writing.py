"""Writing the current format: a new cube, its chunks, and its provenance."""

import os
import shutil
import uuid
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np
import zarr
from zarr.codecs import Crc32cCodec, ZstdCodec

from harness.core.grid import Case, Floats
from harness.core.paths import replacing
from harness.cube import layout
from harness.cube.manifest import Manifest
from harness.cube.storage import BUILD, Arrays, Stored
from harness.cube.stores import DurableStore

_CHUNK_SAMPLES = 2**22
_EVERY_CHUNK: Any = {"write_empty_chunks": True}
"""Zarr would leave out a chunk that holds only the fill value, and a missing chunk counts as damage."""


class Writable(Stored):
    """A cube of the current format on this computer."""

    def __init__(self, path: Path) -> None:
        super().__init__(path)
        self._target, self._outlets = DurableStore(path), dict[str, Any]()

    @classmethod
    def create(cls, path: Path, manifest: Manifest, lineage: str | None) -> "Writable":
        """Lay out a cube. It is whole once it has its recordings, each status, and `consolidate`."""
        root = zarr.create_group(DurableStore(path), zarr_format=3, attributes=manifest.attributes())
        root.create_group(
            layout.PROVENANCE, attributes=_provenance(manifest, layout.chunk_reps(manifest.grid))
        )
        build = uuid.uuid4().hex
        root.create_group(BUILD, attributes={"lineage": lineage or build, "build": build})
        for name, (dims, labels, attributes) in layout.coordinates(manifest).items():
            text = labels.dtype.kind == "U"
            array = root.create_array(
                name,
                shape=labels.shape,
                dtype=str if text else labels.dtype,
                compressors=[ZstdCodec(), Crc32cCodec()],
                dimension_names=dims,
                attributes=attributes,
                config=_EVERY_CHUNK,
            )
            array[...] = labels.astype(object) if text else labels
        for name, variable in layout.variables(manifest).items():
            root.create_array(
                name,
                shape=tuple(variable.sizes.values()),
                chunks=variable.chunks,
                dtype=variable.dtype,
                fill_value=variable.fill,
                # Every status is written at the start, and is then all zeros.
                compressors=[ZstdCodec(), Crc32cCodec()] if name == "status" else [Crc32cCodec()],
                dimension_names=tuple(variable.sizes),
                attributes=variable.attributes,
                chunk_key_encoding={"name": "default", "separator": "."},
            )
        return cls(path)

    def write(self, case: Case, chunk: range, arrays: Arrays) -> None:
        """Replace whole chunks. The status comes last, so a cell is never ok before its values are there."""
        for name in sorted(arrays, key="status".__eq__):
            if name not in self._outlets:
                array = zarr.open_array(self._target, path=name, mode="r+", zarr_format=3)
                self._outlets[name] = array.with_config(_EVERY_CHUNK)
            self._outlets[name][self.region(name, case, chunk)] = arrays[name]

    def add_samples(self, name: str, samples: Floats) -> None:
        """Store a recording or an estimate. Pixels and a converter's counts are stored as small integers."""
        with np.errstate(invalid="ignore"):
            narrow = (samples.astype(dtype) for dtype in (np.uint8, np.int16))
            data = next((each for each in narrow if np.array_equal(each, samples)), samples)
        zarr.create_array(
            self._target,
            name=name,
            data=data,
            chunks=(min(len(data), max(_CHUNK_SAMPLES // data[0].size, 1)), *data.shape[1:]),
            compressors=[ZstdCodec(level=1), Crc32cCodec()],
            dimension_names=[f"{name.rpartition('/')[2]}-{axis}" for axis in range(samples.ndim)],
            config=_EVERY_CHUNK,
            overwrite=True,
        )

    def link_samples(self, name: str, source: Path) -> None:
        """Take over an array of another cube as it is, with hard links where the file system has them."""
        group = name.rpartition("/")[0]
        if not Path(self.address, group).exists():
            zarr.create_group(self._target, path=group, zarr_format=3)
        shutil.copytree(source / name, Path(self.address, name), copy_function=_link)

    def annotate(self, manifest: Manifest) -> None:
        """Replace the provenance. The grid and users' own attributes stay as they are."""
        attributes = manifest.attributes()
        with _quiet_consolidation():
            for group, wanted in ((layout.PROVENANCE, _provenance(manifest, self._step)), ("", attributes)):
                opened = zarr.open_group(self._target, path=group, mode="r+", zarr_format=3)
                if any(opened.attrs.get(key) != value for key, value in wanted.items()):
                    opened.update_attributes(wanted)
        self.manifest = manifest

    def consolidate(self) -> None:
        with _quiet_consolidation():
            zarr.consolidate_metadata(self._target)


def _link(source: str, target: str) -> None:
    try:
        os.link(source, target)
    except OSError:
        with replacing(Path(target)) as draft:
            shutil.copyfile(source, draft)


def _provenance(manifest: Manifest, chunk_reps: int) -> dict[str, Any]:
    axes = [asdict(axis) | {"labels": list(axis.labels)} for axis in manifest.grid.axes]
    return {
        "attributes": manifest.attributes(),
        "grid": {"axes": axes, "reps": manifest.grid.reps},
        "chunk_reps": chunk_reps,
        "recordings": sorted(manifest.recordings),
    }


@contextmanager
def _quiet_consolidation() -> Iterator[None]:
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Consolidated metadata is currently not part")
        warnings.filterwarnings("ignore", "Object at .* is not recognized")
        yield
