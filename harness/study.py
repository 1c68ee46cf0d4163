"""Running a sweep into its cube."""

import inspect
import logging
import os
import warnings
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import xarray as xr

from harness.config.compose import compose
from harness.config.keys import KEYS
from harness.config.overrides import literal
from harness.config.planning import plan as plan_from
from harness.core.grid import Failure, Floats
from harness.core.messages import shown
from harness.core.plan import MIN_REPS, Plan
from harness.cube.reading import open_cube
from harness.cube.stores import attributes_at
from harness.cube.writer import CubeWriter
from harness.errors import InputError, RunError
from harness.execution.backlog import Backlog
from harness.execution.costs import Stopwatch
from harness.execution.dry_run import dry_run
from harness.execution.progress import Progress
from harness.execution.sandbox import BUDGET
from harness.plugins.fingerprint import excuse_side_effects, identify

_OBJECT_WAIT = 600
"""Seconds to wait for a worker of a user's cluster object, whose machines may have to boot."""
log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Outcome:
    computed: int
    failed: int
    unmeasured: int
    first_failure: Failure | None


def run(sweep: str | os.PathLike[str] | None = None, **settings: Any) -> xr.Dataset:
    """Run a sweep, store its scores, and return them as a cube.

    Only the cells that the cube at `out` lacks are computed, so a second call resumes or extends the first.
    Cells that fail give a warning, and the run goes on.

    Parameters
    ----------
    sweep
        The name of a built-in sweep, such as `image_benchmark`, `ecg_benchmark`, `paper` or `quick`,
        or the path of a YAML file. With None, the defaults of all keys apply.
    **settings
        Keys that override the sweep's. A cluster with settings of its own is a dictionary, as in
        `cluster={"name": "remote", "address": "tcp://scheduler:8786"}`. It may also be a Dask
        `Client` or cluster object, which is left open.

    Returns
    -------
    xarray.Dataset
        The cube, as `open_cube` gives it. A dry run prints its plan, and returns the grid with no
        variables.

    Raises
    ------
    InputError
        If a setting, a plugin or a file is refused. Nothing has been computed then.
    RunError
        If the run can't go on. What was finished is in the cube.

    Examples
    --------
    >>> cube = harness.run("quick", methods=["sure", "peel_c15"], reps=50, out="mine.zarr")
    >>> dict(cube.snr_out.sel(noise_shape=0.6, n=2048, snr_db=3).sizes)
    {'denoiser': 2, 'signal': 4, 'rep': 50}
    """
    with shown():
        planned = _plan(None if sweep is None else os.fspath(sweep), settings)
        if planned.dry_run:
            print(dry_run(planned))
            return xr.Dataset(coords=selection(planned))
        outcome = execute(planned)
        if planned.report and (page := report(planned)):
            log.info("Report: %s", page)
    if outcome.first_failure:
        warnings.warn(failure_report(planned, outcome), RuntimeWarning, stacklevel=2)
    return open_cube(planned.out)


run.__doc__ = f"{inspect.getdoc(run)}\n\nOther Parameters\n----------------\n" + "\n".join(
    f"{key}\n    {meaning}" for key, meaning in KEYS.items()
)


def _plan(sweep: str | None, settings: dict[str, Any]) -> Plan:
    """A Dask client or cluster is no config value, so it is planned as `remote`, and put in afterwards."""
    given = settings.get("cluster")
    if not (hasattr(given, "scheduler_address") or hasattr(given, "submit")):
        return plan_from(compose(sweep, literal(settings)), attributes_at)
    if getattr(given, "asynchronous", False) or getattr(given, "status", None) == "closed":
        raise InputError("the cluster is closed or asynchronous. Give an open one that is not.")
    remote = {"name": "remote", "address": "object", "wait": settings.get("cluster.wait", _OBJECT_WAIT)}
    planned = _plan(sweep, settings | {"cluster": remote})
    return replace(planned, cluster=replace(planned.cluster, settings={"object": given}))


