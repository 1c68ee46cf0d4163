"""The arrays of a cube: their dimensions, chunks, types and attributes."""

import math
from typing import Any, NamedTuple

import numpy as np

from harness.cube.manifest import Manifest
from harness.sweep.grid import BLOCK_AXES, Grid
from harness.vocabulary import SCORES, STATISTICS, Status

_CHUNK_CELLS = 2**17
_CHUNK_REPS = 2048

DESCRIPTIONS = {
    "denoiser": ("denoising method", None),
    "signal": ("clean signal", None),
    "n": ("samples along each axis", "1"),
    "noise_shape": ("shape of the generalized Gaussian noise", "1"),
    "snr_db": ("input SNR", "dB"),
    "wavelet": ("wavelet", None),
    "level": ("levels of the transform", "1"),
    "rule": ("thresholding rule", None),
    "noise_domain": ("domain in which the noise is drawn", None),
    "noise_ar": ("lag-one correlation of the noise", "1"),
    "rep": ("repetition", "1"),
    "snr_out": ("output SNR", "dB"),
    "mse": ("mean squared error", "1"),
    "threshold": ("threshold of the finest band", "1"),
    "status": ("state of the cell", "1"),
    "noise_sigma": ("estimated noise level", "1"),
    "fit_shape": ("fitted shape of the detail coefficients", "1"),
    "fit_sigma": ("standard deviation of the detail coefficients", "1"),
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


def chunk_reps(grid: Grid) -> int:
    """A chunk holds one block. The repetitions are shared out evenly, since a last chunk is padded."""
    most = min(max(_CHUNK_CELLS // math.prod(grid.block_shape), 1), _CHUNK_REPS)
    return math.ceil(grid.reps / math.ceil(grid.reps / most))


def variables(manifest: Manifest) -> dict[str, Variable]:
    grid, metrics = manifest.grid, manifest.records["metric"]
    found = {}
    for name in (*SCORES, *metrics, *STATISTICS, "status"):
        sizes = {dim: size for dim, size in grid.sizes.items() if dim != "denoiser" or name not in STATISTICS}
        chunks = (
            *(size if dim in BLOCK_AXES else 1 for dim, size in sizes.items() if dim != "rep"),
            chunk_reps(grid),
        )
        attributes = _attributes(name, metrics)
        if grid.scalars:
            attributes["coordinates"] = " ".join(sorted(grid.scalars))
        dtype, fill = (np.uint8, int(Status.PENDING)) if name == "status" else (np.float64, math.nan)
        found[name] = Variable(sizes, chunks, dtype, fill, attributes)
    return found


def describe(name: str) -> dict[str, Any]:
    long_name, units = DESCRIPTIONS[name]
    return {"long_name": long_name} | ({"units": units} if units else {})


def _attributes(name: str, metrics: dict[str, dict[str, Any]]) -> dict[str, Any]:
    # Integers, since netCDF has no booleans.
    if name in metrics:
        record = metrics[name]
        return {
            "long_name": name,
            "units": record["units"],
            "higher_is_better": int(record["higher_is_better"]),
        }
    extra: dict[str, dict[str, Any]] = {
        "snr_out": {"higher_is_better": 1},
        "mse": {"higher_is_better": 0},
        "status": {
            "flag_values": [int(status) for status in Status],
            "flag_meanings": " ".join(status.name.lower() for status in Status),
        },
    }
    return describe(name) | extra.get(name, {})
