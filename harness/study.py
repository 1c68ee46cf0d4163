"""Running a sweep into its cube."""

import logging
import os
import warnings
from collections.abc import Iterator
from contextlib import closing, contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import xarray as xr

from harness.config.compose import compose, literal
from harness.cube.reading import open_cube
from harness.cube.writer import CubeWriter
from harness.dry_run import dry_run
from harness.errors import InputError, RunError
from harness.messages import shown
from harness.plugins.fingerprint import excuse_side_effects
from harness.progress import Progress
from harness.schedule.backlog import Backlog
from harness.schedule.sandbox import BUDGET
from harness.schedule.stopping import FIRST_LOOK
from harness.simulate.block import simulate
from harness.simulate.guard import Guard
from harness.sweep.grid import Failure, Scores
from harness.sweep.plan import Sweep, plan

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Outcome:
    computed: int
    failed: int
    first_failure: Failure | None


def run(sweep: str | os.PathLike[str] | None = None, **settings: Any) -> xr.Dataset:
    """Run a sweep, named or from a file, with `settings` on top of it, and return its cube.

    The settings are the keys of `python -m harness --help`. A cluster with settings of its own is
    a dictionary: `cluster={"name": "remote", "address": "tcp://scheduler:8786"}`. Failed cells give a
    warning. A dry run prints its plan, and returns the grid as a dataset with no variables.

    >>> cube = run("quick", methods=["sure", "peel_c15"], reps=50, out="mine.zarr")  # doctest: +SKIP
    """
    with shown():
        planned = plan(compose(None if sweep is None else os.fspath(sweep), literal(settings)))
        if planned.dry_run:
            print(dry_run(planned))
            return xr.Dataset(coords=selection(planned))
        outcome = execute(planned)
        if planned.report and (page := report(planned)):
            log.info("Report: %s", page)
    if outcome.first_failure:
        warnings.warn(failure_report(planned, outcome), RuntimeWarning, stacklevel=2)
    return open_cube(planned.out)


def execute(sweep: Sweep) -> Outcome:
    progress = Progress()
    with CubeWriter.open(sweep) as cube:
        backlog = Backlog(sweep, cube, progress)
        if backlog.has_work():
            with _evaluation(sweep, backlog) as arrivals, progress:
                for scores in arrivals:
                    backlog.settle(scores)
    _note_precision(sweep, backlog.imprecise)
    return Outcome(backlog.computed, backlog.failed, backlog.first_failure)


def report(sweep: Sweep) -> Path | None:
    """The run has done its work by now, so a page that can't be written is only worth a warning."""
    from harness.report.page import write_report

    try:
        return write_report(sweep.out)
    except (InputError, RunError) as error:
        log.warning("warning: no report: %s", error)
        return None


def selection(sweep: Sweep) -> dict[str, list[Any]]:
    """The sweep's labels. Its cube may hold more."""
    return {axis: list(labels) for axis, labels in sweep.grid.axes.items()} | {
        "rep": list(range(sweep.grid.reps))
    }


def failure_report(sweep: Sweep, outcome: Outcome) -> str:
    failure = outcome.first_failure
    assert failure
    arguments = dict(failure.cell)
    if plugins := list(dict.fromkeys(v.entry.origin.given for v in sweep.study.variants if v.entry.origin)):
        arguments["plugins"] = plugins
    listed = ", ".join(f"{key}={value!r}" for key, value in arguments.items())
    return (
        f"{outcome.failed:,} cells failed. "
        f"The first error: the {failure.role} {failure.label!r} {failure.message}\n"
        f"To replay that cell in Python: harness.open_cube({str(sweep.out)!r}).bench.replay({listed})"
    )


def _note_precision(sweep: Sweep, imprecise: int) -> None:
    precision, reps = sweep.precision, sweep.grid.reps
    if precision and reps <= FIRST_LOOK:
        log.warning(
            "warning: precision stops no cell before %d repetitions, and reps is %d.", FIRST_LOOK, reps
        )
    if imprecise:
        means = sweep.grid.cells // reps
        log.warning(
            "warning: %s of %s means are short of precision=%g. Raise reps, and the run goes on with those.",
            f"{imprecise:,}", f"{means:,}", precision,
        )  # fmt: skip


@contextmanager
def _evaluation(sweep: Sweep, backlog: Backlog) -> Iterator[Iterator[Scores]]:
    study = sweep.study
    if sweep.cluster.name == "inline":
        try:
            yield (simulate(study, block, Guard(BUDGET)) for block in iter(backlog.take, None))
        finally:
            for variant in study.variants:
                if not variant.entry.builtin:
                    excuse_side_effects(variant.entry, variant.fingerprint)
        return
    # Only here, since importing `distributed` takes a good part of a second.
    from harness.schedule.clusters import connect
    from harness.schedule.dispatch import Dispatcher
    from harness.schedule.shipping import pack

    packed = pack(study)
    with connect(sweep.cluster) as client:
        dispatcher = Dispatcher(client, sweep.cluster, packed, study.timeout)
        with closing(dispatcher.evaluate(backlog)) as arrivals:
            yield arrivals
