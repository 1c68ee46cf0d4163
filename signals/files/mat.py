"""MATLAB's files: up to v7 through SciPy, and v7.3, which is HDF5, through h5py."""

import math
import shutil
import struct
import warnings
import zlib
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from scipy.io import matlab

from signals.files import export
from signals.files.arrays import from_arrays
from signals.files.contents import Array, Contents
from signals.files.limits import check_shape, check_unpacked, require
from signals.files.options import ReadOptions

_NUMERIC = {"double", "single", *(f"{sign}int{bits}" for sign in ("", "u") for bits in (8, 16, 32, 64))}
_DEEPEST = 8
_COMPRESSED = 15
_HDF5 = b"\x89HDF"
_OBJECTS = "MATLAB objects, such as tables and strings, can't be read; save plain arrays (see table2array)"


@dataclass(frozen=True)
class _Variables:
    tree: dict[str, Any]


@dataclass(frozen=True)
class _Datasets:
    path: Path
    addresses: dict[str, str]


def read(path: Path, options: ReadOptions) -> Contents:
    arrays, source, objects = load(path)
    try:
        contents = from_arrays(arrays, options)
    except ValueError as error:
        raise ValueError(f"{error}. {_OBJECTS}" if objects else error) from error
    contents.source = source
    if objects:
        contents.notes.append(_OBJECTS)
    return contents


def write(path: Path, contents: Contents) -> None:
    source = contents.source
    if isinstance(source, _Datasets):
        shutil.copyfile(source.path, path)
        changed = [channel.values for channel in contents.channels if channel.changed]
        with require("h5py", "a v7.3 file").File(path, "r+") as file:
            for name, array in contents.arrays.items():
                if any(np.may_share_memory(array, values) for values in changed):
                    file[source.addresses[name]][...] = array.T
        return
    variables = source.tree if isinstance(source, _Variables) else export.as_variables(contents, "MAT")
    with path.open("wb") as file:
        matlab.savemat(file, variables, long_field_names=True, oned_as="column")


def load(path: Path) -> tuple[dict[str, Array], _Variables | _Datasets, bool]:
    """Give a file's arrays by name, what is needed to write it again, and whether it has MATLAB objects."""
    with path.open("rb") as file:
        head = file.read(516)
    if head.startswith(b"# Created by Octave"):
        raise ValueError("it is in Octave's text format. Save it with `save -v7`")
    return _read_hdf5(path) if _HDF5 in (head[:4], head[512:]) else _read_classic(path)


def _check_compressed(path: Path) -> None:
    """Add up the sizes that the variables of a v7 file claim. SciPy's listing doesn't look into structs."""
    total = 0
    with path.open("rb") as file:
        order = {b"IM": "<", b"MI": ">"}.get(file.read(128)[126:])
        while order and len(tag := file.read(8)) == 8:
            (code, size), start = struct.unpack(f"{order}II", tag), file.tell()
            if code == _COMPRESSED:
                total += struct.unpack(f"{order}II", zlib.decompressobj().decompress(file.read(1024), 8))[1]
            file.seek(start + size)
    check_unpacked(total)


def _read_classic(path: Path) -> tuple[dict[str, Array], _Variables, bool]:
    _check_compressed(path)
    with path.open("rb") as file:
        try:
            shapes = [shape for _, shape, kind in matlab.whosmat(file) if kind != "sparse"]
        except TypeError:
            # SciPy can't list a file that has objects.
            shapes = []
        check_shape([sum(map(math.prod, shapes))])
        # MATLAB stores whole doubles as small integers. `mat_dtype` undoes that, but drops imaginary parts.
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            tree = matlab.loadmat(file, mat_dtype=True)
        if any(issubclass(each.category, np.exceptions.ComplexWarning) for each in caught):
            for (_, holder, key), (_, other, _) in zip(
                _leaves(tree), _leaves(matlab.loadmat(file)), strict=True
            ):
                if np.iscomplexobj(other[key]):
                    holder[key] = other[key]
    objects = False
    for _, holder, key in _leaves(tree):
        if isinstance(holder[key], matlab.MatlabOpaque | matlab.MatlabFunction):
            # A variable is dropped. In a struct or a cell array, an empty matrix keeps its place.
            holder[key] = None if holder is tree else np.empty((0, 0))
            objects = True
    tree = {name: value for name, value in tree.items() if value is not None and not name.startswith("__")}
    arrays = {name: holder[key] for name, holder, key in _leaves(tree) if type(holder[key]) is np.ndarray}
    return arrays, _Variables(tree), objects


def _leaves(tree: dict[str, Any]) -> Iterator[tuple[str, Any, Any]]:
    for name in tree:
        if not name.startswith("__"):
            yield from _inside(name, tree, name)


def _inside(name: str, holder: Any, key: Any) -> Iterator[tuple[str, Any, Any]]:
    """Walk a struct or a cell array, and give the name, the container and the key of each plain value."""
    value = holder[key]
    if type(value) is not np.ndarray or not value.dtype.hasobject:
        yield name, holder, key
        return
    for number, index in enumerate(np.ndindex(value.shape), 1):
        for field in value.dtype.names or ():
            yield from _inside(f"{name}{f'({number})' * (value.size > 1)}.{field}", value[field], index)
        if not value.dtype.names:
            yield from _inside(f"{name}{{{number}}}", value, index)


def _read_hdf5(path: Path) -> tuple[dict[str, Array], _Datasets, bool]:
    h5py = require("h5py", "a MATLAB v7.3 file")

    def datasets(name: str, node: Any, depth: int) -> Iterator[tuple[str, Any]]:
        if depth > _DEEPEST or "MATLAB_sparse" in node.attrs or "MATLAB_empty" in node.attrs:
            return
        if isinstance(node, h5py.Group):
            for key in node:
                # Other links lead to other files.
                if not key.startswith("#") and isinstance(node.get(key, getlink=True), h5py.HardLink):
                    yield from datasets(f"{name}.{key}".lstrip("."), node[key], depth + 1)
        elif isinstance(node, h5py.Dataset) and not node.external and not node.is_virtual:
            check_shape(node.shape)
            if h5py.check_ref_dtype(node.dtype):
                for number, reference in enumerate(node[()].ravel(), 1):
                    yield from datasets(f"{name}{{{number}}}", node.file[reference], depth + 1)
            elif node.dtype.kind in "fiu" and _class_of(node) in _NUMERIC:
                yield name, node

    with h5py.File(path, "r") as file:
        found = dict(datasets("", file, 0))
        check_shape([sum(node.size for node in found.values())])
        # MATLAB's arrays run down the columns, so HDF5 has their axes in reverse.
        arrays = {name: np.asarray(node[()]).T for name, node in found.items()}
        addresses = {name: node.name for name, node in found.items()}
        return arrays, _Datasets(path, addresses), "#subsystem#" in file


def _class_of(dataset: Any) -> str:
    name = dataset.attrs.get("MATLAB_class", "double")
    return name.decode() if isinstance(name, bytes) else str(name)
