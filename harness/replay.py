"""One cell of a cube, computed again from its labels, with the samples that the cube doesn't keep."""

import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from harness import registry
from harness.cube.storage import Stored
from harness.errors import InputError, unknown
from harness.plugins.loading import load_plugins
from harness.simulate.contract import call_method, call_metric, call_signal, estimate
from harness.simulate.scene import Clean, Noise, Noisy
from harness.sweep.grid import Case
from harness.sweep.variants import Variant, make_variant
from harness.vocabulary import AXES, Role, recording_key
from methods.compiled import Floats
from signals import STREAM_VERSION


def replay(cube: xr.Dataset, labels: dict[str, Any], plugins: Sequence[str] = ()) -> xr.Dataset:
    """Nothing is caught here: a plugin's error arrives with its traceback, ready for a debugger."""
    if (stream := cube.attrs["noise_stream"]) != STREAM_VERSION:
        raise InputError(
            f"the cube has noise stream {stream}, and this peelbench draws stream {STREAM_VERSION}. "
            "Replay it with the version that made it."
        )
    cell = _cell(cube, labels)
    load_plugins([plugins] if isinstance(plugins, str) else [str(plugin) for plugin in plugins])
    case = Case(*(cell[axis] for axis in Case._fields))
    method = _variant(cube, "method", cell["denoiser"])
    clean = Clean(_clean_samples(cube, cell["signal"], case.n), case)
    noisy = Noisy(
        clean, Noise(cube.attrs["config"]["seed"], case, clean.transform, [cell["rep"]]), cell["snr_db"]
    )
    truth = noisy.truth(method.options.get("rule", case.rule))
    result = estimate(method, noisy, call_method(method, noisy, 0, truth), case.rule)[0]
    for error in cube.attrs["errors"]:
        if error["role"] == "metric" and error["cell"] == cell:
            call_metric(_variant(cube, "metric", error["label"]), clean.samples, result)
    dims = ("sample",) if result.ndim == 1 else ("row", "column")
    arrays = {"clean": clean.samples, "noisy": noisy.samples[0], "estimate": result}
    return xr.Dataset({name: (dims, np.array(values)) for name, values in arrays.items()}, coords=cell)


def _cell(cube: xr.Dataset, labels: dict[str, Any]) -> dict[str, Any]:
    """A label may be left out where the cube, or this slice of it, has only one."""
    axes = (*AXES, "rep")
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
        label = round(label, 12) if isinstance(label, float) else label
        if label not in known:
            shown = known if axis != "rep" else [f"{known[0]} to {known[-1]}"]
            raise unknown(axis, label, map(str, shown), "this cube")
        cell[axis] = known[known.index(label)]
    return cell


def _clean_samples(cube: xr.Dataset, label: str, n: int) -> Floats:
    record = cube.attrs["signals"][label]
    if record["name"] != "file":
        return call_signal(_variant(cube, "signal", label), n)
    if "source" not in cube.encoding:
        raise InputError(
            f"the samples of {label!r} are in the stored cube. Call replay on what open_cube gives."
        )
    stored, key = Stored(Path(cube.encoding["source"])), recording_key(record["fingerprint"], n)
    if key not in stored.recording_keys():
        raise InputError(f"the signal {label!r} was never run at n={n}.")
    return stored.recording(key)


def _variant(cube: xr.Dataset, role: Role, label: str) -> Variant[Any]:
    record = cube.attrs[f"{role}s"][label]
    if record["name"] not in registry.entries(role):
        # A cube is data: what it names is never run unless the caller asks for it.
        remedy = (
            f"Pass plugins=[{record['plugin']!r}]" if "plugin" in record else "Run the code that registers it"
        )
        raise InputError(f"the {role} {record['name']!r} is not registered in this process. {remedy}.")
    variant = make_variant(registry.lookup(role, record["name"]), label, record["parameters"])
    if variant.fingerprint != record["fingerprint"]:
        warnings.warn(f"the {variant} has changed since the cube was made.", RuntimeWarning, stacklevel=2)
    return variant
