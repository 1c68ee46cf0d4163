"""What a plan finds at its `out`: the cube to go on with, and what in it is missing, stale or damaged."""

import logging
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from harness.core.grid import Case, Mask
from harness.core.names import Status
from harness.core.plan import Plan
from harness.cube import layout
from harness.cube.location import Location
from harness.cube.manifest import Manifest
from harness.cube.storage import Arrays, Damage, Stored
from harness.cube.union import Conflict, Stale, union
from harness.cube.verification import find_damage
from harness.errors import InputError

_MOST_NAMED = 5
log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Survey:
    """`manifest` is what the cube must become. `stored` is None where a run starts afresh."""

    manifest: Manifest
    stored: Stored | None = None
    stale: Stale = field(default_factory=set)
    damaged: Sequence[Damage] = ()

    @classmethod
    def of(cls, plan: Plan, location: Location) -> "Survey":
        """Read the cube, and say which finished cells will be dropped. Writes nothing."""
        wanted = Manifest.of(plan)
        if not location.holds_cube() or plan.overwrite:
            return cls(wanted)
        stored = Stored(location.path)
        try:
            manifest, stale = union(stored.manifest, wanted)
        except Conflict as conflict:
            raise InputError(
                f"{conflict.key} is {conflict.old} in {plan.out}, but {conflict.new} now. "
                "Choose another out, or start afresh with overwrite=true."
            ) from conflict
        manifest.grid.check_size()
        for role, label in sorted(stale):
            log.info("The %s %r has changed, so its cells are recomputed.", role, label)
        damaged = list(find_damage(stored))
        for damage in damaged[:_MOST_NAMED]:
            log.warning("warning: %s is damaged: %s. It is made again.", plan.out, damage.summary)
        if damaged[_MOST_NAMED:]:
            log.warning("warning: so are %d more parts.", len(damaged) - _MOST_NAMED)
        return cls(manifest, stored, stale, damaged)

    @property
    def fits(self) -> bool:
        """Whether the run can write into the stored cube as it is."""
        if not self.stored or self.stale or self.damaged:
            return False
        old, new = self.stored.manifest, self.manifest
        same_names = {*self.stored.names} == {*layout.variables(new)}
        return same_names and old.grid == new.grid and old.recordings >= new.recordings

    def finished(self, plan: Plan, case: Case) -> np.ndarray:
        """Count the repetitions of each of the plan's cells that need no work, before the cube has grown."""
        stored, grid = self.stored, plan.grid
        counts, metrics = np.zeros(grid.block_shape, np.int64), list(plan.study.due(case, range(1)))
        used = {("metric", name) for name in metrics} | {(a.role, case.get(a.name)) for a in grid.axes}
        if (
            not stored
            or not stored.manifest.grid.holds(case)
            or used & self.stale
            or {*metrics} - {*stored.names}
        ):
            return counts
        held = stored.manifest.grid
        labels = {
            axis.name: [
                x for x in axis.labels if x in held.labels[axis.name] and (axis.role, x) not in self.stale
            ]
            for axis in grid.block_axes
        }
        here = np.ix_(*([grid.labels[name].index(label) for label in each] for name, each in labels.items()))
        there = np.ix_(*(stored.places(*pair) for pair in labels.items()))
        for reps in stored.spans(range(min(held.reps, grid.reps))):
            if not any(each.case == case and each.reps == stored.chunk_of(reps) for each in self.damaged):
                found = {name: each[there] for name, each in stored.read(metrics, case, reps).items()}
                due = {name: each[here] for name, each in plan.study.due(case, reps).items()}
                done = ~missing_cells(found, due)
                same_looks = plan.min_reps == stored.manifest.min_reps
                if plan.precision and plan.precision == stored.manifest.precision and same_looks:
                    done |= found["status"] == Status.NOT_NEEDED
                counts[here] += done.sum(axis=-1)
        return counts


def missing_cells(found: Arrays, due: dict[str, Mask]) -> Mask:
    """Mark the cells that are not ok, and those that lack a value that is `due` in them."""
    missing: Mask = found["status"] != Status.OK
    for name, cells in due.items():
        missing |= np.isnan(found[name]) & cells
    return missing
