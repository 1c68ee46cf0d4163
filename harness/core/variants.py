"""A variant is a registered function with a label and parameters. `make_variant` checks and makes it."""

import inspect
import json
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import cached_property, partial
from typing import Any, Generic, NamedTuple

import numpy as np
from numpy.typing import NDArray

from harness.core import values
from harness.core.names import NEEDS
from harness.core.registry import Definition, Entry
from harness.errors import InputError, unknown
from harness.metrics import Metric
from methods import Method
from signals import Noise, Signal
from signals.annotations import Annotation


@dataclass(frozen=True)
class Recording:
    """Samples from a user's file. The client can `load` them, and a worker gets them with its blocks."""

    key: str
    shape: tuple[int, ...]
    load: Callable[[], NDArray[np.float64]] | None = None

    def __reduce__(self) -> tuple[Any, ...]:
        return Recording, (self.key, self.shape)


class DataFile(NamedTuple):
    """One of a plugin's `files`, as it was when the run began."""

    path: str
    digest: str
    content: bytes


@dataclass(frozen=True, eq=False)
class Variant(Generic[Definition]):
    """A function as one label of the cube.

    Attributes
    ----------
    parameters, options
        The first go to the function, and the harness itself serves the second.
    needs, model_parameter
        The parameters that the harness fills in: with what it knows, and with the result of `setup`.
    item
        The list item that gives this variant again.
    fingerprint
        It changes whenever the code or the data behind the label do.
    traits
        What is known about a signal beside its samples, such as its `rate`, `limits` and `group`.
    recordings
        For a signal from a file, the samples for each n. Under None they are whole, as a noise's are.
    parts
        The variants that it combines, as `mix` and `chain` do.
    """

    label: str
    entry: Entry[Definition]
    parameters: dict[str, Any] = field(default_factory=dict)
    options: dict[str, Any] = field(default_factory=dict)
    needs: tuple[str, ...] = ()
    model_parameter: str | None = None
    item: str | dict[str, Any] = ""
    fingerprint: str = ""
    traits: dict[str, Any] = field(default_factory=dict)
    recordings: dict[int | None, Recording] = field(default_factory=dict)
    parts: tuple["Variant[Definition]", ...] = ()
    files: tuple[DataFile, ...] = ()

    @cached_property
    def definition(self) -> Definition:
        return self.entry.definition

    @cached_property
    def pieces(self) -> list["Variant[Any]"]:
        """This variant, and all that it is made of."""
        return [self, *(piece for part in self.parts for piece in part.pieces)]

    @cached_property
    def builtin(self) -> bool:
        """Whether it runs none of a user's code."""
        return all(piece.entry.builtin for piece in self.pieces)

    @property
    def is_blind(self) -> bool:
        """Whether a method has to find the level of the noise by itself. A chain's later steps do."""
        if self.parts:
            return self.parts[0].is_blind
        return not (self.asks_for("sigma") or getattr(self.definition, "oracle", False))

    def asks_for(self, need: str) -> bool:
        return any(need in piece.needs for piece in self.pieces)

    def length(self, n: int | None) -> int | None:
        """Say what a signal's function is called with: the sweep's n, or else the signal's own."""
        return n or self.options.get("n") or getattr(self.definition, "length", None)

    def shape(self, n: int | None) -> tuple[int, ...]:
        """Give a signal's shape. A plugin's signal counts as 1-D, since only a call can tell."""
        if self.recordings:
            return self.recordings[n].shape
        return (self.length(n) or 1,) * (getattr(self.definition, "ndim", None) or 1)

    def annotations(self, n: int | None) -> list[Annotation]:
        """List the labelled events among a signal's samples."""
        return [
            Annotation(*each) for each in json.loads(self.traits.get("annotations", {}).get(str(n), "[]"))
        ]

    def __str__(self) -> str:
        return f"{self.entry.role} {self.label!r}"


class Signature(NamedTuple):
    """The parameters after a function's inputs with their defaults, and whether it has `**kwargs`."""

    defaults: dict[str, Any]
    takes_any: bool

    def requires(self, name: str) -> bool:
        return self.defaults.get(name) is inspect.Parameter.empty


METHOD_OPTIONS: dict[str, tuple[str, ...]] = {
    "rule": ("threshold",),
    "invariant": ("threshold", "shrinker"),
    "per_band": ("threshold", "shrinker"),
}
"""The options that the harness serves for methods, with the kinds of method that take each."""

STRENGTHS = ("sigma", "snr_db")
"""The options with which an additive noise carries its own strength."""


def _invariant(value: Any) -> bool | int:
    """A count of 1 is refused: it would do nothing, yet it reads like `true`, and compares equal to it."""
    if not isinstance(value, int) or not (isinstance(value, bool) or value >= 2):
        raise InputError(f"invariant must be true, false or a number of shifts from 2 up, not {value!r}.")
    return value


_OPTION_CHECKS: dict[str, Callable[[Any], Any]] = values.SETTINGS | {
    "invariant": _invariant,
    "per_band": partial(values.flag, "per_band"),
}


