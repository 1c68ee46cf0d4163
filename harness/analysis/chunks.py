"""Scores as chunks of NumPy arrays that can be gone through several times, from memory or from disk.

Methods are the first axis and repetitions the last. Reductions keep their axes, at length one.
"""

import itertools
import math
import sys
import uuid
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from harness.core.names import Status

Array = NDArray[Any]
Region = tuple[slice, ...]

_GATHERED = 2**19
"""The most scores that are brought together in memory for one task. Beyond it, chunks are streamed."""


@dataclass(frozen=True)
class Chunks:
    """`read` gives the values and the status in one of the regions that `cuts` divide each axis into."""

    read: Callable[[Region], tuple[Array, Array]]
    cuts: list[list[slice]]

    @classmethod
    def in_memory(cls, values: Array, status: Array) -> "Chunks":
        return cls(lambda _: (values, status), [[slice(0, size)] for size in values.shape])

    @property
    def cells(self) -> tuple[int, ...]:
        """The shape of an array with one number for each cell."""
        return (*(cuts[-1].stop for cuts in self.cuts[:-1]), 1)

    @property
    def whole(self) -> bool:
        return all(len(cuts) == 1 for cuts in self.cuts)

    def columns(self) -> Iterator[Iterator[tuple[Region, Array, Array]]]:
        """For each range of repetitions, its chunks: their cells, their scores or NaN, and their status."""
        return map(self._column, self.cuts[-1])

    def _column(self, reps: slice) -> Iterator[tuple[Region, Array, Array]]:
        for cells in itertools.product(*self.cuts[:-1]):
            values, status = self.read((*cells, reps))
            # Plain `xarray.open_zarr` shows the values of a chunk whose status was never written.
            ok = status == Status.OK.value
            yield cells, values if ok.all() else np.where(ok, values, np.nan), status


def reduce(
    kernel: Callable[[Chunks], Array],
    values: Any,
    status: Any,
    axes: tuple[int, ...],
    fields: int,
    methods: int,
) -> Any:
    """Apply a kernel that needs all methods, all repetitions and all of `axes`. Dask arrays stay lazy.

    The kernel's result has `methods` rows, and `fields` numbers in the place of the repetitions.
    """
    if isinstance(values, np.ndarray) and isinstance(status, np.ndarray):
        return kernel(Chunks.in_memory(values, status))
    import dask.array

    values, status = dask.array.asarray(values), dask.array.asarray(status)
    joined = (0, *axes, values.ndim - 1)
    groups = tuple((sum(sizes),) if axis in joined else sizes for axis, sizes in enumerate(values.chunks))
    middle = [(1,) if axis in axes else sizes for axis, sizes in enumerate(groups)][1:-1]
    output = {"chunks": ((methods,), *middle, (fields,)), "meta": np.empty((0,) * values.ndim)}
    name = f"statistics-{uuid.uuid4().hex}"
    if math.prod(map(max, groups)) <= _GATHERED or _on_workers(values) or _on_workers(status):
        parts = values.rechunk(groups), status.rechunk(groups)
        return dask.array.map_blocks(
            lambda *part: kernel(Chunks.in_memory(*part)), *parts, name=name, **output
        )
    stream = _Stream(values.rechunk({0: -1}), status, joined)
    return dask.array.map_blocks(lambda block_id: kernel(stream.group(block_id)), name=name, **output)


def held(lazy: Any) -> Array:
    """Compute a Dask array into one allocation.

    Many small allocations, as `persist` makes, would stay with the process after they are freed.
    """
    if isinstance(lazy, np.ndarray):
        return lazy
    import dask.array

    whole = np.empty(lazy.shape, lazy.dtype)
    dask.array.store(lazy, whole, lock=False, scheduler="synchronous")
    return whole


def in_chunks(whole: Array, lazy: Any) -> Any:
    """Give views of an array in the chunks of another, if that has any."""
    if isinstance(lazy, np.ndarray):
        return whole
    import dask.array

    edges = [[0, *itertools.accumulate(sizes)] for sizes in lazy.chunks]

    def chunk(block_id: tuple[int, ...]) -> Array:
        return whole[tuple(slice(each[i], each[i + 1]) for each, i in zip(edges, block_id, strict=True))]

    meta = np.empty((0,) * lazy.ndim, lazy.dtype)
    return dask.array.map_blocks(chunk, chunks=lazy.chunks, name=f"held-{uuid.uuid4().hex}", meta=meta)


class _Stream:
    """Computes chunks on demand. In a task graph, Dask would hold each of them until its last pass."""

    def __init__(self, values: Any, status: Any, joined: tuple[int, ...]) -> None:
        self._chunks, self._joined = values.chunks, joined
        arrays = values, status.rechunk(values.chunks)
        self._graphs = [(array.name, dict(array.__dask_graph__())) for array in arrays]

    def group(self, place: tuple[int, ...]) -> Chunks:
        """The chunks behind one chunk of the result."""
        cuts, numbers = [], []
        for axis, sizes in enumerate(self._chunks):
            taken = range(len(sizes)) if axis in self._joined else [place[axis]]
            edges = [0, *itertools.accumulate(sizes[number] for number in taken)]
            cuts.append([slice(start, stop) for start, stop in itertools.pairwise(edges) if stop > start])
            numbers.append(dict(zip(edges, taken, strict=False)))

        def read(region: Region) -> tuple[Array, Array]:
            index = [number[cut.start] for number, cut in zip(numbers, region, strict=True)]
            values, status = (_computed(graph, (name, *index)) for name, graph in self._graphs)
            return values, status

        return Chunks(read, cuts)


def _computed(graph: dict[Any, Any], key: tuple[Any, ...]) -> Array:
    from dask import get
    from dask.optimization import cull

    return np.asarray(get(cull(graph, [key])[0], key))


def _on_workers(array: Any) -> bool:
    """Chunks that a cluster holds can be reached only through the task graph."""
    distributed = sys.modules.get("distributed")
    return bool(distributed and distributed.futures_of(array))
