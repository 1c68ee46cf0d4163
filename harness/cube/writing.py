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
from numcodecs import CRC32C, Zstd
from numpy.typing import NDArray
from zarr.codecs import BytesCodec, Crc32cCodec, ZstdCodec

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
                compressors=_compressors(name),
                dimension_names=tuple(variable.sizes),
                attributes=variable.attributes,
                chunk_key_encoding={"name": "default", "separator": "."},
            )
        return cls(path)

    def write(self, case: Case, chunk: range, arrays: Arrays) -> None:
        """Replace whole chunks. The status comes last, so a cell is never ok before its values are there."""
        for name in sorted(arrays, key="status".__eq__):
            if name not in self._outlets:
                self._outlets[name] = self._open_for_writing(name)
            array, is_as_created = self._outlets[name]
            region = self.region(name, case, chunk)
            if is_as_created:
                self._target.put(*_encode_chunk(array, region, arrays[name]))
            else:
                array[region] = arrays[name]

    def _open_for_writing(self, name: str) -> tuple[Any, bool]:
        """Open a variable, and say whether it is encoded as `create` chose. A copy of a cube may not be."""
        array: Any = zarr.open_array(self._target, path=name, mode="r+", zarr_format=3)
        chunks = (*layout.variables(self.manifest)[name].chunks[:-1], self._step)
        serializer = BytesCodec(endian=None if name == "status" else "little")
        is_as_created = (array.chunks, array.metadata.codecs) == (chunks, (serializer, *_compressors(name)))
        return array.with_config(_EVERY_CHUNK), is_as_created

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


def _compressors(name: str) -> list[Any]:
    """Scores don't compress. A status does, and every one is written at the start, as all zeros."""
    return [ZstdCodec(), Crc32cCodec()] if name == "status" else [Crc32cCodec()]


def _encode_chunk(array: Any, region: tuple[Any, ...], values: NDArray[Any]) -> tuple[str, Any]:
    """Give the key and the bytes that Zarr would store for one whole chunk of a variable.

    Zarr's indexing and its event loop cost about 5 ms for a block's seven chunks, all under the interpreter
    lock. To keep up with 64 workers, the client has 8 ms for all that it does with a block.
    """
    starts = [index if isinstance(index, int) else index.start or 0 for index in region]
    place = tuple(start // size for start, size in zip(starts, array.chunks, strict=True))
    if lacking := array.chunks[-1] - values.shape[-1]:
        padding = np.full((*values.shape[:-1], lacking), array.fill_value)
        values = np.concatenate([values, padding], axis=-1)
    data: Any = np.ascontiguousarray(values, array.dtype.newbyteorder("<"))
    if array.path == "status":
        data = Zstd().encode(data)
    return f"{array.path}/{array.metadata.encode_chunk_key(place)}", CRC32C(location="end").encode(data)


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
