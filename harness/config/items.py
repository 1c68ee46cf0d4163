"""The items of `methods`, `signals`, `noise` and `metrics`, as variants."""

import itertools
import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

from harness.config.file_items import MAX_VARIANTS, as_file_item
from harness.config.file_labels import with_distinct_labels
from harness.config.file_noises import recorded_noises
from harness.config.file_signals import FileOptions, file_signals
from harness.core import registry, values
from harness.core.names import KEY_OF, Role
from harness.core.registry import Entry
from harness.core.variants import Variant, labelled, make_variant
from harness.errors import InputError
from harness.plugins.fingerprint import fingerprinted


def parse_variants(
    role: Role, value: Any, lengths: Sequence[int | None] = (), held: Mapping[str, Any] | None = None,
    options: FileOptions | None = None,
) -> tuple[Variant[Any], ...]:  # fmt: skip
    """Expand one list of a config.

    Signals from files are cut to each of the `lengths`. `held` has the records, by label, of the cube that
    the sweep goes into, so that a file never takes the label of another.
    """
    key = KEY_OF[role]
    listed = values.as_list(key, value, may_be_empty=role == "metric")
    variants = [variant for item in listed for variant in _expand(role, item, lengths, options)]
    variants = with_distinct_labels(variants, held or {})
    # A metric's label names a folder, and some systems ignore the case of those.
    labels = (values.variable_name(v.label).lower() if role == "metric" else v.label for v in variants)
    values.refuse_repeats(key, labels, " Remove one, or give it another label.")
    return tuple(variants)


def _expand(
    role: Role, item: Any, lengths: Sequence[int | None], options: FileOptions | None = None
) -> Iterator[Variant[Any]]:
    if role in ("signal", "noise") and (file := as_file_item(role, item)) is not None:
        yield from (
            file_signals(file, lengths, options or FileOptions({}))
            if role == "signal"
            else recorded_noises(file)
        )
        return
    given = dict(item) if isinstance(item, dict) else {"name": item}
    if "name" not in given:
        raise InputError(f"the item {item} in {KEY_OF[role]} has no 'name'.")
    entry = registry.lookup(role, given.pop("name"), KEY_OF[role])
    label = values.text("label", given.pop("label")) if "label" in given else None
    if getattr(entry.definition, "parts", None):
        yield from combinations_of(entry, label, given)
        return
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
        yield fingerprinted(replace(variant, item={"name": entry.name} | again if again else entry.name))


def combinations_of(entry: Entry[Any], label: str | None, given: dict[str, Any]) -> list[Variant[Any]]:
    """Make variants of others. A `mix` takes all that its items give; a `chain` takes one of each item."""
    key = entry.definition.parts
    if key not in given:
        raise InputError(f"{entry.name!r} needs its {key}, as in {{name: {entry.name}, {key}: [a, b]}}.")
    choices = [list(_expand(entry.role, item, ())) for item in values.as_list(key, given[key])]
    if entry.role == "noise":
        return [_combined(entry, label, given, tuple(itertools.chain(*choices)))]
    if math.prod(map(len, choices)) > MAX_VARIANTS:
        raise InputError(f"{entry.name!r} has more than {MAX_VARIANTS:,} variants.")
    variants = []
    for parts in itertools.product(*choices):
        varied = ", ".join(part.label for part, each in zip(parts, choices, strict=True) if len(each) > 1)
        variants.append(_combined(entry, f"{label}({varied})" if label and varied else label, given, parts))
    return variants


def _combined(
    entry: Entry[Any], label: str | None, given: dict[str, Any], parts: tuple[Variant[Any], ...]
) -> Variant[Any]:
    """Its other lists are its parameters, and make no variants."""
    key = entry.definition.parts
    for part in parts:
        if entry.role == "noise" and (part.options or not part.definition.additive):
            raise InputError(f"the {part} has a strength of its own, so it can't be part of a {entry.name}.")
        if entry.role == "method" and part.definition.oracle:
            raise InputError(f"the {part} is an oracle, so it can't be part of a {entry.name}.")
    others = {name: value for name, value in given.items() if name != key}
    words = [*(part.label for part in parts), *(f"{name}={others[name]}" for name in sorted(others))]
    given = others | {key: [part.label for part in parts]}
    variant = make_variant(entry, label or f"{entry.name}({', '.join(words)})", given)
    item = {"name": entry.name, **({"label": label} if label else {}), key: [p.item for p in parts], **others}
    return fingerprinted(replace(variant, item=item, parts=parts))
