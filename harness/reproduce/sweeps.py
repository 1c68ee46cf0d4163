"""The Monte-Carlo scores: read from a user's cube where it fits, and else computed into cubes of our own."""

import logging
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from harness.config.compose import compose, literal
from harness.cube.manifest import Manifest
from harness.cube.reading import open_cube
from harness.cube.storage import Stored
from harness.cube.union import Conflict, union
from harness.errors import InputError, RunError
from harness.reproduce import paper
from harness.reproduce.request import DEFAULT_CUBE, Request
from harness.study import run
from harness.sweep.plan import Sweep, plan
from harness.vocabulary import Status

IMAGE_SIDE = 512
IMAGE_REPS = 10
"""An image has 64 times the samples of a signal, so a few draws are as precise as hundreds."""

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Sweeps:
    """Complete cubes in memory, with no dimensions but denoiser, signal, noise_shape and rep."""

    signals: xr.Dataset
    images: xr.Dataset
    examples: dict[int, xr.Dataset]


def gather(request: Request) -> Sweeps:
    """Figure 5's grid for the six signals and for the images, and the cells of Figures 6 and 7."""
    wanted = figure_5_settings(request)
    signals = _reused(request, wanted)
    images = _settings(
        request, "images", signals=paper.IMAGES, n=IMAGE_SIDE, reps=min(request.reps, IMAGE_REPS)
    )
    return Sweeps(
        signals=_computed(wanted) if signals is None else signals,
        images=_computed(images),
        examples={e.figure: _computed(example_settings(request, e)) for e in paper.EXAMPLES},
    )


def figure_5_settings(request: Request) -> dict[str, Any]:
    return _settings(request, "figure5", signals=paper.BENCHMARKS + paper.BIOMEDICAL)


def example_settings(request: Request, example: paper.Example) -> dict[str, Any]:
    return _settings(
        request,
        f"figure{example.figure}",
        methods=list(example.printed),
        signals=[example.signal],
        noise_shape=1.0,
        snr_db=example.snr_db,
        noise_domain=example.noise_domain,
    )


def planned(settings: dict[str, Any]) -> Sweep:
    return plan(compose(None, literal(settings)))


def borrow(path: Path, sweep: Sweep) -> xr.Dataset:
    """The sweep's cells from a cube that is only read. Raises InputError if they aren't all there."""
    held, wanted = Stored(path).manifest, Manifest.of(sweep)
    try:
        _, stale = union(held, wanted)
    except Conflict as conflict:
        raise InputError(f"{conflict.key} is {conflict.old} in {path}, not {conflict.new}.") from conflict
    if stale:
        role, label = min(stale)
        raise InputError(f"{path} was made with another version of the {role} {label!r}.")
    for axis, labels in wanted.grid.axes.items():
        if lacking := [label for label in labels if label not in held.grid.axes[axis]]:
            raise InputError(f"{path} has no {axis} {lacking[0]!r}.")
    if held.grid.reps < wanted.grid.reps:
        raise InputError(f"{path} has {held.grid.reps} repetitions, not {wanted.grid.reps}.")
    try:
        return _cells(open_cube(path), sweep, path)
    except RunError as error:
        raise InputError(str(error)) from error


def _settings(request: Request, name: str, **changes: Any) -> dict[str, Any]:
    return {
        "methods": paper.METHODS,
        "n": paper.FIGURE_5_N,
        "noise_shape": paper.NOISE_SHAPES,
        "snr_db": paper.FIGURE_5_SNR_DB,
        "wavelet": paper.WAVELET,
        "level": paper.LEVEL,
        "rule": "soft",
        "noise_domain": "wavelet",
        "reps": request.reps,
        "seed": request.seed,
        # A cube holds one seed.
        "out": request.out / "cubes" / f"{name}-seed{request.seed}.zarr",
        "report": False,
        **request.cluster,
        **changes,
    }


def _reused(request: Request, settings: dict[str, Any]) -> xr.Dataset | None:
    path, sweep = request.cube or DEFAULT_CUBE, planned(settings)
    if not request.cube and not path.exists():
        return None
    try:
        cells = borrow(path, sweep)
    except InputError as error:
        if request.cube:
            raise InputError(f"{error} Leave out --cube to have the scores computed.") from error
        log.info("%s It is left alone, and the scores are computed apart.", error)
        return None
    log.info("Figure 5's scores are read from %s.", path)
    return cells


def _computed(settings: dict[str, Any]) -> xr.Dataset:
    return _cells(run(**settings), planned(settings), settings["out"])


def _cells(cube: xr.Dataset, sweep: Sweep, path: Path) -> xr.Dataset:
    """A cube may hold more than the sweep, and only the sweep's cells may count."""
    labels = {
        axis: list(values) if len(values) > 1 else values[0]
        for axis, values in sweep.grid.axes.items()
        if axis in cube.dims
    }
    cells = cube[["snr_out", "threshold", "status"]].sel(labels).isel(rep=slice(sweep.grid.reps)).load()
    good = (cells.status == Status.OK) & np.isfinite(cells.snr_out) & np.isfinite(cells.threshold)
    if not good.all():
        raise RunError(
            f"{int((~good).sum()):,} of the cells needed from {path} have failed or have no score."
        )
    return cells
