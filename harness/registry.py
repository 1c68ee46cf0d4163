"""One table from names to methods, signals and metrics, for built-ins and plugins alike."""

import dataclasses
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from importlib import import_module
from typing import Any, Generic, TypeVar

from harness.errors import InputError, unknown
from harness.metrics import METRICS, Metric
from harness.plugins.sources import Origin
from harness.vocabulary import RESERVED_NAMES, Role
from methods import METHODS
from methods.method import Kind, Method
from signals import SIGNALS, Signal
from signals.catalog import FILE

Definition = TypeVar("Definition", Method, Signal, Metric)
Function = TypeVar("Function", bound=Callable[..., Any])


@dataclass(frozen=True)
class Entry(Generic[Definition]):
    """A named definition. One with no `origin` that is not built in comes from a script or a notebook."""

    role: Role
    name: str
    definition: Definition
    builtin: bool = False
    origin: Origin | None = None

    def __reduce__(self) -> tuple[Any, ...]:
        """Where a module registers the entry, a worker imports that module: its functions need not pickle."""
        if self.builtin or self.origin:
            return _reload, (self.origin and self.origin.module, self.role, self.name)
        return Entry, (self.role, self.name, self.definition)


_TABLE: dict[Role, dict[str, Entry[Any]]] = {
    "method": {name: Entry("method", name, each, builtin=True) for name, each in METHODS.items()},
    "signal": {
        name: Entry("signal", name, each, builtin=True) for name, each in (SIGNALS | {"file": FILE}).items()
    },
    "metric": {name: Entry("metric", name, each, builtin=True) for name, each in METRICS.items()},
}
_watchers: list[list[Entry[Any]]] = []


def entries(role: Role) -> dict[str, Entry[Any]]:
    return dict(_TABLE[role])


def lookup(role: Role, name: object, where: str = "") -> Entry[Any]:
    if not isinstance(name, str) or name not in _TABLE[role]:
        raise unknown(role, name, _TABLE[role], where, "`python -m harness list` shows all.")
    return _TABLE[role][name]


def register_threshold(
    name: str, *, batched: bool = False, oracle: bool = False
) -> Callable[[Function], Function]:
    """Register `f(coeffs, **parameters)`, which returns one threshold, or one for each detail band.

    >>> @register_threshold("three_sigma")
    ... def three_sigma(coeffs, k=3.0):
    ...     return k * coeffs.noise_sigma

    With `batched=True` it gets a `CoefficientBatch`, and returns one result for each row. With
    `oracle=True` it also gets the `Truth`, and is never ranked as a winner.
    """
    return _method_decorator("threshold", name, batched, oracle)


def register_shrinker(
    name: str, *, batched: bool = False, oracle: bool = False
) -> Callable[[Function], Function]:
    """Register `f(coeffs, **parameters)`, which returns new details: one flat array, or a list of bands."""
    return _method_decorator("shrinker", name, batched, oracle)


def register_denoiser(
    name: str, *, batched: bool = False, oracle: bool = False
) -> Callable[[Function], Function]:
    """Register `f(noisy, **parameters)`, which returns an estimate of the same shape."""
    return _method_decorator("denoiser", name, batched, oracle)


def register_signal(name: str) -> Callable[[Function], Function]:
    """Register `f(n, **parameters)`, which returns n clean samples, or an image of n × n."""
    return _decorator("signal", name, Signal)


def register_metric(
    name: str, *, higher_is_better: bool = False, units: str = "1"
) -> Callable[[Function], Function]:
    """Register `f(clean, estimate)`, which returns one number. It becomes a variable of the cube."""
    if isinstance(name, str) and (name in RESERVED_NAMES or not name.replace("-", "_").isidentifier()):
        raise InputError(f"{name!r} can't name a metric: use letters, digits and _, and no name of the cube.")
    return _decorator("metric", name, lambda function: Metric(function, higher_is_better, units))


def _method_decorator(kind: Kind, name: str, batched: bool, oracle: bool) -> Callable[[Function], Function]:
    return _decorator("method", name, lambda function: Method(kind, function, batched, oracle))


def _decorator(role: Role, name: str, define: Callable[[Any], Any]) -> Callable[[Function], Function]:
    if not isinstance(name, str) or not name.strip():
        raise InputError(f'the decorator of a {role} needs a name in brackets, such as ("my_{role}").')
    if name in _TABLE[role] and _TABLE[role][name].builtin:
        raise InputError(f"{name!r} is a built-in {role}. Give yours another name.")

    def register(function: Function) -> Function:
        if not callable(function):
            raise InputError(f"the {role} {name!r} must be a function, not {type(function).__name__}.")
        _TABLE[role][name] = entry = Entry(role, name, define(function))
        for seen in _watchers:
            seen.append(entry)
        return function

    return register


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
    for table in _TABLE.values():
        for name, entry in list(table.items()):
            if entry.origin and entry.origin.path == origin.path:
                del table[name]
    credited = [dataclasses.replace(entry, origin=origin) for entry in found]
    for entry in credited:
        _TABLE[entry.role][entry.name] = entry
    return credited


def _reload(module: str | None, role: Role, name: str) -> Entry[Any]:
    if module:
        import_module(module)
    return lookup(role, name)
