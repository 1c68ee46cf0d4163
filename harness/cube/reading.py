"""Opening a cube as a lazy `xarray.Dataset`."""

import os
import uuid
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

import dask.array
import numpy as np
import xarray as xr
import zarr
from numpy.typing import NDArray

import harness.analysis.accessor  # noqa: F401  (it registers cube.bench)
from harness.core.grid import Case, Floats
from harness.core.names import STATISTICS, Status
from harness.cube.additions import own_names
from harness.cube.location import Location
from harness.cube.storage import Stored, build_of
from harness.cube.stores import Address, address_of, cube_attributes, store_at
from harness.errors import InputError, RunError, describe

T = TypeVar("T")


def open_cube(path: str | os.PathLike[str]) -> xr.Dataset:
    """Open a cube of any format. Values are read when they are used, and are NaN in cells that aren't ok.

    Reading a damaged chunk raises `RunError`. So does reading a cube whose values have been replaced
    since it was opened; one that has only grown goes on giving the same values.

    Parameters
    ----------
    path
        A path, or any URL that Zarr can read, such as `s3://bucket/cube.zarr`.

    Returns
    -------
    xarray.Dataset
        A variable for each metric, along `denoiser`, `signal`, `rep` and the sweep's other axes.
        `cube.bench` has its statistics.

    Examples
    --------
    >>> _ = harness.run("quick")
    >>> cube = harness.open_cube("outputs/quick.zarr")
    >>> cube.snr_out.sel(denoiser="sure", noise_shape=0.6).mean("rep").squeeze().dims
    ('signal',)
    """
    address = address_of(path)
    attributes = cube_attributes(address)
    address = address.resolve() if isinstance(address, Path) else address
    try:
        source = _Source(address)
    except InputError:
        # A slice that a user has saved with xarray has only what xarray itself can read.
        cube = _plain(address, chunks={})
    else:
        cube = source.checked(source.dataset)
    cube.attrs = attributes
    for name, labels in cube.coords.items():
        text = labels.dtype.kind in "OTU"
        cube.coords[name] = (
            labels.dims,
            labels.values.astype(object) if text else labels.values,
            labels.attrs,
        )
    cube.encoding["source"] = str(address)
    return cube


def store_of(cube: xr.Dataset) -> Stored:
    """Open the store that a cube was opened from."""
    if "source" not in cube.encoding:
        raise InputError("the samples of files are in the stored cube. Call replay on what open_cube gives.")
    return Stored(address_of(cube.encoding["source"]))


def recording_of(cube: xr.Dataset, key: str) -> Floats:
    """Read samples from a user's file out of a cube's store."""
    stored = store_of(cube)
    if key not in stored.manifest.recordings:
        raise InputError("the cube has no samples of that file at that n: it never ran, or was replaced.")
    return stored.recording(key)


def _plain(address: Address, **options: Any) -> xr.Dataset:
    try:
        dataset: xr.Dataset = xr.open_zarr(store_at(address), zarr_format=3, **options)
    except (KeyError, TypeError, ValueError) as error:
        raise InputError(f"{address} is damaged ({describe(error)}).") from error
    return dataset


class _Source:
    """A cube's arrays under the labels that they had when it was opened, even if it has grown since."""

    def __init__(self, address: Address) -> None:
        self._address = address
        self._build = build_of(address)
        self._opened = self._current = Stored(address)

    def checked(self, read: Callable[[], T]) -> T:
        """Call `read` until the cube has not been rebuilt meanwhile."""
        while True:
            self._follow()
            try:
                result = read()
            except (RunError, InputError):
                if build_of(self._address) == self._build:
                    raise
            else:
                if build_of(self._address) == self._build:
                    return result

    def dataset(self) -> xr.Dataset:
        stored = self._opened = self._current
        for damage in stored.damaged_coordinates():
            raise damage
        # An array that a user has added without naming its dimensions is nothing that xarray can open.
        root = zarr.open_group(store_at(self._address), mode="r", zarr_format=3)
        nameless = [name for name, array in root.arrays() if array.ndim and not _dimension_names(array)]
        cube = _plain(self._address, chunks=None, drop_variables=nameless)
        for name in cube.variables.keys() - own_names(stored):
            cube.variables[name].load()
        for name in reversed(stored.names):
            if name not in cube:
                raise InputError(f"{self._address} is damaged: it has no variable {name}.")
            # Scores depend on the task that reads their status, so that Dask reads it once for all of them.
            status = [] if name in ("status", *STATISTICS) else [cube["status"].data]
            cube[name] = (cube[name].dims, self._lazy(name, cube[name], *status), cube[name].attrs)
        return cube

    def _lazy(self, name: str, variable: xr.DataArray, *status: Any) -> Any:
        grid = self._opened.manifest.grid
        spans = list(self._opened.spans(range(grid.reps)))
        dims = [axis for axis in grid.axes if axis.name in variable.dims]
        fixed = {axis.name: axis.labels[0] for axis in grid.axes if axis.scalar}
        flat = tuple(place for place, axis in enumerate(dims) if not axis.shared)

        def read(*status: NDArray[Any], block_id: tuple[int, ...]) -> NDArray[Any]:
            own = {
                axis.name: axis.labels[i] for axis, i in zip(dims, block_id, strict=False) if not axis.shared
            }
            known = status[0].squeeze(flat) if status else None
            block = self.checked(lambda: self._read(name, Case(fixed | own), spans[block_id[-1]], known))
            return np.expand_dims(block, flat)

        chunks = [(len(axis.labels),) if axis.shared else (1,) * len(axis.labels) for axis in dims]
        return dask.array.map_blocks(
            read,
            *status,
            chunks=(*chunks, tuple(map(len, spans))),
            name=f"{name}-{uuid.uuid4().hex}",
            meta=np.empty((0,) * variable.ndim, variable.dtype),
        )

    def _read(self, name: str, case: Case, reps: range, status: NDArray[Any] | None) -> NDArray[Any]:
        stored = self._current
        if stored is self._opened and status is not None:
            found = stored.read_chunks([name], case, reps, status)
        else:
            found = stored.read([name], case, reps)
        values = found[name]
        if name != "status" and name not in STATISTICS:
            # A run may have been cut off between a block's values and its status, which is written last.
            values = np.where(found["status"] == Status.OK.value, values, np.nan)
        if stored is self._opened:
            return values
        axes = self._opened.manifest.grid.block_axes[name in STATISTICS :]
        return values[np.ix_(*(stored.places(axis.name, axis.labels) for axis in axes))]

    def _follow(self) -> None:
        """Go over to a newer build, if it has all the values of the one that was opened."""
        build = build_of(self._address)
        if build == self._build:
            return
        if not build[0] and isinstance(self._address, Path):
            Location(self._address).await_publication()
            build = build_of(self._address)
        if build[0] != self._build[0]:
            raise RunError(
                f"{self._address} was replaced, moved or in part recomputed after it was opened. "
                "Open it again."
            )
        self._current, self._build = Stored(self._address), build


def _dimension_names(array: Any) -> Any:
    return array.metadata.dimension_names
