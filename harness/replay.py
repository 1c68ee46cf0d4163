"""One cell of a cube, computed again from its labels, with the samples that the cube doesn't keep."""

import math
import warnings
from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import xarray as xr

from harness.core import registry
from harness.core.axes import axis_names, axis_of
from harness.core.grid import Block, Case, Floats, Grid, Scores
from harness.core.names import KEPT, Role, recording_key
from harness.core.plan import Study
from harness.core.variants import STRENGTHS, Recording, Variant, make_variant
from harness.cube.estimates import estimate_name
from harness.cube.manifest import Record, is_builtin, is_file, pieces, protocol_of
from harness.cube.reading import recording_of, store_of
from harness.errors import InputError, unknown
from harness.evaluate.block import evaluate
from harness.evaluate.guard import Unguarded
from harness.plugins.fingerprint import fingerprinted
from harness.plugins.loading import load_plugins
from signals import STREAM_VERSION

Cell = dict[str, Any]
_TOLERANCE = 1e-6
"""The relative difference in `mse` that another processor or library version may explain."""


def replay(cube: xr.Dataset, labels: Cell, plugins: Sequence[str] = ()) -> xr.Dataset:
    """Nothing is caught here: a plugin's error arrives with its traceback, ready for a debugger."""
    cell = _cell(cube, labels)
    load_plugins([plugins] if isinstance(plugins, str) else [str(plugin) for plugin in plugins])
    failed = [e["label"] for e in cube.attrs["errors"] if e["role"] == "metric" and e["cell"] == cell]
    study = study_of(cube, [cell], dict.fromkeys(failed))
    changed = changed_in(cube, study)
    for variant in changed:
        warnings.warn(f"the {variant} has changed since the cube was made.", RuntimeWarning, stacklevel=3)
    scores = evaluate(study, block_of(cube, study, cell), Unguarded())
    if not changed and (difference := mismatch(cube, cell, scores)):
        warnings.warn(difference, RuntimeWarning, stacklevel=3)
    (samples,) = scores.samples.values()
    dims = ("sample",) if samples.clean.ndim == 1 else ("row", "column", "colour")[: samples.clean.ndim]
    return xr.Dataset({name: (dims, np.array(each)) for name, each in samples._asdict().items()}, coords=cell)


def kept_estimate(cube: xr.Dataset, cell: Cell) -> Floats | None:
    """Read the estimate that `keep_estimates` has stored for a cell, or give None. No method is called."""
    cell = _cell(cube, cell)
    if KEPT not in cube or cube[KEPT].sel({dim: cell[str(dim)] for dim in cube[KEPT].dims}) != 1:
        return None
    return store_of(cube).samples(estimate_name(cell))


def study_of(cube: xr.Dataset, cells: Sequence[Cell], metrics: Iterable[str] = ()) -> Study:
    """Make the smallest study that holds these cells, from what the cube has recorded."""
    if (stream := cube.attrs["noise_stream"]) != STREAM_VERSION:
        raise InputError(
            f"the cube has noise stream {stream}, and this peelbench draws stream {STREAM_VERSION}. "
            "Replay it with the version that made it."
        )
    axes = [
        replace(axis_of(cube[name]), labels=tuple(dict.fromkeys(cell[name] for cell in cells)))
        for name in axis_names(cube.attrs)
    ]
    grid = Grid(tuple(axes), 1 + max(cell["rep"] for cell in cells))
    labels: dict[Role, Iterable[str]] = {"noise": (), "metric": metrics}
    labels |= {axis.role: axis.labels for axis in axes if axis.role}
    lengths = grid.labels.get("n", [None])
    found = {
        role: tuple(_variant(role, label, cube.attrs[f"{role}s"][label], lengths) for label in each)
        for role, each in labels.items()
    }
    return Study(
        grid, found["method"], found["signal"], found["noise"], found["metric"], protocol_of(cube.attrs)
    )


