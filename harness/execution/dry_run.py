"""A plan in words: its grid, what is done already, its size on disk, and how long it should take."""

import time
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager

import numpy as np

from harness.core.grid import Block, Case, Mask, Scores, by_signal
from harness.core.plan import Plan
from harness.cube import layout
from harness.cube.location import Location
from harness.cube.survey import Survey
from harness.errors import RunError
from harness.evaluate.block import BATCH_SAMPLES, evaluate
from harness.evaluate.guard import Guard
from harness.execution.sandbox import BUDGET, Sandbox, SandboxError
from harness.plugins.shipping import pack

_TRIAL_SECONDS = 5.0
_TRIAL_SAMPLES = 2**22


def dry_run(plan: Plan) -> str:
    """Describe a plan, and write nothing."""
    survey, grid = Survey.of(plan, Location(plan.out)), plan.grid
    # Cases whose signals have the same sizes are taken to cost the same.
    missing: dict[bytes, tuple[list[Case], np.ndarray]] = {}
    for case in grid.cases():
        blank: tuple[list[Case], np.ndarray] = ([], np.zeros(grid.block_shape, np.int64))
        cases, counts = missing.setdefault(plan.study.sizes(case).tobytes(), blank)
        cases.append(case)
        counts += grid.reps - survey.finished(plan, case)
    left = sum(int(counts.sum()) for _, counts in missing.values())
    size = sum(
        each.bytes_on_disk for name, each in layout.variables(survey.manifest).items() if name != "status"
    )
    size += sum(8 * int(np.prod(each.shape)) for each in plan.study.recordings.values())
    size += 8 * plan.study.kept_samples
    at_most = "at most " if plan.precision else ""
    lines = [
        f"Grid: {grid}",
        f"Done: {grid.cells - left:,} cells; {at_most}{left:,} to compute",
        f"Disk: {at_most}{size / 1e6:,.1f} MB at {plan.out}",
    ]
    if left:
        seconds, workers = _core_seconds(plan, list(missing.values())[::-1]), plan.cluster.workers or 1
        where = f"{workers} workers" if workers > 1 else "one worker"
        lines.append(
            f"Time: {at_most or 'about '}{_duration(seconds / workers)} on {where}, by a short trial here"
        )
    return "\n".join(lines)


def _core_seconds(plan: Plan, missing: list[tuple[list[Case], np.ndarray]]) -> float:
    """Time a block of each size while the trial lasts, and take the larger ones to cost in proportion."""
    total = per_sample = 0.0
    with _evaluator(plan) as score:
        deadline = None
        for cases, counts in missing:
            case = cases[len(cases) // 2]
            sizes = plan.study.sizes(case)
            if counts.any() and (deadline is None or time.monotonic() < deadline):
                loads = sizes * (by_signal(counts) > 0)
                first = (np.cumsum(loads) - loads < _TRIAL_SAMPLES).reshape(-1, *[1] * (counts.ndim - 2))
                cells = (counts > 0) & first
                reps = min(int(counts.max()), plan.grid.reps, max(1, BATCH_SAMPLES // int(sizes.max())))
                # The first block pays for loading kernels and making the signals.
                score(_block(case, cells, 1))
                deadline = deadline or time.monotonic() + _TRIAL_SECONDS
                seconds, scores = _timed(score, case, cells, reps)
                per_sample = seconds / int(by_signal(scores.status > 0) @ sizes)
            total += per_sample * int(by_signal(counts) @ sizes)
    return total


def _timed(score: Callable[[Block], Scores], case: Case, cells: Mask, most: int) -> tuple[float, Scores]:
    """The block grows while it is quick: one that is cut off would not time all methods alike."""
    reps = 1
    while True:
        start = time.monotonic()
        scores = score(_block(case, cells, reps))
        elapsed = time.monotonic() - start
        if reps == most or elapsed > BUDGET / 10:
            return elapsed, scores
        reps = min(4 * reps, most)


def _block(case: Case, cells: Mask, reps: int) -> Block:
    return Block(case, range(reps), np.repeat(cells[..., None], reps, axis=-1))


@contextmanager
def _evaluator(plan: Plan) -> Iterator[Callable[[Block], Scores]]:
    study = plan.study
    loaders = {key: each.load for key, each in study.recordings.items() if each.load}

    def loaded(block: Block) -> Block:
        return study.with_recordings(block, lambda key: loaders[key]())

    if plan.cluster.name == "inline":
        yield lambda block: evaluate(study, loaded(block), Guard(BUDGET))
        return
    with closing(Sandbox(pack(study), study.timeout)) as sandbox:
        try:
            yield lambda block: sandbox.score(loaded(block))
        except SandboxError as error:
            raise RunError(f"the trial failed: {error}") from error


def _duration(seconds: float) -> str:
    for unit, size in (("h", 3600), ("min", 60)):
        if seconds >= 2 * size:
            return f"{seconds / size:.1f} {unit}"
    return f"{seconds:.1f} s"
