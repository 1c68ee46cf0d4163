"""Progress on standard error: a bar on a terminal, and plain lines elsewhere."""

import sys
import time
from collections.abc import Callable
from typing import Any

import numpy as np
from tqdm import tqdm

_LINE_INTERVAL = 5.0
_TELLING_SHARE, _TELLING_SECONDS = 0.01, 30.0
"""Time left is shown after this share of the work, or these seconds. Until then, start-up skews it."""
_TELLING_METHODS = 8
"""Once so many methods have been timed, their mean stands in for those that have not."""


class Progress:
    """The time left is judged by `work`: the samples that each method has, weighed by what they cost.

    `under_way` gives the start and the work of each block that is being computed now.
    """

    def __init__(self) -> None:
        self.under_way: Callable[[], list[tuple[float, Any]]] = list
        self._cells = self._cells_done = 0
        self._work: Any = 0
        self._work_done: Any = 0
        self._rates: Any = 1
        self._is_known: Any = True
        self._first_call: float | None = None
        self._bar: Any = None
        self._start = self._last_line = time.monotonic()

    def expect(self, cells: int, work: Any) -> None:
        self._cells += cells
        self._work += work

    def __enter__(self) -> "Progress":
        self._start = self._last_line = time.monotonic()
        if sys.stderr.isatty():
            self._bar = tqdm(total=1.0, bar_format="{percentage:3.0f}%|{bar}| {desc}", dynamic_ncols=True)
        self._show()
        return self

    def weigh(self, rates: Any, is_known: Any, seconds: float) -> None:
        """Take the methods' costs, after a block of so many seconds. The first tells when work began."""
        typical = np.mean(rates, where=is_known) if np.any(is_known) else 1
        self._rates, self._is_known = np.where(is_known, rates, typical), is_known
        if self._first_call is None:
            self._first_call = time.monotonic() - seconds

    def advance(self, cells: int, work: Any) -> None:
        self._cells_done += cells
        self._work_done += work
        if self._bar is not None or time.monotonic() - self._last_line > _LINE_INTERVAL:
            self._show()

    def __exit__(self, *error: object) -> None:
        self._show()
        if self._bar is not None:
            self._bar.close()

    def _show(self) -> None:
        self._last_line = time.monotonic()
        share = float(np.sum(self._work_done * self._rates) / (np.sum(self._work * self._rates) or 1))
        busy = self._last_line - (self._first_call or self._start)
        is_telling = share >= _TELLING_SHARE or (share > 0 and busy >= _TELLING_SECONDS)
        has_all_costs = np.all(self._is_known | (self._work == self._work_done))
        has_costs = has_all_costs or np.sum(self._is_known) >= _TELLING_METHODS
        left = tqdm.format_interval(self._seconds_left(busy)) if is_telling and has_costs else "?"
        gone = tqdm.format_interval(self._last_line - self._start)
        text = f"{self._cells_done:,} of {self._cells:,} cells, {gone} gone, {left} left"
        if self._bar is None:
            print(f"{share:4.0%}  {text}", file=sys.stderr, flush=True)
        else:
            self._bar.n = share
            self._bar.set_description_str(text)

    def _seconds_left(self, busy: float) -> float:
        """Go on at the pace so far. Blocks under way count too, or many workers would seem to be few."""
        done = np.sum(self._work_done * self._rates) + sum(
            min(self._last_line - start, busy, np.sum(work * self._rates)) for start, work in self.under_way()
        )
        return float(busy * max(np.sum(self._work * self._rates) / done - 1, 0))
