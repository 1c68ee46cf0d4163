"""Fingerprints, which change whenever an entry's results may have."""

import ast
import dis
import inspect
import sys
from dataclasses import replace
from types import CellType, CodeType, FunctionType, ModuleType
from typing import Any

import numpy as np

from harness.core.registry import Entry, Source
from harness.core.variants import Variant
from harness.plugins import sources
from harness.plugins.data_files import read_files
from harness.plugins.sources import Sources

_side_effects: dict[str, str] = {}
"""For the digest of a function that has changed its own state, the fingerprint that it had before."""
_as_imported: dict[str, tuple[object, str]] = {}
"""For each local module, its spec and its text when this process first met that import of it."""


_RELEASED_FIELDS = {
    "method": ("methods.method.Method", "kind function batched oracle ndims revision check"),
    "signal": ("signals.catalog.Signal", "function ndim revision check"),
    "noise": ("signals.Noise", "function additive"),
    "metric": ("harness.metrics.Metric", "function higher_is_better units revision"),
}
"""How a definition is outlined. Stored fingerprints depend on these very words, wherever the classes live."""
_RELEASED_MODULES = {
    **{f"methods.wavelets.{name}": f"methods.{name}" for name in ("ggd", "transform", "coefficients")},
    **{f"methods.peeling.{name}": f"methods.{name}" for name in ("theory", "iteration")},
    "methods.wavelets.rules": "methods.shrinkage",
    "signals.noise.stream": "signals.noise",
}
"""The same for the modules of our public functions, to which a user's function may refer."""


def fingerprinted(variant: Variant[Any]) -> Variant[Any]:
    """Give a variant its data files and its fingerprint, which covers its code, those files and its parts."""
    code, files = identify(variant.entry)[0], read_files(variant.entry)
    more = [*(file.digest for file in files), *(part.fingerprint for part in variant.parts)]
    return replace(variant, fingerprint=f"{code} {sources.digest({}, more)}" if more else code, files=files)


def texts_in(entry: Entry[Any]) -> set[str]:
    """Collect the strings that stand in a plugin's code."""
    trees = [ast.parse(source.text) for source in identify(entry)[1].values()]
    constants = (node.value for tree in trees for node in ast.walk(tree) if isinstance(node, ast.Constant))
    walk = _Walk()
    if not entry.origin:
        walk.outline_entry(entry)
    return walk.texts | {value for value in constants if isinstance(value, str)}


def identify(entry: Entry[Any]) -> tuple[str, Sources]:
    """Give the fingerprint of the entry's code, and the modules that a worker needs in order to run it."""
    if entry.builtin:
        return f"revision {entry.definition.revision}", {}
    if entry.origin:
        return entry.origin.fingerprint, entry.origin.sources
    walk = _Walk()
    outline = walk.outline_entry(entry)
    local = sources.scan(walk.modules, sources.if_local)
    # After `helper.K = 3`, the file no longer says what the module does. After an edit, only the file does.
    for name in sorted(walk.loaded & local.keys() & sys.modules.keys()):
        if not _is_edited(name, local[name]):
            values = {
                k: v for k, v in vars(sys.modules[name]).items() if not k.startswith("_") and _is_data(v)
            }
            local[name] = replace(local[name], values=values)
            outline = [outline, walk.outline(values)]
    digest = sources.digest(local, outline)
    return _side_effects.get(digest, digest), local


def excuse_side_effects(entry: Entry[Any], before: str) -> None:
    """After a run in this process: a cache or a log that the function itself filled is no change to it."""
    _side_effects[identify(entry)[0]] = before


def edited_since_import(entry: Entry[Any]) -> list[str]:
    """Modules whose file has changed since an earlier run, and that this process has not loaded again."""
    return [name for name, source in identify(entry)[1].items() if _is_edited(name, source)]


def _is_edited(name: str, source: Source) -> bool:
    spec = getattr(sys.modules.get(name), "__spec__", None)
    # Importing or reloading a module gives it a new spec.
    if spec is None or name not in _as_imported or _as_imported[name][0] is not spec:
        _as_imported[name] = (spec, source.text)
    return _as_imported[name][1] != source.text


