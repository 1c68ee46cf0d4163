"""A sweep's plan: its grid, what is done already, its size on disk, and how long it should take."""

import pickle
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial

import numpy as np
from numpy.typing import NDArray

from harness.cube import layout
from harness.cube.site import Site
from harness.cube.storage import Stored
from harness.cube.union import Stale
from harness.cube.writer import missing_cells, survey
from harness.errors import RunError
from harness.schedule.sandbox import BUDGET, Sandbox, SandboxError
from harness.schedule.shipping import pack
from harness.simulate.block import BATCH_SAMPLES, simulate
from harness.simulate.guard import Guard
from harness.sweep.grid import BLOCK_AXES, Block, Case, Mask, Scores
from harness.sweep.plan import Sweep
from harness.vocabulary import Status

_TRIAL_SECONDS = 5.0


def dry_run(sweep: Sweep) -> str:
    """Writes nothing."""
    stored, manifest, stale = survey(sweep, Site(sweep.out))
    grid = sweep.grid
    missing = {n: np.zeros(grid.block_shape, np.int64) for n in grid.axes["n"]}
    for case in grid.cases():
        missing[case.n] += grid.reps - (_finished(sweep, stored, stale, case) if stored else 0)
    left = sum(int(counts.sum()) for counts in missing.values())
    size = sum(variable.bytes_on_disk for variable in layout.variables(manifest).values())
    at_most = "at most " if sweep.precision else ""
    lines = [
        f"Grid: {grid}",
        f"Done: {grid.cells - left:,} cells; {at_most}{left:,} to compute",
        f"Disk: {at_most}{size / 1e6:,.1f} MB at {sweep.out}",
    ]
    if left:
        seconds, workers = _core_seconds(sweep, missing), sweep.cluster.workers or 1
        where = f"{workers} workers" if workers > 1 else "one worker"
        lines.append(
            f"Time: {at_most or 'about '}{_duration(seconds / workers)} on {where}, by a short trial here"
        )
    return "\n".join(lines)


def _finished(sweep: Sweep, stored: Stored, stale: Stale, case: Case) -> NDArray[np.int64]:
    """How many repetitions of each cell need no work. Unlike a run, this meets the cube before it grows."""
    grid, held = sweep.grid, stored.manifest.grid
    counts = np.zeros(grid.block_shape, np.int64)
    lacks_metric = any(
        metric.label not in stored.names or ("metric", metric.label) in stale
        for metric in sweep.study.metrics
    )
    if lacks_metric or not held.holds(case):
        return counts
    labels = {
        axis: tuple(
            label for label in grid.axes[axis] if label in held.axes[axis] and (role, label) not in stale
        )
        for axis, role in zip(BLOCK_AXES, ("method", "signal", None), strict=True)
    }
    here = np.ix_(*([grid.axes[axis].index(label) for label in labels[axis]] for axis in BLOCK_AXES))
    there = np.ix_(*(stored.places(axis, labels[axis]) for axis in BLOCK_AXES))
    for reps in stored.spans(range(min(held.reps, grid.reps))):
        read = partial(stored.read, case=case, reps=reps)
        done = ~missing_cells(sweep, read)
        if sweep.precision and sweep.precision == stored.manifest.precision:
            done |= read("status") == Status.NOT_NEEDED
        counts[here] += done[there].sum(axis=-1)
    return counts


def _core_seconds(sweep: Sweep, missing: dict[int, NDArray[np.int64]]) -> float:
    """Time a block of each length while the trial lasts, and take the longer ones to cost in proportion."""
    cases = list(sweep.grid.cases())
    total = per_sample = 0.0
    with _evaluator(sweep) as evaluate:
        deadline = None
        for n, counts in missing.items():
            if counts.any() and (deadline is None or time.monotonic() < deadline):
                of_length = [case for case in cases if case.n == n]
                case = of_length[len(of_length) // 2]
                reps = min(int(counts.max()), sweep.grid.reps, max(1, BATCH_SAMPLES // n))
                # The first block pays for loading kernels and making the signals.
                evaluate(_block(case, counts > 0, 1))
                deadline = deadline or time.monotonic() + _TRIAL_SECONDS
                per_sample = _seconds_per_cell(evaluate, case, counts > 0, reps) / n
            total += per_sample * n * int(counts.sum())
    return total


def _seconds_per_cell(evaluate: Callable[[Block], Scores], case: Case, cells: Mask, most: int) -> float:
    """The block grows while it is quick: one that is cut off would not time all methods alike."""
    reps = 1
    while True:
        start = time.monotonic()
        scores = evaluate(_block(case, cells, reps))
        elapsed = time.monotonic() - start
        if reps == most or elapsed > BUDGET / 10:
            return elapsed / int(np.count_nonzero(scores.status))
        reps = min(4 * reps, most)


def _block(case: Case, cells: Mask, reps: int) -> Block:
    return Block(case, range(reps), np.repeat(cells[..., None], reps, axis=-1))


@contextmanager
def _evaluator(sweep: Sweep) -> Iterator[Callable[[Block], Scores]]:
    if sweep.cluster.name == "inline":
        yield lambda block: simulate(sweep.study, block, Guard(BUDGET))
        return
    sandbox = Sandbox(pack(sweep.study), sweep.study.timeout)
    try:
        yield lambda block: pickle.loads(sandbox.run(pickle.dumps(block)))
    except SandboxError as error:
        raise RunError(f"the trial failed: {error}") from error
    finally:
        sandbox.close()


def _duration(seconds: float) -> str:
    for unit, size in (("h", 3600), ("min", 60)):
        if seconds >= 2 * size:
            return f"{seconds / size:.1f} {unit}"
    return f"{seconds:.1f} s"
