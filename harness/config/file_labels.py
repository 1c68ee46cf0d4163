"""Labels for files that have the same name in different folders."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from harness.core.variants import Variant


def with_distinct_labels(variants: Sequence[Variant[Any]], held: Mapping[str, Any]) -> list[Variant[Any]]:
    """Put as many folders before a file's label as tell it from the others, in the sweep and in the cube.

    A file that the cube holds already keeps the label that it has there.
    """
    files = [variant for variant in variants if "folders" in variant.traits]
    places: dict[str, set[str]] = defaultdict(set)
    for variant in files:
        for label in _candidates(variant):
            places[label].add(variant.traits["place"])
    chosen: dict[Variant[Any], str] = {}
    for is_same in (_is_at_same_place, _has_same_content):
        for variant in files:
            for label in _candidates(variant):
                if label in held and is_same(variant, held[label]) and label not in chosen.values():
                    chosen.setdefault(variant, label)
    for variant in files:
        free = (label for label in _candidates(variant) if label not in held and len(places[label]) == 1)
        chosen.setdefault(variant, next(free, _candidates(variant)[-1]))
    return [_relabelled(each, chosen[each]) if each in chosen else each for each in variants]


def _candidates(variant: Variant[Any]) -> list[str]:
    """A label of the user's own is never changed."""
    assert isinstance(variant.item, dict)
    folders = () if "label" in variant.item else (*variant.traits["folders"], ".")
    return ["/".join([*folders[:count][::-1], variant.label]) for count in range(len(folders) + 1)]


def _is_at_same_place(variant: Variant[Any], record: Mapping[str, Any]) -> bool:
    if "place" in record:
        return bool(record["place"] == variant.traits["place"])
    # Format 1 has only the path as it was given.
    return bool(record["item"] == variant.item)


def _has_same_content(variant: Variant[Any], record: Mapping[str, Any]) -> bool:
    return bool(record["fingerprint"] == variant.fingerprint)


def _relabelled(variant: Variant[Any], label: str) -> Variant[Any]:
    traits = {name: value for name, value in variant.traits.items() if name != "folders"}
    if "group" in traits and variant.label.startswith(traits["group"]):
        traits["group"] = label.removesuffix(variant.label) + traits["group"]
    return replace(variant, label=label, traits=traits)
