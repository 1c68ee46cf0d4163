"""A run on a Dask worker: the folder with its supplies, and its sandboxes. The client calls these functions.

The worker itself only passes bytes along. It never loads NumPy's kernels or a plugin, and stays
responsive while a call holds the interpreter.
"""

import math
import os
import shutil
import threading
import time
from collections import Counter, defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from harness.core.resources import CORES, GPU
from harness.execution.parent import SandboxError, Setting
from harness.execution.sandbox import Sandbox

STUDY = "study"
_ABANDONED_AFTER = 600.0
"""A client that was killed never says that its run is over."""


class _Run:
    def __init__(self, folder: Path, gpus: int) -> None:
        self.folder = folder
        visible = os.environ.get("CUDA_VISIBLE_DEVICES")
        self._gpu_loads = Counter(dict.fromkeys(visible.split(",") if visible else map(str, range(gpus)), 0))
        self._lock = threading.Lock()
        self._all: list[Sandbox] = []
        self._idle: defaultdict[object, list[Sandbox]] = defaultdict(list)
        self._busy = 0
        self._used = time.monotonic()
        self._over = threading.Event()

    @contextmanager
    def sandbox(self, timeout: float | None, amounts: dict[str, float]) -> Iterator[Sandbox]:
        """Lend an idle sandbox, or a new one. So a model is loaded only as often as its calls run at once."""
        with self._lock:
            if self._over.is_set():
                raise SandboxError("the run was stopped.")
            count = math.ceil(amounts.get(GPU, 0))
            gpus = tuple(sorted(sorted(self._gpu_loads, key=self._gpu_loads.__getitem__)[:count]))
            setting = Setting(int(amounts[CORES]), gpus)
            kind = (setting, *amounts)
            if not self._idle[kind]:
                self._all.append(Sandbox((self.folder / STUDY).read_bytes(), timeout, self.folder, setting))
                self._idle[kind].append(self._all[-1])
            sandbox = self._idle[kind].pop()
            self._gpu_loads.update(gpus)
            self._busy += 1
        try:
            yield sandbox
        finally:
            with self._lock:
                self._idle[kind].append(sandbox)
                self._gpu_loads.subtract(gpus)
                self._busy -= 1
            self.note_use()

    def note_use(self) -> None:
        self._used = time.monotonic()

    def wait_for_end(self) -> None:
        while not self._over.wait(_ABANDONED_AFTER / 10):
            if not self._busy and time.monotonic() - self._used > _ABANDONED_AFTER:
                return

    def close(self) -> None:
        with self._lock:
            self._over.set()
        for sandbox in self._all:
            sandbox.close()
        shutil.rmtree(self.folder, ignore_errors=True)


_runs: dict[tuple[str, str], _Run] = {}
"""By the run's name and the worker's, since several workers may share a process."""


def greet(worker: Any) -> dict[str, float]:
    """Give the resources that this worker declares."""
    return dict(worker.state.total_resources)


def supply(worker: Any, name: str, files: dict[str, bytes]) -> None:
    """Keep some of a run's supplies. Dask clears its own folder away, even after a crash."""
    key = name, worker.id
    if key not in _runs:
        folder = Path(worker.local_directory, f"peelbench-{name}")
        _runs[key] = _Run(folder, int(greet(worker).get(GPU, 0)))
        threading.Thread(target=_end_if_abandoned, args=(worker, name, _runs[key]), daemon=True).start()
    _runs[key].note_use()
    for file, content in files.items():
        path = _runs[key].folder / file
        path.parent.mkdir(parents=True, exist_ok=True)
        # What is sent again is the same, and a sandbox may be reading it.
        if not path.exists():
            path.write_bytes(content)


def run_block(
    worker: Any, name: str, files: list[str], timeout: float | None, amounts: dict[str, float], block: bytes
) -> bytes | None:
    """Give a block's pickled scores, or None if this worker lacks some of the `files` that it needs."""
    run = _runs.get((name, worker.id))
    if run is None or not all((run.folder / file).exists() for file in files):
        return None
    with run.sandbox(timeout, amounts) as sandbox:
        return sandbox.run(block)


def end_run(worker: Any, name: str) -> None:
    if run := _runs.pop((name, worker.id), None):
        run.close()


def _end_if_abandoned(worker: Any, name: str, run: _Run) -> None:
    run.wait_for_end()
    end_run(worker, name)
