"""One table from names to methods, signals, noises and metrics, for built-ins and plugins alike."""

import dataclasses
import logging
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from importlib import import_module
from pathlib import Path
from typing import Any, Generic, TypeVar

from harness.core.names import Role
from harness.errors import unknown
from harness.metrics import METRICS, Metric
from methods import METHODS, Method
from signals import NOISES, RECORDED, SIGNALS, Noise, Signal
from signals.catalog import FILE

Definition = TypeVar("Definition", Method, Signal, Noise, Metric)
log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Source:
    """The text of a module. Its `values` are set once it has run, as a script has set them in the client."""

    path: str
    text: str
    values: dict[str, Any] = field(default_factory=dict)


@dataclass(frozen=True)
class Origin:
    """A loaded plugin: the module to import, and all that a worker needs to import it."""

    given: str
    path: str
    module: str
    sources: dict[str, Source]
    fingerprint: str


@dataclass(frozen=True)
class Entry(Generic[Definition]):
    """A named definition. One with no `origin` that is not built in comes from a script or a notebook.

    `setup` is called once in each process with the paths of the `files`, and the function gets its result.
    `resources` are what one call takes of a worker. Only the client reads them.
    """

    role: Role
    name: str
    definition: Definition
    builtin: bool = False
    origin: Origin | None = None
    files: tuple[Path, ...] = ()
    setup: Callable[..., Any] | None = None
    resources: dict[str, float] = field(default_factory=dict)

    def __reduce__(self) -> tuple[Any, ...]:
        """Where a module registers the entry, a worker imports that module: its functions need not pickle."""
        if self.builtin:
            return builtin, (self.role, self.name)
        if self.origin:
            return _reload, (self.origin.module, self.role, self.name)
        return Entry, (self.role, self.name, self.definition, False, None, (), self.setup)


_TABLES: dict[Role, Mapping[str, Any]] = {
    "method": METHODS,
    "signal": SIGNALS | {"file": FILE},
    "noise": NOISES | {"file": RECORDED},
    "metric": METRICS,
}
_BUILTINS: dict[Role, dict[str, Entry[Any]]] = {
    role: {name: Entry(role, name, each, builtin=True) for name, each in table.items()}
    for role, table in _TABLES.items()
}
_TABLE = {role: dict(table) for role, table in _BUILTINS.items()}
_watchers: list[list[Entry[Any]]] = []
_imported: dict[tuple[str, Role, str], Entry[Any]] = {}
"""On a worker, what each module has registered, since two of them may use one name."""


def entries(role: Role) -> dict[str, Entry[Any]]:
    return dict(_TABLE[role])


def lookup(role: Role, name: object, where: str = "") -> Entry[Any]:
    """Find a name. A user's entry wins over a built-in."""
    if not isinstance(name, str) or name not in _TABLE[role]:
        see = "`python -m harness list` shows all. One of your own needs its file among the plugins."
        if where in ("signals", "noise"):
            see += f" There is no file or folder of that name in {Path.cwd()} either."
        raise unknown(role, name, _TABLE[role], where, see)
    return _TABLE[role][name]


def builtin(role: Role, name: str) -> Entry[Any]:
    """Find a built-in, even if a user's entry has its name."""
    if name not in _BUILTINS[role]:
        raise unknown(f"built-in {role}", name, _BUILTINS[role], see="Upgrade peelbench.")
    return _BUILTINS[role][name]


def note_if_hiding(entry: Entry[Any]) -> None:
    if not entry.builtin and entry.name in _BUILTINS[entry.role]:
        log.info("Your %s %r is used in place of the built-in of that name.", entry.role, entry.name)


def add(entry: Entry[Any]) -> None:
    _TABLE[entry.role][entry.name] = entry
    for seen in _watchers:
        seen.append(entry)


@contextmanager
def watching() -> Iterator[list[Entry[Any]]]:
    """Collect what is registered inside the block."""
    _watchers.append([])
    try:
        yield _watchers[-1]
    finally:
        _watchers.pop()


def attribute(found: list[Entry[Any]], origin: Origin) -> list[Entry[Any]]:
    """Credit entries to the plugin that registered them, in place of what it registered before."""
    for role, table in _TABLE.items():
        for name, entry in list(table.items()):
            if entry.origin and entry.origin.path == origin.path:
                del table[name]
        table |= {name: entry for name, entry in _BUILTINS[role].items() if name not in table}
    credited = [dataclasses.replace(entry, origin=origin) for entry in found]
    for entry in credited:
        _TABLE[entry.role][entry.name] = entry
    return credited


def _reload(module: str, role: Role, name: str) -> Entry[Any]:
    with watching() as found:
        import_module(module)
    _imported.update({(module, entry.role, entry.name): entry for entry in found})
    return _imported.get((module, role, name)) or lookup(role, name)
