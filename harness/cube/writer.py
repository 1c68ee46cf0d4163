"""One run's view of its cube: what is missing, and where new scores go."""

import logging
import time
from collections.abc import Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from harness.core.grid import Block, Case, Failure, Floats, Kept, Mask, Scores
from harness.core.names import KEPT, STATISTICS, Status
from harness.core.paths import anonymous
from harness.core.plan import Plan
from harness.cube import layout
from harness.cube.assembly import Assembly
from harness.cube.estimates import estimate_names
from harness.cube.location import Location
from harness.cube.manifest import FORMAT_VERSION, current_versions
from harness.cube.storage import Arrays, Stored, build_of
from harness.cube.survey import Survey, missing_cells
from harness.cube.writing import Writable

_Chunk = tuple[Case, range]
_MAX_ERRORS = 10
"""Different messages kept for each culprit."""
_DISK_THREADS = 4
"""So many chunks are written at once, since each write mostly waits for the disk."""
log = logging.getLogger(__name__)


@dataclass
class _Draft:
    """The chunks of one case and span as they will be, and the variables that differ from those on disk."""

    arrays: Arrays
    changed: set[str] = field(default_factory=set)
    since: float = field(default_factory=time.monotonic)


class CubeWriter:
    """Arrays come and go as [denoiser, signal, ..., rep], over the labels of the plan."""

    def __init__(self, plan: Plan, location: Location) -> None:
        self._plan, self._location, self._survey = plan, location, Survey.of(plan, location)
        self._stored: Stored
        with location.writing():
            if not self._survey.fits:
                self._rebuild()
            elif self._survey.stored and not self._survey.stored.has_checksums:
                # An older format is left as it is until there is something to write.
                self._stored = self._survey.stored
            else:
                self._stored = Writable(location.path)
                self._stored.annotate(self._survey.manifest)
        self._places = [self._stored.places(axis.name, axis.labels) for axis in plan.grid.block_axes]
        self._inherited = list(self._stored.manifest.errors)
        self._has_written = False
        self._drafts: dict[_Chunk, _Draft] = {}
        self._disk = ThreadPoolExecutor(_DISK_THREADS, "peelbench-disk")
        self._writes: dict[_Chunk, Future[None]] = {}
        self._begun: set[_Chunk] = set()

    @classmethod
    @contextmanager
    def open(cls, plan: Plan) -> Iterator["CubeWriter"]:
        """Lock the cube, and create, grow or mend it so that it holds the plan."""
        with Location(plan.out).locked() as location:
            writer = cls(plan, location)
            with writer._disk:
                try:
                    yield writer
                finally:
                    writer.flush()

    def spans(self, reps: range) -> Iterator[range]:
        return self._stored.spans(reps)

    def recording(self, key: str) -> Floats:
        return self._stored.recording(key)

    def read(self, name: str, case: Case, reps: range) -> Floats:
        """Read one score. It is NaN in the cells that are not ok."""
        self.flush(only=case)
        found = self._stored.read([name], case, reps)
        return np.where(found["status"] == Status.OK, found[name], np.nan)[self._index(name)]

    def missing(self, case: Case, reps: range) -> Mask:
        if all(self._is_blank(case, self._stored.chunk_of(span)) for span in self.spans(reps)):
            return np.ones((*self._plan.grid.block_shape, len(reps)), bool)
        self.flush(only=case, reps=reps)
        due = self._plan.study.due(case, reps)
        return missing_cells(self._read(due, case, reps), due)

    def with_kept(self, block: Block) -> Block:
        """Add to a block the stored estimates that spare calls of methods. A timing needs the call."""
        study, case, reps = self._plan.study, block.case, block.reps
        if KEPT not in self._stored.names or not study.metrics:
            return block
        metrics = [metric.label for metric in study.metrics]
        found = self._read([KEPT, *metrics], case, reps)
        timings = [metric.label for metric in study.metrics if metric.definition.is_timing]
        usable = block.missing & ~missing_cells(found, dict.fromkeys([KEPT, *timings], block.missing))
        kept = {
            at: Kept(self._stored.samples(name), {metric: float(found[metric][at]) for metric in metrics})
            for at, name in estimate_names(usable, study.grid.block_labels, case, reps)
        }
        return replace(block, kept=kept)

    def _read(self, names: Iterable[str], case: Case, reps: range) -> dict[str, Any]:
        return {name: each[self._index(name)] for name, each in self._stored.read(names, case, reps).items()}

    def _write_estimates(self, scores: Scores) -> None:
        """Store a block's new estimates, before the cells that mark them as kept."""
        case, reps = scores.block.case, scores.block.reps
        new = missing_cells(self._read([KEPT], case, reps), {KEPT: scores.block.missing})
        marked = new & (scores.values[KEPT] == 1)
        for at, name in estimate_names(marked, self._plan.grid.block_labels, case, reps):
            self._writable().add_samples(name, scores.estimates[at])

    def write(self, scores: Scores) -> None:
        """Take in a block for `flush`. A value that is finished stays, whatever became of its cell."""
        with self._location.writing():
            self._note_provenance(scores)
            if scores.estimates:
                self._write_estimates(scores)
            case = scores.block.case
            for reps in self.spans(scores.block.reps):
                part = slice(reps.start - scores.block.reps.start, reps.stop - scores.block.reps.start)
                values = {name: array[..., part] for name, array in scores.values.items()}
                self._write_chunks(case, reps, scores.status[..., part], values)

    def flush(self, patience: float = 0.0, only: Case | None = None, reps: range | None = None) -> None:
        """Write the chunks that are complete, or have waited for `patience` seconds for more blocks.

        Many small blocks of one chunk thus cost one write. With a `patience`, the writes go on in the
        background, and without one they are on disk on return. `only` and `reps` narrow it to some cells.
        """
        now = time.monotonic()

        def is_asked_for(case: Case, chunk: range) -> bool:
            return only in (None, case) and (reps is None or chunk == self._stored.chunk_of(reps))

        for key, draft in list(self._drafts.items()):
            if is_asked_for(*key) and (now - draft.since >= patience or draft.arrays["status"].all()):
                arrays = {name: draft.arrays[name] for name in draft.changed}
                self._writes[key] = self._disk.submit(self._writable().write, *key, arrays)
                del self._drafts[key]
        for key, write in list(self._writes.items()):
            # A disk that falls behind holds up the run, or the chunks would pile up in memory.
            is_behind = len(self._writes) > 4 * _DISK_THREADS
            if write.done() or is_behind or (not patience and is_asked_for(*key)):
                self._finish_write(key)

    def _finish_write(self, key: _Chunk) -> None:
        """Wait for a chunk that is being written, and raise the error if that failed."""
        if key in self._writes:
            with self._location.writing():
                self._writes[key].result()
            del self._writes[key]

    def _is_blank(self, case: Case, chunk: range) -> bool:
        """Whether this run made the cube and has put nothing in the chunk, which then needs no reading."""
        return not self._survey.stored and (case, chunk) not in self._begun

    def waive(self, case: Case, reps: range, cells: Mask) -> None:
        """Mark cells as not needed, unless they are ok."""
        self.flush(only=case)
        status = self._stored.read([], case, reps)["status"][self._index("status")]
        if (spare := cells & ((status == Status.PENDING) | (status == Status.FAILED))).any():
            with self._location.writing():
                self._writable()
                for span in self.spans(reps):
                    part = spare[..., span.start - reps.start : span.stop - reps.start]
                    self._write_chunks(case, span, part * np.uint8(Status.NOT_NEEDED), {})

    def _write_chunks(self, case: Case, reps: range, status: Any, values: dict[str, Floats]) -> None:
        target, chunk = self._writable(), self._stored.chunk_of(reps)
        if (case, chunk) not in self._drafts:
            self._finish_write((case, chunk))
            self._drafts[case, chunk] = _Draft(self._current(target, case, chunk))
            self._begun.add((case, chunk))
        draft = self._drafts[case, chunk]
        stored, columns = draft.arrays, slice(reps.start - chunk.start, reps.stop - chunk.start)
        cells = (*self._index("status"), columns)
        was_ok = stored["status"][cells] == Status.OK.value
        tried = (status != Status.PENDING.value) & ~was_ok
        # With a chunk's first finished cell, all variables get theirs, since a missing one counts as damage.
        draft.changed |= (
            {"status"} if (stored["status"] == Status.OK.value).any() or not values else {*stored}
        )
        for name, new in values.items():
            place = (*self._index(name), columns)
            old = stored[name][place]
            if name not in STATISTICS and tried.all():
                stored[name][place] = new
                draft.changed.add(name)
                continue
            fill = np.isnan(old) & ~np.isnan(new)
            if (fill := fill if name in STATISTICS else tried | (was_ok & fill)).any():
                stored[name][place] = np.where(fill, new, old)
                draft.changed.add(name)
        # The status comes last here too, since Ctrl-C may arrive at any line, and the draft is then written.
        stored["status"][cells] = np.where(tried, status, stored["status"][cells])

    def _current(self, target: Writable, case: Case, chunk: range) -> Arrays:
        """Give all variables of a chunk. After mending, even one whose cells are all pending has values."""
        if self._is_blank(case, chunk):
            return layout.blank(target.manifest, len(chunk))
        return target.read(target.names, case, chunk)

    def _index(self, name: str) -> Any:
        """Pick the plan's labels out of a block of the cube. Most often they are all of them, in order."""
        if self._plan.grid.block_axes == self._stored.manifest.grid.block_axes:
            return (...,)
        return np.ix_(*self._places[name in STATISTICS :])

    def _writable(self) -> Writable:
        if not isinstance(self._stored, Writable):
            self._rebuild()
        assert isinstance(self._stored, Writable)
        return self._stored

    def _rebuild(self) -> None:
        survey, location = self._survey, self._location
        if survey.stored and survey.stored.attributes["format_version"] < FORMAT_VERSION:
            log.info(
                "%s is brought to format %d, which older releases can't read.", location.out, FORMAT_VERSION
            )
        keeps_all = survey.stored and not survey.stale and not survey.damaged
        Assembly(
            survey.manifest,
            [survey.stored] if survey.stored else [],
            survey.stale,
            survey.damaged,
            loaders={key: each.load for key, each in self._plan.study.recordings.items() if each.load},
            lineage=build_of(location.path)[0] if keeps_all else None,
            replaced=location.path if not survey.stored and location.holds_cube() else None,
            verified=True,
        ).build(location.staging)
        location.publish()
        self._stored = Writable(location.path)

    def _note_provenance(self, scores: Scores) -> None:
        """Record this run's versions with its first cells, and keep the errors up to date."""
        manifest = self._writable().manifest
        if not self._has_written:
            versions = current_versions()
            manifest = replace(
                manifest, runs=[*(each for each in manifest.runs if each != versions), versions]
            )
        if self._inherited or scores.failures:
            manifest = replace(manifest, errors=self._errors_after(scores))
        if manifest != self._stored.manifest:
            self._writable().annotate(manifest)
        self._has_written = True

    def _errors_after(self, scores: Scores) -> list[Failure]:
        """List the errors to keep. An earlier run's goes once its cell is retried or its message recurs."""
        new = [replace(failure, message=anonymous(failure.message)) for failure in scores.failures]
        again = {_kind(failure) for failure in new}
        gone = [error for error in self._inherited if _kind(error) in again or self._settles(scores, error)]
        self._inherited = [error for error in self._inherited if error not in gone]
        errors = [error for error in self._stored.manifest.errors if error not in gone]
        for failure in new:
            same_culprit = [_kind(error) for error in errors if _kind(error)[:2] == _kind(failure)[:2]]
            if _kind(failure) not in same_culprit and len(same_culprit) < _MAX_ERRORS:
                errors.append(failure)
        return errors

    def _settles(self, scores: Scores, error: Failure) -> bool:
        block, cell = scores.block, error.cell
        axes = {axis.name: axis.labels for axis in self._plan.grid.block_axes} | {"rep": block.reps}
        if not block.case.items() <= cell.items() or any(cell[name] not in axes[name] for name in axes):
            return False
        was_called = error.role != "metric" or error.label in scores.values
        return was_called and bool(
            scores.status[tuple(each.index(cell[name]) for name, each in axes.items())]
        )


def _kind(failure: Failure) -> tuple[str, str, str]:
    return failure.role, failure.label, failure.message
