"""The arrays of a cube: their dimensions, chunks, types and attributes."""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from harness.core.axes import REP
from harness.core.grid import Grid
from harness.core.names import KEPT, SCORES, STATISTICS, Status
from harness.cube.manifest import Manifest, Record, is_file
from harness.metrics import SIGNAL_UNITS

PROVENANCE, RECORDINGS = "peelbench", "recordings"
"""The two groups of our own: the manifest, and the samples from users' files."""
ESTIMATES = f"{PROVENANCE}/estimates"

_CHUNK_CELLS = 2**17
_CHUNK_REPS = 2048
_SQUARED_UNITS = f"{SIGNAL_UNITS} squared"

# `higher_is_better` is an integer, since netCDF has no booleans.
_ATTRIBUTES: dict[str, dict[str, Any]] = {
    "snr_out": {"long_name": "output SNR", "units": "dB", "higher_is_better": 1},
    "mse": {"long_name": "mean squared error", "units": _SQUARED_UNITS, "higher_is_better": 0},
    "threshold": {"long_name": "threshold of the finest band", "units": SIGNAL_UNITS},
    "noise_sigma": {"long_name": "estimated noise level", "units": SIGNAL_UNITS},
    "fit_shape": {"long_name": "fitted shape of the detail coefficients", "units": "1"},
    "fit_sigma": {"long_name": "standard deviation of the detail coefficients", "units": SIGNAL_UNITS},
    KEPT: {"long_name": "1 where the cube has the estimate", "units": "1"},
    "status": {
        "long_name": "state of the cell",
        "units": "1",
        "flag_values": [int(status) for status in Status],
        "flag_meanings": " ".join(status.name.lower() for status in Status),
    },
}


class Variable(NamedTuple):
    sizes: dict[str, int]
    chunks: tuple[int, ...]
    dtype: type
    fill: float
    attributes: dict[str, Any]

    @property
    def bytes_on_disk(self) -> int:
        """Scores don't compress, so chunks are stored raw."""
        padded = (
            math.ceil(size / chunk) * chunk
            for size, chunk in zip(self.sizes.values(), self.chunks, strict=True)
        )
        return math.prod(padded) * np.dtype(self.dtype).itemsize


class Coordinate(NamedTuple):
    dims: tuple[str, ...]
    labels: NDArray[Any]
    attributes: dict[str, Any]


def chunk_reps(grid: Grid) -> int:
    """A chunk holds one block. The repetitions are shared out evenly, since a last chunk is padded."""
    most = min(max(_CHUNK_CELLS // math.prod(grid.block_shape), 1), _CHUNK_REPS)
    return math.ceil(grid.reps / math.ceil(grid.reps / most))


def variables(manifest: Manifest) -> dict[str, Variable]:
    """Describe each variable. `status` is the last."""
    grid, metrics, coords = manifest.grid, manifest.records["metric"], coordinates(manifest)
    shared = {axis.name for axis in grid.block_axes}
    found, units = {}, _units(manifest)
    for name in (*_value_names(manifest), "status"):
        sizes = {dim: size for dim, size in grid.sizes.items() if dim != "denoiser" or name not in STATISTICS}
        chunks = (*(sizes[dim] if dim in shared else 1 for dim in sizes if dim != "rep"), chunk_reps(grid))
        beside = [key for key, each in coords.items() if key not in sizes and set(each.dims) <= set(sizes)]
        attributes = _metric_attributes(name, metrics[name]) if name in metrics else _ATTRIBUTES[name]
        attributes = attributes | {"units": units.get(attributes["units"], attributes["units"])}
        dtype, fill = (np.uint8, int(Status.PENDING)) if name == "status" else (np.float64, math.nan)
        listed = {"coordinates": " ".join(sorted(beside))}
        found[name] = Variable(sizes, chunks, dtype, fill, attributes | listed)
    return found


def coordinates(manifest: Manifest) -> dict[str, Coordinate]:
    """Describe the labels of each axis, and what is known about each signal and each method."""
    grid, records = manifest.grid, manifest.records
    found = {
        axis.name: Coordinate((), np.array(axis.labels[0]), axis.attributes())
        if axis.scalar
        else Coordinate((axis.name,), np.array(axis.labels), axis.attributes())
        for axis in grid.axes
    }
    found["rep"] = Coordinate(("rep",), np.arange(grid.reps), REP.attributes())
    signals = {label: records["signal"][label] for label in grid.labels["signal"]}
    methods = [records["method"][label] for label in grid.labels["denoiser"]]
    beside = {
        "dataset": ("signal", [each.get("dataset", "") for each in signals.values()], "folder of the signal"),
        "group": ("signal", [_group(*each) for each in signals.items()], "subject that the signal is of"),
        "blind": ("denoiser", [each.get("blind", not each["oracle"]) for each in methods], "not told sigma"),
    }
    # Format 1 allowed a metric to have one of these names.
    return found | {
        name: Coordinate((dim,), np.array(labels), {"long_name": long_name})
        for name, (dim, labels, long_name) in beside.items()
        if name not in records["metric"]
    }


def blank(manifest: Manifest, reps: int) -> dict[str, NDArray[Any]]:
    """Make a block of every variable, with all cells pending."""
    shape = (*manifest.grid.block_shape, reps)
    values = {name: np.full(shape[name in STATISTICS :], np.nan) for name in _value_names(manifest)}
    return {**values, "status": np.zeros(shape, np.uint8)}


def _value_names(manifest: Manifest) -> tuple[str, ...]:
    return (*SCORES, *manifest.records["metric"], *[KEPT] * bool(manifest.keep_estimates), *STATISTICS)


def _units(manifest: Manifest) -> dict[str, str]:
    """Find what the signal's units stand for. They have a name only if all signals agree on it."""
    stated = {each.get("unit") for each in manifest.records["signal"].values()}
    unit = stated.pop() if len(stated) == 1 and not manifest.protocol.normalize else None
    return {SIGNAL_UNITS: unit or "1", _SQUARED_UNITS: f"{unit}²" if unit else "1"}


def _group(label: str, record: Record) -> str:
    """A file is its own group, and so is any other signal."""
    default = record["item"]["path"] if is_file(record) else label
    path = default[0] if isinstance(default, list) else default
    return str(record.get("group", path))


def _metric_attributes(name: str, record: Record) -> dict[str, Any]:
    return {"long_name": name, "units": record["units"], "higher_is_better": int(record["higher_is_better"])}
