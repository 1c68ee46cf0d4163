"""Building a cube from the cells of others: the one mechanism behind growing, mending and merging."""

from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from harness.core.grid import Case, Floats
from harness.core.names import KEPT, STATISTICS, Status
from harness.cube import layout
from harness.cube.additions import carry_over
from harness.cube.estimates import estimate_names
from harness.cube.manifest import Manifest, is_timing
from harness.cube.storage import Arrays, Damage, Stored
from harness.cube.union import Stale
from harness.cube.writing import Writable
from harness.errors import InputError

TOLERANCE = 1e-9
"""Processors differ in the last bits of sums, so values this close are the same."""

_PRECEDENCE = np.argsort([Status.PENDING, Status.NOT_NEEDED, Status.FAILED, Status.OK])


@dataclass(frozen=True)
class Assembly:
    """A cube to build, with all cells of the `sources` but those of `stale` labels.

    The cells of the chunks that are known to be `damaged` become pending. `loaders` give recordings from
    users' files. `replaced` is a cube whose cells are not wanted, but whose added groups and files are.
    The recordings and estimates of sources that are `verified` are taken over without being read.
    """

    manifest: Manifest
    sources: Sequence[Stored]
    stale: Stale = field(default_factory=set)
    damaged: Sequence[Damage] = ()
    loaders: Mapping[str, Callable[[], Floats]] = field(default_factory=dict)
    lineage: str | None = None
    replaced: Path | None = None
    verified: bool = False
    _estimates: dict[str, Stored] = field(default_factory=dict, init=False)

    def build(self, path: Path) -> None:
        lost = {name.partition("/")[2] for name in self._damaged_names} - self.loaders.keys()
        manifest = replace(self.manifest, recordings=self.manifest.recordings - lost)
        target = Writable.create(path, manifest, self.lineage)
        # The loaders come in the order of their files, so each file is read once.
        for key in dict.fromkeys([*self.loaders, *sorted(manifest.recordings)]):
            self._add_recording(key, target)
        for case in manifest.grid.cases():
            holders = [source for source in self.sources if self._has_use_for(source, case)]
            for reps in target.spans(range(manifest.grid.reps)):
                block = layout.blank(manifest, len(reps))
                for source in holders:
                    for span in source.spans(range(reps.start, min(reps.stop, source.manifest.grid.reps))):
                        part = slice(span.start - reps.start, span.stop - reps.start)
                        self._pour(source, target, case, span, {k: v[..., part] for k, v in block.items()})
                has_values = any(not np.isnan(block[name]).all() for name in target.names[:-1])
                target.write(case, reps, block if has_values else {"status": block["status"]})
        carry_over(self.sources, self.replaced, target)
        target.consolidate()
        # They come after that, or whoever opens the cube would have to read the metadata of them all.
        for name, source in self._estimates.items():
            self._copy(name, source, target)

    @cached_property
    def _damaged_names(self) -> set[str]:
        return {each.name for each in self.damaged}

    def _add_recording(self, key: str, target: Writable) -> None:
        name = f"{layout.RECORDINGS}/{key}"
        source = next((each for each in self.sources if key in each.manifest.recordings), None)
        if source and name not in self._damaged_names and (source.has_checksums or key not in self.loaders):
            self._copy(name, source, target)
        else:
            target.add_samples(name, self.loaders[key]())

    def _copy(self, name: str, source: Stored, target: Writable) -> None:
        if self.verified and source.has_checksums and isinstance(source.address, Path):
            target.link_samples(name, source.address)
        else:
            target.add_samples(name, source.samples(name))

    def _has_use_for(self, source: Stored, case: Case) -> bool:
        own = (axis for axis in source.manifest.grid.axes if not axis.shared)
        return source.manifest.grid.holds(case) and not any((a.role, case[a.name]) in self.stale for a in own)

    def _pour(self, source: Stored, target: Stored, case: Case, reps: range, block: Arrays) -> None:
        """Add the cells of one of the source's chunks to the block."""
        labels: dict[str, Any] = {
            axis.name: [label for label in axis.labels if (axis.role, label) not in self.stale]
            for axis in source.manifest.grid.block_axes
        }
        there, here = (
            [*(cube.places(*pair) for pair in labels.items()), range(len(reps))] for cube in (source, target)
        )
        is_damaged = any(each.case == case and each.reps == source.chunk_of(reps) for each in self.damaged)
        found = self._intact(source, case, reps) if is_damaged else source.read(source.names, case, reps)
        if "status" not in found:
            return
        status, before = found.pop("status")[np.ix_(*there)], block["status"][np.ix_(*here)]
        # The intact values of damaged cells are kept, unseen: the run may not compute all metrics again.
        if not is_damaged:
            block["status"][np.ix_(*here)] = np.where(
                _PRECEDENCE[status] > _PRECEDENCE[before], status, before
            )
        timings = [name for name, record in self.manifest.records["metric"].items() if is_timing(record)]
        for name in (name for name in found if ("metric", name) not in self.stale):
            skip = int(name in STATISTICS)
            new, old = found[name][np.ix_(*there[skip:])], block[name][np.ix_(*here[skip:])]
            if not skip:
                new[status != Status.OK] = np.nan
            if name == KEPT:
                for index, estimate in estimate_names(~np.isnan(new), labels, case, reps):
                    if is_damaged or estimate in self._damaged_names:
                        new[index] = np.nan
                    else:
                        self._estimates.setdefault(estimate, source)
            # Two runs never take the same time. The first one's stands.
            both = ~np.isnan(old) & ~np.isnan(new) & (name not in timings)
            if both.any() and (clash := both & ~np.isclose(old, new, TOLERANCE, TOLERANCE)).any():
                at = tuple(np.argwhere(clash)[0])
                axes = [*labels.items(), ("rep", reps)][skip:]
                cell = {axis: names[place] for (axis, names), place in zip(axes, at, strict=True)} | case
                raise InputError(
                    f"conflicting values of {name} at {cell}: {new[at]} in {source.address}, "
                    f"{old[at]} before it."
                )
            block[name][np.ix_(*here[skip:])] = np.where(np.isnan(old), new, old)

    @staticmethod
    def _intact(source: Stored, case: Case, reps: range) -> Arrays:
        found: Arrays = {}
        for name in source.names:
            with suppress(Damage):
                found |= source.read([name], case, reps)
        return found
