"""Cutting blocks into pieces that keep all workers busy until the end.

A piece is a share of the work that is left, so pieces shrink as the run goes on, and the workers finish
together. This is guided self-scheduling. Before the costs are known, all samples count the same.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from harness.core.grid import Block, Floats, Mask
from harness.core.plan import Study
from harness.core.resources import Demand
from harness.execution.costs import Costs, samples_by_method
from harness.execution.sandbox import BUDGET

_SHARES = 2
"""A piece is at most this part of what is left for one thread."""
_SHORTEST = 0.1
"""Seconds of work below which a task is not worth its messages."""
_SLACK = 1.1


class Piece(NamedTuple):
    """A block whose methods all take the same resources, with the samples that each of them has in it."""

    block: Block
    demand: Demand
    work: Floats


class Shelf:
    """The blocks that are next in line."""

    def __init__(self, study: Study, costs: Costs) -> None:
        self._study, self._costs = study, costs
        self._demands = study.demands
        self.pieces: list[Piece] = []

    def add(self, block: Block, first: bool = False) -> int:
        """Shelve a block, as one piece for each demand, and count those. The more demanding go first."""
        pieces = []
        for demand in sorted(set(self._demands), reverse=True):
            chosen = np.array([each == demand for each in self._demands])
            cells = block.missing & chosen.reshape(-1, *[1] * (block.missing.ndim - 1))
            pieces += [self._piece(block, demand, cells)] if cells.any() else []
        self.pieces = pieces + self.pieces if first else self.pieces + pieces
        return len(pieces)

    def seconds(self) -> float | None:
        """Estimate the time that all on the shelf takes, if the costs of its methods are known."""
        work = self._work()
        return float(work @ self._costs.rates) if self._costs.known[work > 0].all() else None

    def take(self, threads: int, fits: Callable[[Demand], bool]) -> tuple[Piece, bool] | None:
        """Cut the next piece that fits, for one of so many threads. The flag says that a rest stays."""
        demand = max(filter(fits, {piece.demand for piece in self.pieces}), default=None)
        if demand is None:
            return None
        place = next(place for place, piece in enumerate(self.pieces) if piece.demand == demand)
        whole = self.pieces[place]
        target = float(self._work() @ self._costs.rates) / (_SHARES * threads)
        if self.seconds() is not None:
            target = min(max(target, _SHORTEST), BUDGET)
        if threads > 1 and whole.work @ self._costs.rates > _SLACK * target:
            cells = self._first_cells(whole.block, target)
            if (rest := whole.block.missing & ~cells).any():
                self.pieces[place] = self._piece(whole.block, demand, rest)
                return self._piece(whole.block, demand, cells), True
        return self.pieces.pop(place), False

    def _work(self) -> Floats:
        return sum((piece.work for piece in self.pieces), np.zeros(len(self._demands)))

    def _first_cells(self, block: Block, target: float) -> Mask:
        """Take whole noisy signals, whose methods share work, or else the slowest methods of the first."""
        rates, sizes = self._costs.rates, self._study.sizes(block.case)
        missing = block.missing.reshape(len(rates), len(sizes), -1, len(block.reps))
        costs = np.einsum("m,mslr->slr", rates, missing) * sizes[:, None, None]
        # Signals that share their draws stay together. Otherwise each goes to as few workers as can be.
        order = (2, 0, 1) if self._study.protocol.draws == "shared" else (0, 2, 1)
        in_order = costs.transpose(order)
        totals = in_order.cumsum().reshape(in_order.shape).transpose(np.argsort(order))
        cells = missing & (totals <= _SLACK * target)
        if not cells.any():
            signal, level, rep = np.argwhere((costs > 0) & (totals == totals[costs > 0].min()))[0]
            methods = np.flatnonzero(missing[:, signal, level, rep])
            methods = methods[np.argsort(-rates[methods], kind="stable")]
            sums = rates[methods].cumsum() * sizes[signal]
            cells[methods[sums <= _SLACK * max(target, sums[0])], signal, level, rep] = True
        return np.asarray(cells.reshape(block.missing.shape))

    def _piece(self, block: Block, demand: Demand, cells: Mask) -> Piece:
        busy = np.flatnonzero(cells.reshape(-1, len(block.reps)).any(axis=0))
        span = slice(int(busy[0]), int(busy[-1]) + 1)
        block = Block(block.case, block.reps[span], np.ascontiguousarray(cells[..., span]))
        return Piece(block, demand, samples_by_method(self._study, block.case, block.missing))
