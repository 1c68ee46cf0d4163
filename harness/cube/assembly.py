"""Building a cube from the cells of others: the one mechanism behind extending and merging."""

from collections.abc import Collection, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from harness.cube import layout
from harness.cube.manifest import Manifest
from harness.cube.storage import Recordings, Stored
from harness.errors import InputError
from harness.sweep.grid import BLOCK_AXES, Case
from harness.vocabulary import STATISTICS, Status, recording_key

TOLERANCE = 1e-9
"""Processors differ in the last bits of sums, so values this close are the same."""

_PRECEDENCE = np.argsort([Status.PENDING, Status.NOT_NEEDED, Status.FAILED, Status.OK])
_ROLE_OF = {"denoiser": "method", "signal": "signal"}
Arrays = dict[str, NDArray[Any]]


def assemble(
    path: Path,
    manifest: Manifest,
    sources: Sequence[Stored],
    stale: Collection[tuple[str, str]] = (),
    recordings: Recordings | None = None,
) -> None:
    """Write a new cube at `path`, with all cells of the `sources` but those of stale labels."""
    grid = manifest.grid
    wanted = {
        recording_key(r["fingerprint"], n)
        for r in manifest.records["signal"].values()
        for n in grid.axes["n"]
    }
    kept = {key: source.recording(key) for source in sources for key in source.recording_keys() & wanted}
    target = Stored.create(path, manifest, {**kept, **(recordings or {})})
    for case in grid.cases():
        holders = [source for source in sources if source.manifest.grid.holds(case)]
        for reps in target.spans(range(grid.reps)) if holders else ():
            block = _blank(manifest, len(reps))
            for source in holders:
                _pour(source, target, case, reps, block, stale)
            for name, values in block.items() if block["status"].any() else ():
                target.write(name, case, reps, values)


def _blank(manifest: Manifest, reps: int) -> Arrays:
    shape = (*manifest.grid.block_shape, reps)
    return {
        name: np.full(shape[name in STATISTICS :], variable.fill, variable.dtype)
        for name, variable in layout.variables(manifest).items()
    }


def _pour(
    source: Stored, target: Stored, case: Case, reps: range, block: Arrays, stale: Collection[tuple[str, str]]
) -> None:
    """Add the source's cells to the block."""
    reps = range(reps.start, min(reps.stop, source.manifest.grid.reps))
    if not reps:
        return
    labels = {
        axis: tuple(
            label for label in source.manifest.grid.axes[axis] if (_ROLE_OF.get(axis), label) not in stale
        )
        for axis in BLOCK_AXES
    }
    there, here = (
        [*(cube.places(*pair) for pair in labels.items()), range(len(reps))] for cube in (source, target)
    )
    status = source.read("status", case, reps)[np.ix_(*there)]
    before = block["status"][np.ix_(*here)]
    block["status"][np.ix_(*here)] = np.where(_PRECEDENCE[status] > _PRECEDENCE[before], status, before)
    for name in source.names[:-1]:
        if ("metric", name) in stale:
            continue
        skip = int(name in STATISTICS)
        new = source.read(name, case, reps)[np.ix_(*there[skip:])]
        if not skip:
            new[status != Status.OK] = np.nan
        old = block[name][np.ix_(*here[skip:])]
        clash = ~np.isclose(old, new, TOLERANCE, TOLERANCE) & ~np.isnan(old) & ~np.isnan(new)
        if clash.any():
            at = tuple(np.argwhere(clash)[0])
            axes = [*labels.items(), ("rep", reps)][skip:]
            cell = {
                axis: names[place] for (axis, names), place in zip(axes, at, strict=True)
            } | case._asdict()
            raise InputError(
                f"conflicting values of {name} at {cell}: {new[at]} in {source.path}, {old[at]} before it."
            )
        block[name][np.ix_(*here[skip:])] = np.where(np.isnan(old), new, old)
