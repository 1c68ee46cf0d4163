"""One run's view of its cube: what is missing, and where new scores go."""

import logging
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from harness.cube.assembly import assemble
from harness.cube.manifest import Manifest
from harness.cube.privacy import without_folders
from harness.cube.site import Site
from harness.cube.storage import Stored
from harness.cube.union import Conflict, Stale, union
from harness.errors import InputError
from harness.sweep.grid import BLOCK_AXES, Case, Failure, Mask, Scores
from harness.sweep.plan import Sweep, check_size
from harness.vocabulary import STATISTICS, Status, recording_key

_MAX_ERRORS = 10
"""Different messages kept for each culprit."""
log = logging.getLogger(__name__)


def survey(sweep: Sweep, site: Site) -> tuple[Stored | None, Manifest, Stale]:
    """The cube to go on with, what it must become, and what in it is out of date. Writes nothing."""
    wanted = Manifest.of(sweep)
    if not site.holds_cube() or sweep.overwrite:
        return None, wanted, set()
    stored = Stored(site.path)
    try:
        manifest, stale = union(stored.manifest, wanted)
    except Conflict as conflict:
        raise InputError(
            f"{conflict.key} is {conflict.old} in {sweep.out}, but {conflict.new} now. "
            "Choose another out, or start afresh with overwrite=true."
        ) from conflict
    check_size(manifest.grid)
    for role, label in sorted(stale):
        log.info("The %s %r has changed, so its cells are recomputed.", role, label)
    return stored, manifest, stale


def missing_cells(sweep: Sweep, read: Callable[[str], NDArray[Any]]) -> Mask:
    """Cells that are not ok, and those that lack a metric which was asked for only later."""
    missing: Mask = read("status") != Status.OK
    for metric in () if missing.all() else sweep.study.metrics:
        missing |= np.isnan(read(metric.label))
    return missing


class CubeWriter:
    """Arrays come and go as [denoiser, signal, snr_db, rep], over the labels of the sweep."""

    def __init__(self, sweep: Sweep, site: Site) -> None:
        self._sweep, self._site = sweep, site
        self._stored = Stored(site.path, writable=True)
        self._places = [self._stored.places(axis, sweep.grid.axes[axis]) for axis in BLOCK_AXES]
        self._inherited = list(self._stored.manifest.errors)
        self.spans = self._stored.spans

    @classmethod
    @contextmanager
    def open(cls, sweep: Sweep) -> Iterator["CubeWriter"]:
        """Lock the cube, and create or reshape it so that it holds the sweep."""
        with Site(sweep.out).locked() as site:
            stored, manifest, stale = survey(sweep, site)
            recordings = {
                recording_key(signal.fingerprint, n): samples
                for signal in sweep.study.signals
                for n, samples in signal.samples.items()
            }
            with site.writing():
                if (
                    stored
                    and not stale
                    and _fits(stored, manifest)
                    and recordings.keys() <= stored.recording_keys()
                ):
                    Stored(site.path, writable=True).annotate(manifest)
                else:
                    assemble(site.staging, manifest, [stored] if stored else [], stale, recordings)
                    site.publish()
            yield cls(sweep, site)

    def read(self, name: str, case: Case, reps: range) -> NDArray[Any]:
        return self._stored.read(name, case, reps)[self._index(name)]

    def missing(self, case: Case, reps: range) -> Mask:
        return missing_cells(self._sweep, lambda name: self.read(name, case, reps))

    def write(self, scores: Scores) -> None:
        """A cell becomes ok after its values are written, and stops being so before they are removed."""
        case, reps = scores.block.case, scores.block.reps
        failed, ok = scores.status == Status.FAILED, scores.status == Status.OK
        with self._site.writing():
            self._keep_errors(scores)
            self._update("status", case, reps, failed, Status.FAILED)
            for name, values in scores.values.items():
                self._update(
                    name, case, reps, ~np.isnan(values) if name in STATISTICS else ok | failed, values
                )
            self._update("status", case, reps, ok, Status.OK)

    def waive(self, case: Case, reps: range, cells: Mask) -> None:
        """Mark cells as not needed, unless they are ok."""
        status = self.read("status", case, reps)
        with self._site.writing():
            open_cells = (status == Status.PENDING) | (status == Status.FAILED)
            self._update("status", case, reps, cells & open_cells, Status.NOT_NEEDED)

    def _update(self, name: str, case: Case, reps: range, where: Mask, values: Any) -> None:
        if not where.any():
            return
        index, whole = self._index(name), self._stored.manifest.grid.block_shape[name in STATISTICS :]
        if where.shape[:-1] == whole and where.all():
            block = np.empty(where.shape, np.uint8 if name == "status" else np.float64)
            block[index] = values
        else:
            block = self._stored.read(name, case, reps)
            block[index] = np.where(where, values, block[index])
        self._stored.write(name, case, reps, block)

    def _index(self, name: str) -> Any:
        return np.ix_(*self._places[name in STATISTICS :])

    def _keep_errors(self, scores: Scores) -> None:
        """An earlier run's error goes once its cell has been tried again, or its message comes again."""
        if not (self._inherited or scores.failures):
            return
        new = [replace(failure, message=without_folders(failure.message)) for failure in scores.failures]
        again = {_kind(failure) for failure in new}
        gone = [
            error for error in self._inherited if _kind(error) in again or self._settles(scores, error.cell)
        ]
        self._inherited = [error for error in self._inherited if error not in gone]
        errors = [error for error in self._stored.manifest.errors if error not in gone]
        for failure in new:
            same_culprit = [_kind(error) for error in errors if _kind(error)[:2] == _kind(failure)[:2]]
            if _kind(failure) not in same_culprit and len(same_culprit) < _MAX_ERRORS:
                errors.append(failure)
        self._stored.annotate(replace(self._stored.manifest, errors=errors))

    def _settles(self, scores: Scores, cell: dict[str, Any]) -> bool:
        block = scores.block
        axes = {axis: self._sweep.grid.axes[axis] for axis in BLOCK_AXES} | {"rep": block.reps}
        if block.case != tuple(cell[axis] for axis in Case._fields) or any(
            cell[a] not in axes[a] for a in axes
        ):
            return False
        return bool(scores.status[tuple(labels.index(cell[axis]) for axis, labels in axes.items())])


def _fits(stored: Stored, manifest: Manifest) -> bool:
    old = stored.manifest
    return old.grid == manifest.grid and old.records["metric"].keys() == manifest.records["metric"].keys()


def _kind(failure: Failure) -> tuple[str, str, str]:
    return failure.role, failure.label, failure.message
