"""Reading a stored cube of any format one block at a time, with every chunk checked."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import zarr
from numpy.typing import NDArray

from harness.core.axes import AXES, Axis, axis_names
from harness.core.grid import Case, Floats, Grid
from harness.core.names import STATISTICS, Status
from harness.cube import layout
from harness.cube.manifest import Manifest
from harness.cube.stores import (
    Address,
    MissingChunk,
    StrictStore,
    cube_attributes,
    group_attributes,
    store_at,
)
from harness.errors import InputError, RunError, describe

Arrays = dict[str, NDArray[Any]]
BUILD = f"{layout.PROVENANCE}/build"
"""A group whose attributes say which build of which lineage this is. See `build_of`."""


class Damage(RunError):
    """A part of a cube is missing or corrupt. `case` and `reps` say which cells, if it held cells."""

    def __init__(
        self,
        address: Address,
        name: str,
        fault: str,
        case: Case | None = None,
        reps: range | None = None,
        dims: Sequence[str] = (),
    ) -> None:
        labels = [f"{key}={label}" for key, label in (case or {}).items() if key in dims]
        cells = f" at {', '.join([*labels, f'rep={reps.start} to {reps.stop - 1}'])}" if reps else ""
        self.summary = f"{'the chunk of ' * bool(reps)}{name}{cells} {fault}"
        super().__init__(
            f"{address} is damaged: {self.summary}. `python -m harness verify` lists all damage, and "
            "running the sweep again mends it."
        )
        self._parts = address, name, fault, case, reps, dims
        self.name, self.case, self.reps = name, case, reps

    def __reduce__(self) -> tuple[Any, ...]:
        return Damage, self._parts


def build_of(address: Address) -> tuple[str, str]:
    """Give the lineage and the build of the cube that is at an address now.

    Each rebuild is a new build. The lineage stays only as long as no finished value has been dropped.
    """
    if stated := group_attributes(address, BUILD):
        return stated["lineage"], stated["build"]
    # In format 1, this file is written only when the cube is built.
    with suppress(OSError):
        if isinstance(address, Path):
            return (str((address / "status" / "zarr.json").stat().st_mtime_ns),) * 2
    return "", ""


class Stored:
    """Blocks come as arrays of [denoiser, signal, ..., rep], over all of the cube's labels.

    `has_checksums` is false for format 1, and for a copy that xarray has saved.
    """

    def __init__(self, address: Address) -> None:
        self.address = address
        self.attributes = cube_attributes(address)
        self._store, self._arrays = store_at(address), dict[str, Any]()
        own = group_attributes(address, layout.PROVENANCE)
        self.has_checksums = "grid" in own
        try:
            grid = self._stated_grid(own["grid"]) if self.has_checksums else self._grid_from_coordinates()
            keys = own["recordings"] if self.has_checksums else self._listed_recordings()
            self.manifest = Manifest.from_attributes(self.attributes, grid, frozenset(keys))
            self._step = own["chunk_reps"] if self.has_checksums else self.array("status").chunks[-1]
        except (KeyError, TypeError, ValueError, FileNotFoundError) as error:
            raise InputError(
                f"{address} is damaged, or only a part of a cube ({describe(error)})."
            ) from error
        self._places = {
            name: {label: i for i, label in enumerate(each)} for name, each in grid.labels.items()
        }

    @cached_property
    def names(self) -> list[str]:
        """The variables, with `status` last."""
        return list(layout.variables(self.manifest))

    def places(self, axis: str, labels: Iterable[Any]) -> list[int]:
        return [self._places[axis][label] for label in labels]

    def spans(self, reps: range) -> Iterator[range]:
        """Cut the repetitions where the chunks end."""
        for start in range(reps.start - reps.start % self._step, reps.stop, self._step):
            yield range(max(start, reps.start), min(start + self._step, reps.stop))

    def chunk_of(self, reps: range) -> range:
        """Give all repetitions of the chunk in which these start."""
        start = reps.start - reps.start % self._step
        return range(start, min(start + self._step, self.manifest.grid.reps))

    def read(self, names: Iterable[str], case: Case, reps: range) -> Arrays:
        """Read some variables and `status`, or raise `Damage`."""
        names = [name for name in names if name != "status"]
        parts = [self.read_chunks(names, case, span) for span in self.spans(reps)]
        if len(parts) == 1:
            return parts[0]
        return {name: np.concatenate([part[name] for part in parts], axis=-1) for name in parts[0]}

    def recording(self, key: str) -> Floats:
        return self.samples(f"{layout.RECORDINGS}/{key}")

    def samples(self, name: str) -> Floats:
        """Read a recording or an estimate, or raise `Damage`."""
        store = StrictStore(self._store) if self.has_checksums else self._store
        try:
            return np.array(zarr.open_array(store, path=name, mode="r", zarr_format=3)[...], np.float64)
        except (MissingChunk, FileNotFoundError) as error:
            raise Damage(self.address, name, "is missing") from error
        except (ValueError, RuntimeError, KeyError, TypeError) as error:
            raise Damage(self.address, name, "is corrupt") from error

    def damaged_coordinates(self) -> Iterator[Damage]:
        """Compare the stored labels with those of the manifest, since xarray reads the first."""
        for name, coordinate in layout.coordinates(self.manifest).items() if self.has_checksums else ():
            with suppress(ValueError, RuntimeError, KeyError, TypeError, FileNotFoundError):
                if np.asarray(self.array(name)[...]).tolist() == coordinate.labels.tolist():
                    continue
            yield Damage(self.address, f"the coordinate {name}", "is missing or corrupt")

    def array(self, name: str, strict: bool = False) -> Any:
        key = f"{name} {strict}"
        if key not in self._arrays:
            store = StrictStore(self._store) if strict else self._store
            self._arrays[key] = zarr.open_array(store, path=name, mode="r", zarr_format=3)
        return self._arrays[key]

    def region(self, name: str, case: Case, reps: range) -> tuple[int | slice, ...]:
        dims = [axis for axis in self.manifest.grid.axes if not axis.scalar][name in STATISTICS :]
        index = (slice(None) if dim.shared else self._places[dim.name][case[dim.name]] for dim in dims)
        return (*index, slice(reps.start, reps.stop))

    def read_chunks(
        self, names: list[str], case: Case, reps: range, status: NDArray[Any] | None = None
    ) -> Arrays:
        """Read within one chunk. `status` saves a read, where the caller has just made it.

        The status is always there. The other chunks are written before any of their cells is ok.
        """
        if status is None:
            status = self._read_chunk("status", case, reps, required=True)
        ok = status == Status.OK.value
        found = {name: self._read_chunk(name, case, reps, required=bool(ok.any())) for name in names}
        if not self.has_checksums and self.attributes["format_version"] == 1:
            self._check_format_1(found, ok, case, reps)
        return found | {"status": status}

    def _read_chunk(self, name: str, case: Case, reps: range, required: bool) -> NDArray[Any]:
        try:
            return np.asarray(
                self.array(name, required and self.has_checksums)[self.region(name, case, reps)]
            )
        except (MissingChunk, FileNotFoundError) as error:
            raise self._damage(name, "is missing", case, reps) from error
        except (ValueError, RuntimeError, KeyError, TypeError) as error:
            raise self._damage(name, "is corrupt", case, reps) from error

    def _check_format_1(self, found: Arrays, ok: NDArray[np.bool_], case: Case, reps: range) -> None:
        """Find damage without checksums: `snr_out` and `mse` must agree, and neither may be NaN."""
        if not found.keys() & {"snr_out", "mse"}:
            return
        pair = {
            n: found[n] if n in found else self._read_chunk(n, case, reps, False) for n in ("snr_out", "mse")
        }
        for name, values in pair.items():
            if (np.isnan(values) & ok).any():
                raise self._damage(name, "is missing", case, reps)
        with np.errstate(all="ignore"):
            derived = -10 * np.log10(pair["mse"])
            # Nearly all are equal to the bit, which is much quicker to find out.
            rest = ok & (derived != pair["snr_out"])
            agree = np.isclose(pair["snr_out"][rest], derived[rest], rtol=1e-9, atol=1e-9)
        if not agree.all():
            raise self._damage("snr_out or mse", "is corrupt", case, reps)

    def _damage(self, name: str, fault: str, case: Case, reps: range) -> Damage:
        return Damage(self.address, name, fault, case, self.chunk_of(reps), list(self.manifest.grid.sizes))

    def _stated_grid(self, stated: dict[str, Any]) -> Grid:
        axes = (Axis(**axis | {"labels": tuple(axis["labels"])}) for axis in stated["axes"])
        return Grid(tuple(axes), stated["reps"])

    def _grid_from_coordinates(self) -> Grid:
        found = {name: np.asarray(self.array(name)[...]) for name in axis_names(self.attributes)}
        axes = [
            replace(AXES[n], labels=tuple(v.ravel().tolist()), scalar=not v.ndim) for n, v in found.items()
        ]
        if any(axis.scalar and axis.shared for axis in axes):
            raise ValueError("it lacks a dimension")
        return Grid(tuple(axes), self.array("rep").shape[0])

    def _listed_recordings(self) -> list[str]:
        group = zarr.open_group(self._store, mode="r", zarr_format=3).get(layout.RECORDINGS)
        return list(group.keys()) if isinstance(group, zarr.Group) else []
