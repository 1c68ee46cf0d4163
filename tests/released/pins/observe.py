"""Describes the installed peelbench through its public interface.

Run as a script, it wrote the two JSON files beside it from the released code. The tests compare them with
what it says today, so they must not be written again.
"""

import contextlib
import dataclasses
import dis
import inspect
import io
import json
import re
import tempfile
from importlib import import_module
from pathlib import Path

import numpy as np
import xarray as xr

import harness
import methods
import signals
from harness.cli.main import main

MODULES = ("harness", "methods", "signals", "signals.files")
COMMANDS = ("list", "show", "report", "reproduce", "denoise", "merge", "check")


def method_values(names, folder):
    """Scores under each rule on a recording, and scores on an image."""
    found = {name: {"revision": methods.METHODS[name].revision, "values": []} for name in names}
    for ndim, rule in ((1, ["soft", "hard", "garrote"]), (2, "soft")):
        able = [name for name in names if ndim in methods.METHODS[name].ndims]
        cube = _sweep(folder, ndim, methods=able, rule=rule)
        for name in able:
            cells = cube.sel(denoiser=name)
            found[name]["values"] += _numbers(cells.mse) + _numbers(cells.threshold)
    return found


def metric_values(names, folder):
    cubes = [_sweep(folder, ndim, methods=["identity"], metrics=list(names)) for ndim in (1, 2)]
    return {
        name: {
            "revision": int(cubes[0].attrs["metrics"][name]["fingerprint"].removeprefix("revision ")),
            "values": [value for cube in cubes for value in _numbers(cube[name])],
        }
        for name in names
    }


def signal_values(names, folder):
    """The norm, and three projections to which every sample contributes, at an even and an odd length."""
    found = {}
    for name in names:
        signal, values = signals.SIGNALS[name], []
        for n in (512, 301):
            samples = np.asarray(signal.function(n), dtype=float).ravel()
            weights = np.cos(np.outer([1.0, 2.0, 3.0], np.sqrt(np.arange(samples.size) + 1.0) * 100))
            values += _numbers([np.linalg.norm(samples), *weights @ samples])
        found[name] = {"revision": signal.revision, "values": values}
    return found


VALUES = {"methods": method_values, "signals": signal_values, "metrics": metric_values}


def _sweep(folder, ndim, **settings):
    """On samples of its own, so that a new revision of a built-in signal changes no score."""
    n = 256 if ndim == 1 else 32
    time = np.arange(n) / n
    wave = np.sin(20 * time**2) + 2 * (time > 0.4) + 3 * (np.arange(n) % 50 == 7)
    path = folder / f"clean{ndim}.npy"
    np.save(path, wave if ndim == 1 else np.outer(wave, wave[::-1] + 1))
    grid = {"n": n, "level": 3 if ndim == 1 else 2, "noise_shape": [0.6, 2.0], "snr_db": 10, "reps": 1}
    out = folder / "cube.zarr"
    cube = harness.run(signals=[str(path)], cluster="inline", out=out, overwrite=True, **grid, **settings)
    return cube.load().squeeze(["signal", "n", "snr_db", "rep"]).transpose("denoiser", "noise_shape", ...)


def _numbers(array):
    return [float(f"{value:.12g}") for value in np.ravel(array) if not np.isnan(value)]


def public_names():
    """Each name and each attribute of a class, with its parameters if it can be called."""
    objects = {"cube.bench": type(xr.Dataset().bench)}
    for module in map(import_module, MODULES):
        objects |= {f"{module.__name__}.{name}": getattr(module, name) for name in module.__all__}
    found = {}
    for name, value in objects.items():
        found[name] = None if name == "cube.bench" else _parameters(value)
        if inspect.isclass(value) and not issubclass(value, Exception):
            fields = _instance_attributes(value)
            for attribute in sorted({*dir(value), *fields}):
                if not attribute.startswith("_"):
                    member = None if attribute in fields else getattr(value, attribute)
                    found[f"{name}.{attribute}"] = _parameters(member)
    for title, table in (("methods.METHODS", methods.METHODS), ("signals.SIGNALS", signals.SIGNALS)):
        found |= {f"{title}[{name}]": _parameters(each.function) for name, each in table.items()}
    for title, table in (("methods.MODES", methods.MODES), ("methods.RULES", methods.RULES)):
        found |= {f"{title}[{name}]": None for name in table}
    return found


def _instance_attributes(cls):
    if dataclasses.is_dataclass(cls):
        return [field.name for field in dataclasses.fields(cls)]
    constructors = filter(inspect.isfunction, (base.__init__ for base in cls.__mro__))
    steps = (step for constructor in constructors for step in dis.get_instructions(constructor))
    return [step.argval for step in steps if step.opname == "STORE_ATTR"]


def _parameters(value):
    """The name, kind and default of each. The default is None where the parameter is required."""
    is_class = inspect.isclass(value) and not issubclass(value, Exception)
    if not (is_class or inspect.isroutine(value)) or not callable(value):
        return None
    return [
        [each.name, each.kind.name, None if each.default is each.empty else _default(each.default)]
        for each in inspect.signature(value).parameters.values()
    ]


def _default(value):
    return value.__name__ if inspect.isroutine(value) else repr(value)


def command_line():
    found = {
        "keys": _section(_printed("--help"), "keys"),
        "commands": _section(_printed("--help"), "commands"),
        "sweeps": _section(_printed("list"), "sweeps"),
    }
    for command in COMMANDS:
        usage = _printed(command, "--help").partition("\n\n")[0]
        found[f"options of {command}"] = sorted(set(re.findall(r"(?<![\w-])--[a-z][\w-]*", usage)))
    return found


def _printed(*words):
    with contextlib.redirect_stdout(io.StringIO()) as text, contextlib.suppress(SystemExit):
        main(words)
    return text.getvalue()


def _section(text, title):
    return re.findall(r"^  (\w+)", text.partition(f"\n{title}:\n")[2].partition("\n\n")[0], re.MULTILINE)


def _write(name, sections):
    """One line for each entry."""
    blocks = (
        f'"{title}": {{\n' + ",\n".join(f' "{k}": {json.dumps(v)}' for k, v in entries.items()) + "\n}"
        for title, entries in sections.items()
    )
    Path(__file__).with_name(name).write_text("{\n" + ",\n".join(blocks) + "\n}\n", encoding="utf-8")


if __name__ == "__main__":
    built_in = {"methods": methods.METHODS, "signals": signals.SIGNALS, "metrics": ["psnr", "ssim"]}
    with tempfile.TemporaryDirectory() as scratch:
        _write("values.json", {role: VALUES[role](list(built_in[role]), Path(scratch)) for role in VALUES})
    _write("interface.json", {"names": public_names(), "command line": command_line()})