def make_variant(entry: Entry[Any], label: str, given: dict[str, Any]) -> Variant[Any]:
    """Check the parameters against the function's signature, and split off the harness's options.

    A function's own parameter wins over an option of the same name, and a given value over a need.
    """
    definition, signature, what = entry.definition, signature_of(entry), f"{entry.role} {entry.name!r}"
    own, takes_any = signature
    served = [name for name in _options_of(definition, takes_any) if name not in own]
    needs = tuple(need for need in getattr(definition, "needs", ()) if need not in given)
    model = model_parameter(entry)
    for name in needs:
        if name not in own and not takes_any:
            raise InputError(f"the {what} needs {name!r}, but its function has no parameter of that name.")
    for name in given:
        if name == model:
            raise InputError(f"{name!r} of the {what} is what its setup returns, so it can't be given.")
        if name not in own and name not in served and not takes_any:
            if name in METHOD_OPTIONS and isinstance(definition, Method):
                kinds = " or a ".join(METHOD_OPTIONS[name])
                raise InputError(
                    f"{name} is an option of a {kinds}, and {entry.name!r} is a {definition.kind}."
                )
            raise unknown("parameter", name, [*own, *served], what)
    if missing := [name for name in own if signature.requires(name) and name not in (*given, *needs, model)]:
        hint = f" The harness passes it if you register it with needs=[{missing[0]!r}]."
        raise InputError(
            f"the {what} needs a value for {missing[0]!r}.{hint * (missing[0] in NEEDS[entry.role])}"
        )
    options = {name: _OPTION_CHECKS[name](value) for name, value in given.items() if name in served}
    parameters = {name: value for name, value in given.items() if name not in served}
    if isinstance(definition, Method | Metric) and definition.check:
        # A check that names an option gets it too, to refuse it where it would do nothing.
        named = inspect.signature(definition.check).parameters
        try:
            definition.check(**parameters, **{name: options[name] for name in options if name in named})
        except ValueError as error:
            raise InputError(f"{entry.role} {label!r}: {error}") from error
    traits = _traits(definition, given) if isinstance(definition, Signal) else {}
    return Variant(label, entry, parameters, options, needs, model, traits=traits)


def check_rate(method: Variant[Method], rate: float | None) -> None:
    """Refuse parameters that don't suit a sampling rate, such as a frequency above half of it."""
    check = method.definition.check
    if rate and check and "rate" in method.needs and "rate" in inspect.signature(check).parameters:
        with values.refusing(str(method)):
            check(**method.parameters, rate=rate)


def annotation_trait(events: dict[int | None, list[Annotation]]) -> dict[str, Any]:
    """Give the events of each n as one text, since a list takes a line for each item in a cube."""
    return {"annotations": {str(n): json.dumps(each, separators=(",", ":")) for n, each in events.items()}}


def labelled(base: str, parameters: dict[str, Any], shown: Sequence[str]) -> str:
    return f"{base}({', '.join(f'{name}={parameters[name]}' for name in shown)})" if shown else base


def signature_of(entry: Entry[Any]) -> Signature:
    try:
        signature = inspect.signature(entry.definition.function)
    except ValueError:
        return Signature({}, True)
    inputs = 2 if entry.role in ("noise", "metric") or getattr(entry.definition, "oracle", False) else 1
    try:
        bound = signature.bind_partial(*range(inputs)).arguments
    except TypeError as error:
        wanted = "two arguments" if inputs == 2 else "one argument"
        raise InputError(
            f"the {entry.role} {entry.name!r} must take {wanted} before its parameters."
        ) from error
    rest = [each for each in signature.parameters.values() if each.name not in bound]
    named = [each for each in rest if each.kind in (each.POSITIONAL_OR_KEYWORD, each.KEYWORD_ONLY)]
    takes_any = any(each.kind is each.VAR_KEYWORD for each in rest)
    return Signature({each.name: each.default for each in named}, takes_any)


def model_parameter(entry: Entry[Any]) -> str | None:
    """Name the parameter that gets the result of `setup`: `model`, or else the first that is no need."""
    if entry.setup is None:
        return None
    own, takes_any = signature_of(entry)
    free = [name for name in own if name not in getattr(entry.definition, "needs", ())]
    if not free and not takes_any:
        raise InputError(
            f"the {entry.role} {entry.name!r} has a setup, but no parameter for its result. Add `model`."
        )
    return "model" if "model" in free or not free else free[0]


def _options_of(definition: Any, takes_any: bool) -> Sequence[str]:
    if isinstance(definition, Method):
        return [name for name, kinds in METHOD_OPTIONS.items() if definition.kind in kinds]
    if isinstance(definition, Signal):
        return ("n",) if takes_any else ("n", "rate")
    return STRENGTHS if isinstance(definition, Noise) and definition.additive else ()


def _traits(signal: Signal, given: dict[str, Any]) -> dict[str, Any]:
    """A plugin's own parameter `rate` may be anything, so it counts only if it can be a sampling rate."""
    rate = given["rate"] if values.is_positive(given.get("rate")) else signal.rate
    known = {"rate": rate and float(rate), "limits": signal.limits and list(signal.limits)}
    return {name: value for name, value in known.items() if value}
