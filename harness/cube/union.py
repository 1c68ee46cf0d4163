"""Joining two manifests, or saying why their results can't stand in one cube."""

from dataclasses import replace
from typing import Any

from harness.cube.manifest import Manifest
from harness.sweep.grid import Grid
from harness.vocabulary import AXES, ROLES, SETTINGS

Stale = set[tuple[str, str]]
"""Role and label of what has another fingerprint now."""


class Conflict(Exception):
    def __init__(self, key: str, old: object, new: object) -> None:
        self.key, self.old, self.new = key, old, new


def union(old: Manifest, new: Manifest) -> tuple[Manifest, Stale]:
    """All labels of both, with the provenance of `new` where they overlap."""
    for key in ("seed", "noise_stream"):
        if getattr(old, key) != getattr(new, key):
            raise Conflict(key, getattr(old, key), getattr(new, key))
    for key in SETTINGS:
        if key in old.grid.scalars and old.grid.axes[key][0] not in new.grid.axes[key]:
            asked = new.grid.axes[key]
            raise Conflict(key, old.grid.axes[key][0], asked[0] if key in new.grid.scalars else list(asked))
    stale: Stale = {
        (role, label)
        for role in ROLES
        for label, record in new.records[role].items()
        if _has_changed(f"the {role} {label!r}", old.records[role].get(label, record), record)
    }
    grid = Grid(
        {axis: _joined(old.grid.axes[axis], new.grid.axes[axis]) for axis in AXES},
        old.grid.scalars & new.grid.scalars,
        max(old.grid.reps, new.grid.reps),
    )
    records = {role: old.records[role] | new.records[role] for role in ROLES}
    errors = [error for error in old.errors if (error.role, error.label) not in stale]
    errors += [error for error in new.errors if error not in errors]
    return replace(new, grid=grid, records=records, errors=errors), stale


def _has_changed(what: str, old: dict[str, Any], new: dict[str, Any]) -> bool:
    """Other code under a label replaces its cells. Other settings under it are more likely a slip."""
    was, asked = ({"name": record["name"], **record["parameters"]} for record in (old, new))
    if was != asked:
        raise Conflict(what, was, asked)
    return bool(old["fingerprint"] != new["fingerprint"])


def _joined(old: tuple[Any, ...], new: tuple[Any, ...]) -> tuple[Any, ...]:
    if not isinstance(old[0], str):
        return tuple(sorted({*old, *new}))
    return new if set(new) > set(old) else tuple(dict.fromkeys((*old, *new)))
