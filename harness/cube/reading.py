"""Opening a cube as a lazy `xarray.Dataset`."""

import os
import uuid
from pathlib import Path
from typing import Any

import dask.array
import numpy as np
import xarray as xr
from numpy.typing import NDArray
from zarr.storage import LocalStore

from harness.cube.recognition import cube_attributes
from harness.errors import InputError, RunError, describe
from harness.paths import user_path
from harness.vocabulary import Status


def open_cube(path: str | os.PathLike[str]) -> xr.Dataset:
    """The cube at `path`. Values are read when they are used, and those of cells that aren't ok are NaN.

    >>> cube = open_cube("outputs/quick.zarr")  # doctest: +SKIP
    >>> cube.snr_out.sel(denoiser="sure", noise_shape=0.6).mean("rep")  # doctest: +SKIP
    """
    path = user_path(path)
    cube_attributes(path)
    source = _Source(path.resolve())
    cube = source.dataset.copy()
    for name, variable in source.dataset.data_vars.items():
        lazy = dask.array.from_array(
            _Reader(source, str(name)),
            chunks=variable.encoding["chunks"],
            name=f"{name}-{uuid.uuid4().hex}",
            fancy=False,
            meta=np.empty((0,) * variable.ndim, variable.dtype),
        )
        cube[name] = (variable.dims, lazy, variable.attrs)
    for name, labels in source.dataset.coords.items():
        text = labels.dtype.kind in "OTU"
        cube.coords[name] = (
            labels.dims,
            labels.values.astype(object) if text else labels.values,
            labels.attrs,
        )
    cube.encoding["source"] = str(source.path)
    return cube


class _Source:
    """A cube's arrays under the labels that they had when it was opened, even if it has grown since."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self._stamp = self._current_stamp()
        self.dataset = self._current = self._open()

    def read(self, name: str, region: tuple[slice, ...]) -> NDArray[Any]:
        while True:
            if (stamp := self._current_stamp()) != self._stamp:
                self._current, self._stamp = self._relabelled(), stamp
            try:
                values = self._read(name, region)
            except ValueError as error:
                if self._current_stamp() == stamp:
                    raise RunError(
                        f"a chunk of {name} in {self.path} is damaged ({describe(error)})."
                    ) from error
            else:
                if self._current_stamp() == stamp:
                    return values

    def _read(self, name: str, region: tuple[slice, ...]) -> NDArray[Any]:
        variables = self._current.variables
        if name == "status" or variables[name].dims != variables["status"].dims:
            return variables[name][region].values
        # A run may have been cut off between a block's values and its status, which is written last.
        ok = variables["status"][region].values == Status.OK
        return np.where(ok, variables[name][region].values, np.nan)

    def _relabelled(self) -> xr.Dataset:
        grown = self._open()
        try:
            return grown.sel({dim: self.dataset[dim].values for dim in grown.dims})
        except KeyError as error:
            raise RunError(f"{self.path} was replaced after it was opened. Open it again.") from error

    def _open(self) -> xr.Dataset:
        try:
            # Given a path, Zarr would parse it as a URL, and drop what follows a # or a ?.
            store = LocalStore(self.path, read_only=True)
            dataset: xr.Dataset = xr.open_zarr(store, chunks=None, consolidated=True, zarr_format=3)
        except (KeyError, TypeError, ValueError) as error:
            raise InputError(f"{self.path} is damaged ({describe(error)}).") from error
        return dataset

    def _current_stamp(self) -> int:
        """This file is written only when a cube is built."""
        try:
            return (self.path / "status" / "zarr.json").stat().st_mtime_ns
        except FileNotFoundError as error:
            raise RunError(f"{self.path} has been moved, deleted or damaged.") from error


class _Reader:
    """One variable, in the form that `dask.array.from_array` takes."""

    def __init__(self, source: _Source, name: str) -> None:
        self._source, self._name = source, name
        variable = source.dataset.variables[name]
        self.shape, self.dtype, self.ndim = variable.shape, variable.dtype, variable.ndim

    def __getitem__(self, region: tuple[slice, ...]) -> NDArray[Any]:
        return self._source.read(self._name, region)
