"""The Monte-Carlo scores: read from a user's cube where it fits, and else computed into cubes of our own."""

import logging
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

import harness
from harness import InputError, RunError
from harness.paper import paper
from harness.paper.request import DEFAULT_CUBE, Request
from methods import METHODS
from signals import SIGNALS, STREAM_VERSION

_AXES = ("n", "noise_shape", "snr_db", "wavelet", "level", "rule", "noise_domain", "noise_ar")
_OK = 1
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


def borrow(path: Path, settings: dict[str, Any]) -> xr.Dataset:
    """Take a sweep's cells from a cube that is only read. Raises InputError if they aren't all there."""
    try:
        cube = harness.open_cube(path)
        _check_provenance(cube, settings, path)
        # A fixed setting that differs is the better reason, so those come first.
        for axis, labels in sorted(_labels(settings).items(), key=lambda pair: pair[0] in cube.dims):
            held = np.ravel(cube[axis]).tolist() if axis in cube.coords else []
            if lacking := [label for label in labels if label not in held]:
                fixed = axis in cube.coords and axis not in cube.dims
                raise InputError(
                    f"{axis} is {held[0]} in {path}, not {lacking[0]}."
                    if fixed
                    else f"{path} has no {axis} {lacking[0]!r}."
                )
        if cube.sizes["rep"] < settings["reps"]:
            raise InputError(f"{path} has {cube.sizes['rep']} repetitions, not {settings['reps']}.")
        return _cells(cube, settings, path)
    except RunError as error:
        raise InputError(str(error)) from error


def _check_provenance(cube: xr.Dataset, settings: dict[str, Any], path: Path) -> None:
    """The cube must have the same draws, and today's built-ins under their own names."""
    held = {**cube.attrs["config"], **cube.attrs}
    wanted = {"seed": settings["seed"], "noise_stream": STREAM_VERSION, "normalize": True, "draws": "shared"}
    for key, value in wanted.items():
        if held.get(key, value) != value:
            raise InputError(f"{key} is {held[key]} in {path}, not {value}.")
    tables: dict[str, Any] = {"method": METHODS, "signal": SIGNALS}
    for role, table in tables.items():
        for name in (name for name in settings[f"{role}s"] if name in cube.attrs[f"{role}s"]):
            record = cube.attrs[f"{role}s"][name]
            if record["name"] != name or record["parameters"]:
                raise InputError(f"the {role} {name!r} is {record['item']} in {path}.")
            if record["fingerprint"] != f"revision {table[name].revision}":
                raise InputError(f"{path} was made with another version of the {role} {name!r}.")


def _labels(settings: dict[str, Any]) -> dict[str, list[Any]]:
    keys = {"denoiser": "methods", "signal": "signals"} | {axis: axis for axis in _AXES}
    return {axis: np.ravel(settings[key]).tolist() for axis, key in keys.items()}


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
        "noise_ar": 0.0,
        "reps": request.reps,
        "seed": request.seed,
        # A cube holds one seed.
        "out": request.out / "cubes" / f"{name}-seed{request.seed}.zarr",
        "report": False,
        **request.cluster,
        **changes,
    }


def _reused(request: Request, settings: dict[str, Any]) -> xr.Dataset | None:
    path = request.cube or DEFAULT_CUBE
    if not request.cube and not path.exists():
        return None
    try:
        cells = borrow(path, settings)
    except InputError as error:
        if request.cube:
            raise InputError(f"{error} Leave out --cube to have the scores computed.") from error
        log.info("%s It is left alone, and the scores are computed apart.", error)
        return None
    log.info("Figure 5's scores are read from %s.", path)
    return cells


def _computed(settings: dict[str, Any]) -> xr.Dataset:
    return _cells(harness.run(**settings), settings, settings["out"])


def _cells(cube: xr.Dataset, settings: dict[str, Any], path: Path) -> xr.Dataset:
    """A cube may hold more than the sweep, and only the sweep's cells may count."""
    labels = {
        axis: list(values) if len(values) > 1 else values[0]
        for axis, values in _labels(settings).items()
        if axis in cube.dims
    }
    cells = cube[["snr_out", "threshold", "status"]].sel(labels).isel(rep=slice(settings["reps"])).load()
    good = (cells.status == _OK) & np.isfinite(cells.snr_out) & np.isfinite(cells.threshold)
    if not good.all():
        raise RunError(
            f"{int((~good).sum()):,} of the cells needed from {path} have failed or have no score."
        )
    return cells
