"""Joining two manifests, or saying why their results can't stand in one cube."""

from dataclasses import asdict, replace
from typing import Any

from harness.core.grid import Grid
from harness.core.names import ROLES
from harness.cube.manifest import Manifest, Record, is_builtin, pieces

Stale = set[tuple[str, str]]
"""The role and label of each thing whose code or data has changed."""

_DATA_TRAITS = ("rate", "limits")
"""What a file says about its samples reaches methods and noises, so a change to it is a change of data."""


class Conflict(Exception):
    def __init__(self, key: str, old: object, new: object) -> None:
        self.key, self.old, self.new = key, old, new


def union(old: Manifest, new: Manifest) -> tuple[Manifest, Stale]:
    """Join all labels of both, with the provenance of `new` where they overlap."""
    grid = _joined_grid(old.grid, new.grid)
    fixed = [asdict(each.protocol) | {"noise_stream": each.noise_stream} for each in (old, new)]
    for key in fixed[0]:
        if fixed[0][key] != fixed[1][key]:
            raise Conflict(key, fixed[0][key], fixed[1][key])
    stale: Stale = {
        (role, label)
        for role in ROLES
        for label, record in new.records[role].items()
        if _has_changed(f"the {role} {label!r}", old.records[role].get(label, record), record)
    }
    records = {role: old.records[role] | new.records[role] for role in ROLES}
    for label, record in old.records["signal"].items():
        # A sweep reads annotations only if one of its metrics needs them, and only for its own n.
        if "annotations" in record and ("signal", label) not in stale:
            events = record["annotations"] | records["signal"][label].get("annotations", {})
            records["signal"][label] = records["signal"][label] | {"annotations": events}
    in_use = {
        piece["fingerprint"] for role in ROLES for each in records[role].values() for piece in pieces(each)
    }
    recordings = frozenset(key for key in old.recordings | new.recordings if key.split("-")[0] in in_use)
    errors = [error for error in old.errors if (error.role, error.label) not in stale]
    errors += [error for error in new.errors if error not in errors]
    runs = [each for each in old.runs if each not in new.runs] + new.runs
    joined = replace(new, grid=grid, records=records, runs=runs, recordings=recordings, errors=errors)
    return replace(joined, keep_estimates=max(old.keep_estimates, new.keep_estimates)), stale


def _joined_grid(old: Grid, new: Grid) -> Grid:
    if old.labels.keys() != new.labels.keys():
        only = [
            [name for name in one.labels if name not in other.labels]
            for one, other in ((old, new), (new, old))
        ]
        raise Conflict(
            "the grid", *(f"over {', '.join(names)}" if names else "without that" for names in only)
        )
    axes = []
    for was, asked in zip(old.axes, new.axes, strict=True):
        if was.scalar and was.labels[0] not in asked.labels:
            raise Conflict(was.name, was.labels[0], asked.labels[0] if asked.scalar else list(asked.labels))
        axes.append(
            replace(asked, labels=_joined(was.labels, asked.labels), scalar=was.scalar and asked.scalar)
        )
    return Grid(tuple(axes), max(old.reps, new.reps))


def _has_changed(what: str, old: Record, new: Record) -> bool:
    """Other code under a label replaces its cells. Other settings under it are more likely a slip."""
    was, asked = ({"name": record["name"], **record["parameters"]} for record in (old, new))
    if was != asked:
        raise Conflict(what, was, asked)
    for before, now in zip(pieces(old), pieces(new), strict=False):
        # So is a built-in in the place of a plugin of the same name, which was most likely not loaded.
        if is_builtin(now) and not is_builtin(before):
            raise Conflict(what, f"from {before.get('plugin', 'a script')}", "the built-in")
        if any(key in before and before[key] != now.get(key) for key in _DATA_TRAITS):
            return True
    if any(old.get("annotations", {}).get(n, each) != each for n, each in new.get("annotations", {}).items()):
        return True
    return bool(old["fingerprint"] != new["fingerprint"])


def _joined(old: tuple[Any, ...], new: tuple[Any, ...]) -> tuple[Any, ...]:
    if not isinstance(old[0], str):
        return tuple(sorted({*old, *new}))
    return new if set(new) > set(old) else tuple(dict.fromkeys((*old, *new)))
