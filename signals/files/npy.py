"""NumPy's NPY and NPZ files. No pickle is ever loaded."""

import math
import zipfile
from dataclasses import dataclass
from pathlib import Path
from typing import IO

import numpy as np
from numpy.lib import format as npy

from signals.files import export
from signals.files.arrays import from_arrays
from signals.files.contents import Array, Contents
from signals.files.limits import MAX_BYTES, check_shape
from signals.files.options import ReadOptions


@dataclass(frozen=True)
class _Source:
    arrays: dict[str, Array]


def read(path: Path, options: ReadOptions) -> Contents:
    with path.open("rb") as file:
        stored = _read_archive(file) if file.read(2) == b"PK" else {"": _read_array(file, 0)}
    pickled = [name for name, array in stored.items() if array is None]
    arrays = {name: array for name, array in stored.items() if array is not None}
    if not arrays:
        raise ValueError("it holds only pickled objects, which are never loaded. Save a plain numeric array")
    fields = {
        f"{name}.{field}".strip("."): array[field] if field else array
        for name, array in arrays.items()
        for field in array.dtype.names or [""]
    }
    contents = from_arrays(fields, options)
    contents.source = _Source(arrays)
    if pickled:
        contents.notes.append(f"pickled objects are never loaded, so it is read without {', '.join(pickled)}")
    return contents


def write(path: Path, contents: Contents) -> None:
    own = contents.source.arrays if isinstance(contents.source, _Source) else {}
    if path.suffix.lower() == ".npy":
        with path.open("wb") as file:
            npy.write_array(
                file, own[""] if "" in own else export.as_array(contents, "NPY"), allow_pickle=False
            )
        return
    # np.savez would take an array named `file` for its own argument.
    with zipfile.ZipFile(path, "w") as archive:
        for name, array in (own or export.as_variables(contents, "NPZ")).items():
            with archive.open(f"{name or 'data'}.npy", "w", force_zip64=True) as member:
                npy.write_array(member, array, allow_pickle=False)


def _read_archive(file: IO[bytes]) -> dict[str, Array | None]:
    arrays: dict[str, Array | None] = {}
    with zipfile.ZipFile(file) as archive:
        for name in archive.namelist():
            if name.endswith(".npy"):
                held = sum(array.size for array in arrays.values() if array is not None)
                with archive.open(name) as member:
                    arrays[name.removesuffix(".npy")] = _read_array(member, held)
    if not arrays:
        raise ValueError("it is an archive without arrays")
    return arrays


def _read_array(file: IO[bytes], held: int) -> Array | None:
    """Read one array, or give None for a pickle. `held` values were read from the same file before."""
    file.seek(0)
    if file.read(len(npy.MAGIC_PREFIX)) != npy.MAGIC_PREFIX:
        raise ValueError("it is not in NumPy's format, and a pickle is never loaded. Save it with numpy.save")
    file.seek(0)
    read_header = npy.read_array_header_1_0 if npy.read_magic(file) == (1, 0) else npy.read_array_header_2_0
    shape, _, dtype = read_header(file)
    if dtype.hasobject:
        return None
    check_shape(shape)
    check_shape([held + math.prod(shape)])
    if math.prod(shape) * dtype.itemsize > MAX_BYTES:
        raise ValueError(f"it claims an array of more than {MAX_BYTES:,} bytes, which is the limit")
    file.seek(0)
    return np.asarray(npy.read_array(file, allow_pickle=False))
