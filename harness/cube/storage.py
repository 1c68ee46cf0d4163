"""A cube on disk, read and written one block at a time."""

import os
import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
import zarr
from numpy.typing import NDArray
from zarr.storage import LocalStore

from harness.cube import layout
from harness.cube.manifest import Manifest
from harness.cube.recognition import cube_attributes
from harness.errors import InputError, RunError, describe
from harness.sweep.grid import BLOCK_AXES, Case, Grid
from harness.vocabulary import AXES, STATISTICS, recording_key

Recordings = Mapping[str, NDArray[np.float64]]


class DurableStore(LocalStore):
    """Zarr renames a finished file into place, but a power cut can still empty one that was not synced."""

    async def set(self, key: str, value: Any) -> None:
        path = self.root / key
        partial = path.with_name(f"{path.name}.partial")
        path.parent.mkdir(parents=True, exist_ok=True)
        try:
            with partial.open("wb") as file:
                file.write(value.as_buffer_like())
                file.flush()
                os.fsync(file.fileno())
            partial.replace(path)
        finally:
            partial.unlink(missing_ok=True)


class Stored:
    """Blocks come and go as [denoiser, signal, snr_db, rep], over all of the cube's labels."""

    def __init__(self, path: Path, writable: bool = False) -> None:
        self.path = path
        attributes = cube_attributes(path)
        try:
            self._group = zarr.open_group(DurableStore(path), mode="r+" if writable else "r")
            self.manifest = Manifest.from_attributes(attributes, self._read_grid())
            self._arrays = {name: self._array(name) for name in layout.variables(self.manifest)}
        except (KeyError, TypeError, ValueError) as error:
            raise InputError(f"{path} is damaged, or only a part of a cube ({describe(error)}).") from error
        axes = self.manifest.grid.axes
        self._places = {axis: {label: place for place, label in enumerate(axes[axis])} for axis in AXES}

    @classmethod
    def create(cls, path: Path, manifest: Manifest, recordings: Recordings) -> "Stored":
        """A cube with every cell pending."""
        grid = manifest.grid
        group = zarr.create_group(DurableStore(path), zarr_format=3, attributes=manifest.attributes())
        for axis, labels in (*grid.axes.items(), ("rep", range(grid.reps))):
            _write_labels(group, axis, np.array(labels[0] if axis in grid.scalars else labels))
        for name, variable in layout.variables(manifest).items():
            group.create_array(
                name,
                shape=tuple(variable.sizes.values()),
                chunks=variable.chunks,
                dtype=variable.dtype,
                fill_value=variable.fill,
                compressors=None,
                dimension_names=tuple(variable.sizes),
                attributes=variable.attributes,
                chunk_key_encoding={"name": "default", "separator": "."},
            )
        for key, samples in recordings.items():
            dims = [f"{key}-{axis}" for axis in range(samples.ndim)]
            group.require_group("recordings").create_array(key, data=samples, dimension_names=dims)
        with _consolidation_allowed():
            zarr.consolidate_metadata(group.store)
        return cls(path, writable=True)

    @property
    def names(self) -> list[str]:
        """The variables, with `status` last."""
        return list(self._arrays)

    def places(self, axis: str, labels: tuple[Any, ...]) -> list[int]:
        return [self._places[axis][label] for label in labels]

    def spans(self, reps: range) -> Iterator[range]:
        """The repetitions, cut where the chunks end."""
        step = self._arrays["status"].chunks[-1]
        for start in range(reps.start - reps.start % step, reps.stop, step):
            yield range(max(start, reps.start), min(start + step, reps.stop))

    def read(self, name: str, case: Case, reps: range) -> NDArray[Any]:
        try:
            return np.array(self._arrays[name][self._region(name, case, reps)])
        except ValueError as error:
            raise RunError(f"a chunk of {name} in {self.path} is damaged ({describe(error)}).") from error

    def write(self, name: str, case: Case, reps: range, values: NDArray[Any]) -> None:
        self._arrays[name][self._region(name, case, reps)] = values

    def annotate(self, manifest: Manifest) -> None:
        """Replace the provenance. The grid stays as it is."""
        if manifest.attributes() != self.manifest.attributes():
            with _consolidation_allowed():
                self._group.update_attributes(manifest.attributes())
            self.manifest = manifest

    def recording_keys(self) -> set[str]:
        signals, lengths = self.manifest.records["signal"].values(), self.manifest.grid.axes["n"]
        wanted = {recording_key(record["fingerprint"], n) for record in signals for n in lengths}
        return {key for key in wanted if (self.path / "recordings" / key).is_dir()}

    def recording(self, key: str) -> NDArray[np.float64]:
        return np.array(self._array(f"recordings/{key}")[...])

    def _region(self, name: str, case: Case, reps: range) -> tuple[int | slice, ...]:
        dims = [axis for axis in AXES if axis not in self.manifest.grid.scalars][name in STATISTICS :]
        index = (slice(None) if dim in BLOCK_AXES else self._places[dim][getattr(case, dim)] for dim in dims)
        return (*index, slice(reps.start, reps.stop))

    def _array(self, name: str) -> Any:
        return self._group[name]

    def _read_grid(self) -> Grid:
        labels = {axis: np.asarray(self._array(axis)[...]) for axis in AXES}
        return Grid(
            {axis: tuple(values.ravel().tolist()) for axis, values in labels.items()},
            frozenset(axis for axis, values in labels.items() if values.ndim == 0),
            self._array("rep").shape[0],
        )


def _write_labels(group: zarr.Group, axis: str, labels: NDArray[Any]) -> None:
    array = group.create_array(
        axis,
        shape=labels.shape,
        dtype=str if labels.dtype.kind == "U" else labels.dtype,
        dimension_names=(axis,) * labels.ndim,
        attributes=layout.describe(axis),
        config={"write_empty_chunks": True},
    )
    array[...] = labels.astype(object) if labels.dtype.kind == "U" else labels


@contextmanager
def _consolidation_allowed() -> Iterator[None]:
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Consolidated metadata is currently not part")
        yield
