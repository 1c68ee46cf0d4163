"""Labels for files, and for data sets, that have the same name in different folders."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from harness.core.variants import Variant

Family = tuple[Variant[Any], ...]
"""Variants that get the same folders before their labels: all of one data set, or a file by itself."""


def with_distinct_labels(variants: Sequence[Variant[Any]], held: Mapping[str, Any]) -> list[Variant[Any]]:
    """Put as many folders before a file's label as tell it from the others, in the sweep and in the cube.

    A file or a data set that the cube holds already keeps the name that it has there.
    """
    variants, families = _without_overlap(variants), defaultdict[object, list[Variant[Any]]](list)
    for variant in variants:
        if "folders" in variant.traits:
            traits = variant.traits
            families[(traits["place"], traits["dataset"]) if "from_folder" in traits else variant].append(
                variant
            )
    prefixes = _prefixes([tuple(each) for each in families.values()], held)
    chosen = {variant: prefix for family, prefix in prefixes.items() for variant in family}
    return [_relabelled(each, chosen[each]) if each in chosen else each for each in variants]


def _without_overlap(variants: Sequence[Variant[Any]]) -> list[Variant[Any]]:
    """Several patterns may match one file, which then counts once."""
    found: dict[object, Variant[Any]] = {}
    for each in variants:
        same = (each.label, each.fingerprint, each.traits.get("place"), each.traits.get("group"))
        found.setdefault(same if "from_folder" in each.traits else each, each)
    return list(found.values())


def _prefixes(families: list[Family], held: Mapping[str, Any]) -> dict[Family, str]:
    records: dict[str, list[Mapping[str, Any]]] = defaultdict(list)
    for label, record in held.items():
        records[_name(label, record)].append(record)
    options = {family: _candidates(family[0]) for family in families}
    places: dict[str, set[str]] = defaultdict(set)
    for family, names in options.items():
        for name in names:
            places[name].add(family[0].traits["place"])
    chosen: dict[Family, str] = {}
    for is_same in (_is_at_same_place, _has_same_content):
        for family, names in options.items():
            for name in names:
                if family not in chosen and name in records and is_same(family, records[name]):
                    chosen[family] = names[name]
                    records[name] = []
    for family, names in options.items():
        free = (prefix for name, prefix in names.items() if name not in records and len(places[name]) == 1)
        chosen.setdefault(family, next(free, list(names.values())[-1]))
    return chosen


def _name(label: str, traits: Mapping[str, Any]) -> str:
    return f"{traits['dataset']}/" if "from_folder" in traits else label


def _candidates(variant: Variant[Any]) -> dict[str, str]:
    """Map each name that it may get to the folders before it. A label of the user's own is never changed."""
    assert isinstance(variant.item, dict)
    folders = () if "label" in variant.item else (*variant.traits["folders"], ".")
    prefixes = ("/".join([*folders[:count][::-1], ""]) for count in range(len(folders) + 1))
    return {prefix + _name(variant.label, variant.traits): prefix for prefix in prefixes}


def _is_at_same_place(family: Family, records: list[Mapping[str, Any]]) -> bool:
    # Format 1 has only the path as it was given.
    place, item = family[0].traits["place"], family[0].item
    return any(each["place"] == place if "place" in each else each["item"] == item for each in records)


def _has_same_content(family: Family, records: list[Mapping[str, Any]]) -> bool:
    """A data set that has moved may have gained, lost or changed some files."""
    held, own = {each["fingerprint"] for each in records}, {each.fingerprint for each in family}
    return 2 * len(held & own) > min(len(held), len(own))


def _relabelled(variant: Variant[Any], prefix: str) -> Variant[Any]:
    assert isinstance(variant.item, dict)
    traits = {name: value for name, value in variant.traits.items() if name != "folders"}
    if "group" in traits and not (variant.item.get("signal_options", {}) | variant.item).get("group"):
        traits["group"] = prefix + traits["group"]
    if "from_folder" in traits:
        traits["dataset"] = prefix + traits["dataset"]
    return replace(variant, label=prefix + variant.label, traits=traits)