def _is_data(value: Any, depth: int = 8) -> bool:
    if type(value) in (list, tuple, dict):
        items = value.items() if isinstance(value, dict) else value
        return depth > 0 and all(_is_data(item, depth - 1) for item in items)
    if isinstance(value, np.ndarray | np.generic):
        return not value.dtype.hasobject
    return value is None or type(value) in (bool, int, float, complex, str)


class _Walk:
    """Outlines a function from a script or notebook, with the helpers and values that it refers to.

    File names and line numbers are left out, so that running a cell again changes nothing.
    """

    def __init__(self) -> None:
        self.modules: set[str] = set()
        self.loaded: set[str] = set()
        """Those of the `modules` that are referred to, and not only imported inside a function."""
        self.texts: set[str] = set()
        self._seen: dict[int, tuple[int, object]] = {}

    def outline_entry(self, entry: Entry[Any]) -> object:
        """Outline a definition as pickling would reduce it. Later fields count only where they are used."""
        name, fields = _RELEASED_FIELDS[entry.role]
        state = {field: getattr(entry.definition, field) for field in fields.split()}
        later = {"needs": getattr(entry.definition, "needs", ()), "setup": entry.setup}
        state |= {field: value for field, value in later.items() if value}
        # The definition, its constructor and its class have the first numbers.
        self._seen = {-1 - number: (number, None) for number in range(3)}
        return ["copyreg.__newobj__", [name], self.outline(state)]

    def outline(self, value: Any) -> object:
        if isinstance(value, str):
            self.texts.add(value)
        if value is None or isinstance(value, int | float | complex | str | bytes):
            return repr(value)
        if isinstance(value, list | tuple):
            return [self.outline(item) for item in value]
        if isinstance(value, set | frozenset):
            return sorted(repr(self.outline(item)) for item in value)
        if id(value) in self._seen:
            return f"#{self._seen[id(value)][0]}"
        self._seen[id(value)] = (len(self._seen), value)
        if isinstance(value, dict):
            return self.outline(list(value.items()))
        if isinstance(value, np.ndarray) and not value.dtype.hasobject:
            return sources.digest({}, value.shape, value.dtype.str, value.tobytes())
        if isinstance(value, ModuleType):
            self.modules |= {name for name in sys.modules if f"{name}.".startswith(f"{value.__name__}.")}
            self.loaded.add(value.__name__)
            return value.__name__
        if isinstance(value, CodeType):
            self.modules |= {op.argval for op in dis.get_instructions(value) if op.opname == "IMPORT_NAME"}
            return self.outline((value.co_code, value.co_consts, value.co_names))
        return self._outline_object(value)

    def _outline_object(self, value: Any) -> object:
        if isinstance(value, FunctionType | type) and _is_importable(value):
            self.modules.add(value.__module__)
            self.loaded.add(value.__module__)
            return f"{_RELEASED_MODULES.get(value.__module__, value.__module__)}.{value.__qualname__}"
        if isinstance(value, FunctionType):
            scope = value.__globals__
            used = {name: scope[name] for name in sorted(_global_names(value.__code__)) if name in scope}
            cells = [cell.cell_contents for cell in value.__closure__ or () if not _is_empty(cell)]
            return self.outline((value.__code__, value.__defaults__, value.__kwdefaults__, cells, used))
        if isinstance(value, type):
            members = {k: v for k, v in vars(value).items() if callable(v) or not k.startswith("__")}
            return self.outline((value.__bases__, members))
        if isinstance(value, property):
            return self.outline(value.fget)
        if hasattr(value, "__wrapped__"):
            return self.outline(value.__wrapped__)
        try:
            return self.outline(value.__reduce_ex__(2)[:3])
        except Exception:
            # Locks, files and the like have no state that pickles.
            return type(value).__name__


def _is_empty(cell: CellType) -> bool:
    return repr(cell).endswith(": empty>")


def _is_importable(value: Any) -> bool:
    module = sys.modules.get(value.__module__) if value.__module__ != "__main__" else None
    found = getattr(module, value.__qualname__, None)
    return callable(found) and inspect.unwrap(found) is inspect.unwrap(value)


def _global_names(code: CodeType) -> set[str]:
    names = {op.argval for op in dis.get_instructions(code) if op.opname in ("LOAD_GLOBAL", "LOAD_NAME")}
    return names.union(*(_global_names(inner) for inner in code.co_consts if isinstance(inner, CodeType)))
