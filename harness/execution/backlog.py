"""The work that is left, handed out a block at a time, so that memory doesn't grow with the grid."""

from collections import Counter
from collections.abc import Callable, Iterator

import numpy as np

from harness.core.grid import Block, Case, Failure, Floats, Mask, Scores, by_signal
from harness.core.names import Status
from harness.core.plan import Plan
from harness.core.resources import Demand
from harness.cube.writer import CubeWriter
from harness.execution.costs import Costs, samples_by_method
from harness.execution.cutting import Piece, Shelf
from harness.execution.progress import Progress
from harness.execution.stopping import Tally, rounds

_BLOCK_SAMPLES = 2**22
_IN_LINE = 4
"""Blocks kept ready for each thread. Once fewer are left, they are cut smaller."""
_MOST_IN_LINE = 256
"""How many blocks to search for one that fits, while the first ones wait for a resource such as a GPU."""


class Backlog:
    """The blocks that are still to be computed, and the counts of the cells that have come back.

    Each case has a *lane*: a generator of its blocks. With `precision`, a lane yields None until the
    scores of one round are in, since they decide which cells get the next.
    """

    def __init__(self, plan: Plan, cube: CubeWriter, progress: Progress) -> None:
        self._plan, self._cube, self._progress = plan, cube, progress
        self._cases = plan.grid.cases()
        self._lanes: list[Iterator[Block | None]] = []
        self.costs = Costs(len(plan.study.methods))
        self._shelf = Shelf(plan.study, self.costs)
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
        """Whether there is a block to take now. There may be more once others have been settled."""
        self._stock(1)
        return bool(self._shelf.pieces)

    def take(self, threads: int = 1, fits: Callable[[Demand], bool] = lambda demand: True) -> Piece | None:
        """Give the next block that `fits`, of the right size for one of so many threads."""
        self._stock(_IN_LINE * threads)
        while not (taken := self._shelf.take(threads, fits)):
            count = len(self._shelf.pieces)
            if count >= _MOST_IN_LINE or not self._stock(count + 1):
                return None
        piece, has_rest = taken
        self._unsettled[piece.block.case] += has_rest
        return piece._replace(block=self._cube.with_kept(piece.block))

    def give_back(self, block: Block) -> None:
        """Put a block that was taken first in line again."""
        self._unsettled[block.case] += self._shelf.add(block, first=True) - 1

    def seconds_in_line(self, threads: int) -> float | None:
        self._stock(_IN_LINE * threads)
        return self._shelf.seconds()

    def next_demand(self) -> Demand:
        return self._shelf.pieces[0].demand

    def save(self, patience: float = 1.0) -> None:
        """Write the scores that have waited for so many seconds for others of their chunk."""
        self._cube.flush(patience)

    def _stock(self, count: int) -> bool:
        while len(self._shelf.pieces) < count:
            if not (block := self._next()):
                return False
            self._unsettled[block.case] += self._shelf.add(block) - 1
        return True

    def _next(self) -> Block | None:
        for lane in list(self._lanes):
            if block := self._advance(lane):
                return block
        for case in self._cases:
            self._lanes.append(self._lane(case))
            if block := self._advance(self._lanes[-1]):
                return block
        return None

    def settle(self, scores: Scores) -> None:
        """Take in a block's scores, which `save` then writes. Cells left pending go back in line."""
        self._cube.write(scores)
        ok = scores.status == Status.OK.value
        due = self._plan.study.due(scores.block.case, scores.block.reps)
        gaps = [np.isnan(scores.values[each.label]) & due[each.label] for each in self._plan.study.metrics]
        self.unmeasured += int(np.sum(ok & np.any(gaps, axis=0)))
        rest = scores.rest()
        self.give_back(rest)
        done, work = self._amount(rest.case, scores.status != Status.PENDING.value)
        self.costs.learn(scores.spent, work)
        self._progress.weigh(self.costs.rates, self.costs.known, float(scores.spent.sum()))
        self.computed += done
        self.failed += int(np.sum(scores.status == Status.FAILED.value))
        self.first_failure = self.first_failure or next(iter(scores.failures), None)
        self._progress.advance(done, work)

    def _amount(self, case: Case, cells: Mask) -> tuple[int, Floats]:
        """Count some cells, and the samples that each method has in them."""
        return int(np.count_nonzero(cells)), samples_by_method(self._plan.study, case, cells)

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
            # A block's files are in memory together, so many large files are spread over several blocks.
            from_files = [bool(signal.recordings) for signal in self._plan.study.signals]
            loads = self._plan.study.sizes(case) * from_files * (by_signal(missing) > 0)
            parcels = (np.cumsum(loads) - loads) // _BLOCK_SAMPLES
            for parcel in np.unique(parcels):
                part = missing & (parcels == parcel).reshape(-1, *[1] * (missing.ndim - 2))
                if part.any():
                    yield from self._plan.study.portions(Block(case, span, part))