def block_of(cube: xr.Dataset, study: Study, cell: Cell) -> Block:
    grid = study.grid
    missing = np.zeros((*grid.block_shape, 1), bool)
    missing[tuple(axis.labels.index(cell[axis.name]) for axis in grid.block_axes)] = True
    case = Case({axis.name: cell[axis.name] for axis in grid.axes if not axis.shared})
    block = Block(case, range(cell["rep"], cell["rep"] + 1), missing, keep_samples=True)
    return study.with_recordings(block, partial(recording_of, cube))


def changed_in(cube: xr.Dataset, study: Study) -> list[Variant[Any]]:
    def stored(variant: Variant[Any]) -> str:
        return str(cube.attrs[f"{variant.entry.role}s"][variant.label]["fingerprint"])

    return [variant for variant in study.variants if variant.fingerprint != stored(variant)]


def mismatch(cube: xr.Dataset, cell: Cell, scores: Scores) -> str:
    """Say so if a replayed cell doesn't have the score that the cube holds for it."""
    name = next((name for name in ("mse", "snr_out") if name in cube), None)
    if name is None:
        return ""
    stored = float(cube[name].sel({dim: cell[str(dim)] for dim in cube[name].dims}))
    found = float(scores.values[name][scores.block.missing][0])
    # The error of an exact estimate is only rounding.
    floor = 1e-24 * float(np.mean(np.square(next(iter(scores.samples.values())).clean)))
    if math.isnan(stored) or math.isclose(found, stored, rel_tol=_TOLERANCE, abs_tol=floor):
        return ""
    return (
        f"this replay has {name} {found:.6g}, which differs from the stored {stored:.6g}. A plugin that "
        'draws its own random numbers must take them from the harness, with needs=["rng"], and one that '
        "reads a file must list it under files."
    )


def is_available(role: Role, record: Record) -> bool:
    """A cube is data: the plugins that it names are never loaded on its word."""
    known = registry.entries(role)
    theirs = (piece["name"] for piece in pieces(record) if not is_builtin(piece))
    return all(name in known and not known[name].builtin for name in theirs)


def _cell(cube: xr.Dataset, labels: Cell) -> Cell:
    """A label may be left out where the cube, or this slice of it, has only one."""
    axes = (*axis_names(cube.attrs), "rep")
    for axis in labels:
        if axis not in axes:
            raise unknown("dimension", axis, axes)
    cell = {}
    for axis in axes:
        if axis not in cube.coords:
            raise InputError(f"replay needs the coordinate {axis!r}, which this dataset has lost.")
        known = np.atleast_1d(cube[axis].values).tolist()
        if axis not in labels and len(known) > 1:
            raise InputError(f"replay needs one label for {axis}, such as {axis}={known[0]!r}.")
        label = np.asarray(labels.get(axis, known[0])).tolist()
        label = round(label, 12) if isinstance(label, float) and label not in known else label
        if label not in known:
            shown = known if axis != "rep" else [f"{known[0]} to {known[-1]}"]
            raise unknown(axis, label, map(str, shown), "this cube")
        cell[axis] = known[known.index(label)]
    return cell


def _variant(role: Role, label: str, record: Record, lengths: Iterable[int | None]) -> Variant[Any]:
    if not is_available(role, record):
        plugins = [piece["plugin"] for piece in pieces(record) if "plugin" in piece]
        remedy = f"Pass plugins={plugins!r}" if plugins else "Run the code that registers it"
        raise InputError(f"the {role} {record['name']!r} is not registered in this process. {remedy}.")
    entry = (registry.builtin if is_builtin(record) else registry.lookup)(role, record["name"])
    if is_file(record):
        keys = {n: recording_key(record["fingerprint"], n) for n in (lengths if role == "signal" else [None])}
        given = record["parameters"]
        return Variant(
            label,
            entry,
            {key: value for key, value in given.items() if key not in STRENGTHS},
            {key: value for key, value in given.items() if key in STRENGTHS},
            fingerprint=record["fingerprint"],
            traits=record,
            recordings={n: Recording(key, ()) for n, key in keys.items()},
        )
    parts = tuple(_variant(role, part["label"], part, ()) for part in record.get("parts", ()))
    return fingerprinted(replace(make_variant(entry, label, record["parameters"]), parts=parts))
