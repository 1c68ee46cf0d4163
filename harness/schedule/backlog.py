"""The work that is left, handed out a block at a time, so that memory doesn't grow with the grid."""

from collections import Counter
from collections.abc import Iterator

import numpy as np

from harness.cube.writer import CubeWriter
from harness.progress import Progress
from harness.schedule.stopping import Tally, rounds
from harness.sweep.grid import Block, Case, Failure, Scores
from harness.sweep.plan import Sweep
from harness.vocabulary import Status


class Backlog:
    """Each case has a lane of blocks. With `precision`, a lane waits for each round before the next."""

    def __init__(self, sweep: Sweep, cube: CubeWriter, progress: Progress) -> None:
        self._sweep, self._cube, self._progress = sweep, cube, progress
        self._cases = sweep.grid.cases()
        self._lanes: list[Iterator[Block | None]] = []
        self._returned: list[Block] = []
        self._unsettled: Counter[Case] = Counter()
        self.computed = 0
        self.failed = 0
        self.imprecise = 0
        self.first_failure: Failure | None = None
        for case in sweep.grid.cases():
            for reps in cube.spans(range(sweep.grid.reps)):
                progress.expect(case, int(cube.missing(case, reps).sum()))

    def has_work(self) -> bool:
        if block := self.take():
            self._returned.append(block)
        return block is not None

    def take(self) -> Block | None:
        """The next block, or None if there is none until more have been settled."""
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
        rest = scores.rest()
        halves = rest.halves() if rest.missing.any() else []
        self._returned += reversed(halves)
        self._unsettled[rest.case] += len(halves) - 1
        done = int(np.count_nonzero(scores.status))
        self.computed += done
        self.failed += int(np.sum(scores.status == Status.FAILED))
        self.first_failure = self.first_failure or next(iter(scores.failures), None)
        self._progress.advance(rest.case, done)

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
        grid, precision = self._sweep.grid, self._sweep.precision
        if precision is None:
            yield from self._blocks(case, range(grid.reps), np.ones(grid.block_shape, bool))
            return
        tally = Tally(grid.block_shape, grid.reps)
        for reps in rounds(grid.reps):
            yield from self._blocks(case, reps, tally.open)
            while self._unsettled[case]:
                yield None
            for span in self._cube.spans(reps):
                tally.add(self._cube.read("snr_out", case, span))
            tally.close_precise(precision, reps.stop)
            if not tally.open.any():
                break
        self.imprecise += int(tally.imprecise(precision).sum())
        for span in self._cube.spans(range(grid.reps)):
            spare = np.array(span) >= tally.needed[..., None]
            self._progress.expect(case, -int(np.sum(spare & self._cube.missing(case, span))))
            self._cube.waive(case, span, spare)

    def _blocks(self, case: Case, reps: range, cells: np.ndarray) -> Iterator[Block]:
        for span in self._cube.spans(reps):
            missing = self._cube.missing(case, span) & cells[..., None]
            if missing.any():
                yield Block(case, span, missing)
