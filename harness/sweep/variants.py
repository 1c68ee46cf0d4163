"""The items of `methods`, `signals` and `metrics`, as labelled functions with their parameters."""

import inspect
import itertools
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Generic

import numpy as np
from numpy.typing import NDArray

from harness import registry
from harness.errors import InputError, unknown
from harness.plugins.fingerprint import identify
from harness.registry import Definition, Entry
from harness.sweep import values
from harness.sweep.options import OPTIONS
from harness.vocabulary import Role
from methods import Method

MAX_VARIANTS = 10_000


@dataclass(frozen=True, eq=False)
class Variant(Generic[Definition]):
    """`parameters` go to the function, and `options` to the harness.

    `item` is the list item that gives this variant again. A signal from a file has no use for its
    function: it carries its `samples` for each n.
    """

    label: str
    entry: Entry[Definition]
    parameters: dict[str, Any] = field(default_factory=dict)
    options: dict[str, Any] = field(default_factory=dict)
    item: str | dict[str, Any] = ""
    samples: dict[int, NDArray[np.float64]] = field(default_factory=dict)

    @property
    def definition(self) -> Definition:
        return self.entry.definition

    @cached_property
    def fingerprint(self) -> str:
        return identify(self.entry)[0]

    def __str__(self) -> str:
        return f"{self.entry.role} {self.label!r}"


def parse_variants(role: Role, value: Any, lengths: Sequence[int] = ()) -> tuple[Variant[Any], ...]:
    """Signals from files are read here, and cut to each of the `lengths`."""
    key = f"{role}s"
    listed = values.as_list(key, value, may_be_empty=role == "metric")
    variants = tuple(variant for item in listed for variant in _expand(role, item, lengths))
    advice = "" if role == "metric" else " Remove one, or give it another label."
    values.refuse_repeats(key, (variant.label for variant in variants), advice)
    return variants


def make_variant(entry: Entry[Any], label: str, given: dict[str, Any]) -> Variant[Any]:
    """Check the parameters against the function's signature, and split off the harness's options."""
    definition = entry.definition
    own, required, takes_any = parameters_of(entry)
    served = [
        name
        for name, (kinds, _) in OPTIONS.items()
        if isinstance(definition, Method) and definition.kind in kinds and name not in own
    ]
    for name in given:
        if name not in own and name not in served and not takes_any:
            if name in OPTIONS and isinstance(definition, Method):
                kinds = " or a ".join(OPTIONS[name][0])
                raise InputError(
                    f"{name} is an option of a {kinds}, and {entry.name!r} is a {definition.kind}."
                )
            raise unknown("parameter", name, [*own, *served], f"{entry.role} {entry.name!r}")
    if missing := [name for name in required if name not in given]:
        raise InputError(f"the {entry.role} {entry.name!r} needs a value for {missing[0]!r}.")
    options = {name: OPTIONS[name][1](value) for name, value in given.items() if name in served}
    parameters = {name: value for name, value in given.items() if name not in served}
    if isinstance(definition, Method) and definition.check:
        # A check that names an option gets it too, to refuse it where it would do nothing.
        named = inspect.signature(definition.check).parameters
        try:
            definition.check(**parameters, **{name: options[name] for name in options if name in named})
        except ValueError as error:
            raise InputError(f"method {label!r}: {error}") from error
    return Variant(label, entry, parameters, options)


def labelled(base: str, parameters: dict[str, Any], shown: Sequence[str]) -> str:
    return f"{base}({', '.join(f'{name}={parameters[name]}' for name in shown)})" if shown else base


def parameters_of(entry: Entry[Any]) -> tuple[dict[str, Any], list[str], bool]:
    """The parameters after the function's inputs with their defaults, the required ones, and `**kwargs`."""
    try:
        signature = inspect.signature(entry.definition.function)
    except ValueError:
        return {}, [], True
    inputs = 2 if entry.role == "metric" or getattr(entry.definition, "oracle", False) else 1
    try:
        bound = signature.bind_partial(*range(inputs)).arguments
    except TypeError as error:
        wanted = "two arguments" if inputs == 2 else "one argument"
        raise InputError(
            f"the {entry.role} {entry.name!r} must take {wanted} before its parameters."
        ) from error
    rest = [each for each in signature.parameters.values() if each.name not in bound]
    named = [each for each in rest if each.kind in (each.POSITIONAL_OR_KEYWORD, each.KEYWORD_ONLY)]
    return (
        {each.name: each.default for each in named},
        [each.name for each in named if each.default is each.empty],
        any(each.kind is each.VAR_KEYWORD for each in rest),
    )


def _expand(role: Role, item: Any, lengths: Sequence[int]) -> Iterator[Variant[Any]]:
    if role == "signal":
        # Imported here, because that module imports this one.
        from harness.sweep.file_signals import as_file_item, expand_file

        if (file := as_file_item(item)) is not None:
            yield from expand_file(file, lengths)
            return
    given = dict(item) if isinstance(item, dict) and role != "metric" else {"name": item}
    if "name" not in given:
        raise InputError(f"the item {item} in {role}s has no 'name'.")
    entry = registry.lookup(role, given.pop("name"), f"{role}s")
    label = values.text("label", given.pop("label")) if "label" in given else None
    lists = {name: value for name, value in given.items() if isinstance(value, list)}
    for name, value in lists.items():
        if not value:
            raise InputError(f"the parameter {name!r} of {entry.name!r} is an empty list.")
    if math.prod(map(len, lists.values())) > MAX_VARIANTS:
        raise InputError(f"{entry.name!r} has more than {MAX_VARIANTS:,} variants.")
    for combination in itertools.product(*lists.values()):
        chosen = given | dict(zip(lists, combination, strict=True))
        shown = sorted(lists if label else given, key=str)
        variant = make_variant(entry, labelled(label or entry.name, chosen, shown), chosen)
        again = ({"label": label} if label else {}) | given | {name: [chosen[name]] for name in lists}
        yield replace(variant, item={"name": entry.name} | again if again else entry.name)
