"""The work that is left, handed out a block at a time, so that memory doesn't grow with the grid."""

from collections import Counter
from collections.abc import Iterator

import numpy as np

from harness.core.grid import Block, Case, Failure, Mask, Scores, by_signal
from harness.core.names import Status
from harness.core.plan import Plan
from harness.cube.writer import CubeWriter
from harness.execution.progress import Progress
from harness.execution.stopping import Tally, rounds

_BLOCK_SAMPLES = 2**22


class Backlog:
    """Each case has a lane of blocks. With `precision`, a lane waits for each round before the next."""

    def __init__(self, plan: Plan, cube: CubeWriter, progress: Progress) -> None:
        self._plan, self._cube, self._progress = plan, cube, progress
        self._cases = plan.grid.cases()
        self._lanes: list[Iterator[Block | None]] = []
        self._returned: list[Block] = []
        self._unsettled: Counter[Case] = Counter()
        self.computed = 0
        self.failed = 0
        self.unmeasured = 0
        self.imprecise = 0
        self.first_failure: Failure | None = None
        for case in plan.grid.cases():
            for reps in cube.spans(range(plan.grid.reps)):
                progress.expect(*self._amount(case, cube.missing(case, reps)))

    def has_work(self) -> bool:
        if block := self._next():
            self._returned.append(block)
        return block is not None

    def take(self) -> Block | None:
        """Give the next block, or None if there is none until more have been settled."""
        block = self._next()
        return block and self._plan.study.with_recordings(self._cube.with_kept(block), self._cube.recording)

    def _next(self) -> Block | None:
        if self._returned:
            return self._returned.pop()
        for lane in list(self._lanes):
            if block := self._advance(lane):
                return block
        for case in self._cases:
            self._lanes.append(self._lane(case))
            if block := self._advance(self._lanes[-1]):
                return block
        return None

    def settle(self, scores: Scores) -> None:
        """Store the scores. What there was no time for comes back in halves, for two workers to share."""
        self._cube.write(scores)
        ok = scores.status == Status.OK
        due = self._plan.study.due(scores.block.case, scores.block.reps)
        gaps = [np.isnan(scores.values[each.label]) & due[each.label] for each in self._plan.study.metrics]
        self.unmeasured += int(np.sum(ok & np.any(gaps, axis=0)))
        rest = scores.rest()
        halves = rest.halves() if rest.missing.any() else []
        self._returned += reversed(halves)
        self._unsettled[rest.case] += len(halves) - 1
        done, work = self._amount(rest.case, scores.status != Status.PENDING)
        self.computed += done
        self.failed += int(np.sum(scores.status == Status.FAILED))
        self.first_failure = self.first_failure or next(iter(scores.failures), None)
        self._progress.advance(done, work)

    def _amount(self, case: Case, cells: Mask) -> tuple[int, int]:
        """Count some cells, and their samples."""
        counts = by_signal(cells)
        return int(counts.sum()), int(counts @ self._plan.study.sizes(case))

    def _advance(self, lane: Iterator[Block | None]) -> Block | None:
        try:
            block = next(lane)
        except StopIteration:
            self._lanes.remove(lane)
            return None
        if block:
            self._unsettled[block.case] += 1
        return block

    def _lane(self, case: Case) -> Iterator[Block | None]:
        grid, precision = self._plan.grid, self._plan.precision
        if precision is None:
            yield from self._blocks(case, range(grid.reps), np.ones(grid.block_shape, bool))
            return
        tally = Tally(grid.block_shape, grid.reps)
        for reps in rounds(grid.reps, self._plan.min_reps):
            yield from self._blocks(case, reps, tally.open)
            while self._unsettled[case]:
                yield None
            for span in self._cube.spans(reps):
                tally.add(self._cube.read("snr_out", case, span))
            tally.close_precise(precision, reps.stop, self._plan.min_reps)
            if not tally.open.any():
                break
        self.imprecise += int(tally.imprecise(precision).sum())
        for span in self._cube.spans(range(grid.reps)):
            spare = np.array(span) >= tally.needed[..., None]
            cells, work = self._amount(case, spare & self._cube.missing(case, span))
            self._progress.expect(-cells, -work)
            self._cube.waive(case, span, spare)

    def _blocks(self, case: Case, reps: range, cells: np.ndarray) -> Iterator[Block]:
        for span in self._cube.spans(reps):
            missing = self._cube.missing(case, span) & cells[..., None]
            # A block carries the samples of its files, so many large files are spread over several blocks.
            from_files = [bool(signal.recordings) for signal in self._plan.study.signals]
            loads = self._plan.study.sizes(case) * from_files * (by_signal(missing) > 0)
            parcels = (np.cumsum(loads) - loads) // _BLOCK_SAMPLES
            for parcel in np.unique(parcels):
                part = missing & (parcels == parcel).reshape(-1, *[1] * (missing.ndim - 2))
                if part.any():
                    yield from self._plan.study.portions(Block(case, span, part))
