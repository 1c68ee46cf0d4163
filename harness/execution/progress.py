"""Progress on standard error: a bar on a terminal, and plain lines elsewhere."""

import sys
import time
from typing import Any

from tqdm import tqdm

_LINE_INTERVAL = 5.0
_TELLING_SHARE, _TELLING_SECONDS = 0.01, 30.0
"""Short of both, the time so far is mostly start-up and compiling, and says little of the time left."""


class Progress:
    """The time left is judged by `work`, the samples that the cells have, so that long signals count more."""

    def __init__(self) -> None:
        self._cells = self._work = self._cells_done = self._work_done = 0
        self._bar: Any = None
        self._start = self._last_line = time.monotonic()

    def expect(self, cells: int, work: int) -> None:
        self._cells += cells
        self._work += work

    def __enter__(self) -> "Progress":
        self._start = self._last_line = time.monotonic()
        if sys.stderr.isatty():
            self._bar = tqdm(total=1.0, bar_format="{percentage:3.0f}%|{bar}| {desc}", dynamic_ncols=True)
        self._show()
        return self

    def advance(self, cells: int, work: int) -> None:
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
        elapsed, share = self._last_line - self._start, self._work_done / max(self._work, 1)
        is_telling = share >= _TELLING_SHARE or (share > 0 and elapsed >= _TELLING_SECONDS)
        left = tqdm.format_interval(elapsed / share - elapsed) if is_telling else "?"
        gone = tqdm.format_interval(elapsed)
        text = f"{self._cells_done:,} of {self._cells:,} cells, {gone} gone, {left} left"
        if self._bar is None:
            print(f"{share:4.0%}  {text}", file=sys.stderr, flush=True)
        else:
            self._bar.n = share
            self._bar.set_description_str(text)