def execute(plan: Plan) -> Outcome:
    progress = Progress()
    with CubeWriter.open(plan) as cube:
        backlog = Backlog(plan, cube, progress)
        if backlog.has_work() and plan.cluster.name == "inline":
            with progress:
                _run_inline(plan, backlog, cube)
        elif backlog.has_work():
            _run_on_cluster(plan, backlog, cube, progress)
    _note_precision(plan, backlog.imprecise)
    return Outcome(backlog.computed, backlog.failed, backlog.unmeasured, backlog.first_failure)


def report(plan: Plan) -> Path | None:
    """The run has done its work by now, so a page that can't be written is only worth a warning."""
    from harness.report.page import write_report

    try:
        return write_report(plan.out)
    except (InputError, RunError) as error:
        log.warning("warning: no report: %s", error)
        return None


def selection(plan: Plan) -> dict[str, list[Any]]:
    """The sweep's labels. Its cube may hold more."""
    return {axis: list(labels) for axis, labels in plan.grid.labels.items()} | {
        "rep": list(range(plan.grid.reps))
    }


def failure_report(plan: Plan, outcome: Outcome) -> str:
    failure = outcome.first_failure
    assert failure
    arguments = dict(failure.cell)
    if plugins := list(dict.fromkeys(v.entry.origin.given for v in plan.study.pieces if v.entry.origin)):
        arguments["plugins"] = plugins
    listed = ", ".join(f"{key}={value!r}" for key, value in arguments.items())
    counts = {
        "cells failed": outcome.failed,
        "cells lack a metric, and keep their other scores": outcome.unmeasured,
    }
    return (
        f"{' '.join(f'{count:,} {what}.' for what, count in counts.items() if count)} "
        f"The first error: the {failure.role} {failure.label!r} {failure.message}\n"
        f"To replay that cell in Python: harness.open_cube({str(plan.out)!r}).bench.replay({listed})"
    )


def _note_precision(plan: Plan, imprecise: int) -> None:
    precision, reps = plan.precision, plan.grid.reps
    if precision and reps <= plan.min_reps:
        log.warning(
            "warning: precision stops no cell before %d repetitions, and reps is %d.", plan.min_reps, reps
        )
    if not precision and plan.min_reps != MIN_REPS:
        log.warning("warning: min_reps changes nothing without precision. Each cell gets all of reps.")
    if imprecise:
        means = plan.grid.cells // reps
        log.warning(
            "warning: %s of %s means are short of precision=%g. Raise reps, and the run goes on with those.",
            f"{imprecise:,}", f"{means:,}", precision,
        )  # fmt: skip


def _run_inline(plan: Plan, backlog: Backlog, cube: CubeWriter) -> None:
    from threadpoolctl import ThreadpoolController

    study, libraries = plan.study, ThreadpoolController()
    before = [(each.entry, identify(each.entry)[0]) for each in study.pieces if not each.entry.builtin]
    held: dict[str, Floats] = {}
    try:
        while piece := backlog.take():
            # The rest of a block that ran out of time needs the same samples again.
            block = study.with_recordings(
                piece.block, lambda key: held[key] if key in held else cube.recording(key)
            )
            held.clear()
            held.update(block.recordings)
            with libraries.limit(limits=piece.demand.cores):
                backlog.settle(Stopwatch(BUDGET).score(study, block))
            backlog.save(patience=0)
    finally:
        for entry, fingerprint in before:
            excuse_side_effects(entry, fingerprint)


def _run_on_cluster(plan: Plan, backlog: Backlog, cube: CubeWriter, progress: Progress) -> None:
    # Only here, since importing `distributed` takes a good part of a second.
    from harness.execution.clusters import connect
    from harness.execution.dispatch import Dispatcher
    from harness.execution.supplies import Supplies

    supplies = Supplies(plan.study, cube.recording)
    with connect(plan.cluster) as (client, upkeep), progress:
        dispatcher = Dispatcher(client, plan, backlog, supplies, upkeep)
        progress.under_way = dispatcher.under_way
        dispatcher.run()
