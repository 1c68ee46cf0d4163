"""On a Dask worker: blocks run in a child process, so that a plugin's crash or hang has an exact culprit.

The worker itself only passes bytes along. It never loads NumPy's kernels or a plugin, and stays
responsive while a call holds the interpreter.
"""

import json
import mmap
import os
import pickle
import queue
import signal
import subprocess
import sys
import tempfile
import threading
import time
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

from harness.simulate.beacon import Beacon, Call, overtime
from harness.startup import ROOT, path_without_current_folder

BUDGET = 2.0
"""Seconds after which a block hands back what it has, which bounds the work that a crash can lose."""

_POLL = 0.05
_MAX_UNEXPLAINED = 3
_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")
# Dask tells glibc to return freed memory at once, so that each batch would pay for fresh pages.
_KEEP_MEMORY = {"MALLOC_TRIM_THRESHOLD_": str(2**28), "MALLOC_MMAP_THRESHOLD_": str(2**25)}
_BOOT = """
import gc, json, sys
gc.set_threshold(100_000)
sys.path[:] = json.loads(sys.argv[1])
from harness.schedule.child import serve
serve()
"""


class SandboxError(Exception):
    """This worker can't run the study, through no fault of a single call."""


class _Death(NamedTuple):
    call: Call | None
    cause: str
    certain: bool = False
    """It was stopped for running too long, so a second try would tell nothing."""
    from_outside: bool = False


class Sandbox:
    """Serves one run, one block at a time."""

    def __init__(self, study: bytes, timeout: float | None) -> None:
        self._study, self._timeout = study, timeout
        self._child: _Child | None = None
        self._ledgers: bytes | None = None
        self._crashers: set[int] = set()
        self._closed = False

    def run(self, block: bytes) -> bytes:
        faults: dict[Call, str] = {}
        suspects: set[Call] = set()
        unexplained = 0
        start = time.monotonic()
        while not self._closed:
            if self._child is None:
                self._child = _Child(self._study)
            budget = BUDGET - (time.monotonic() - start) if faults else BUDGET
            answer = self._child.ask((block, budget, faults, self._ledgers), self._timeout)
            if not isinstance(answer, _Death):
                scores, self._ledgers = answer
                return bytes(scores)
            self._child = None
            if answer.call is None:
                unexplained += 1
                if unexplained > _MAX_UNEXPLAINED:
                    raise SandboxError(f"its process {answer.cause} outside any plugin. Is it out of memory?")
            elif self._is_guilty(answer, answer.call, suspects):
                faults[answer.call] = answer.cause
        raise SandboxError("the run was stopped.")

    def close(self) -> None:
        self._closed = True
        if child := self._child:
            child.kill()

    def _is_guilty(self, death: _Death, call: Call, suspects: set[Call]) -> bool:
        """A process can die by accident, so a plugin's first crash must happen twice to count."""
        if death.certain:
            return True
        if call in suspects or (call.variant in self._crashers and not death.from_outside):
            self._crashers.add(call.variant)
            return True
        suspects.add(call)
        return False


class _Child:
    def __init__(self, study: bytes) -> None:
        handle, self._beacon_file = tempfile.mkstemp(prefix="peelbench-")
        os.write(handle, bytes(Beacon.SIZE))
        self._beacon = Beacon(mmap.mmap(handle, Beacon.SIZE))
        os.close(handle)
        path = json.dumps([*path_without_current_folder(), str(ROOT)])
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-c", _BOOT, path, self._beacon_file],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            start_new_session=True,
            env=_ONE_THREAD | dict(os.environ) | _KEEP_MEMORY,
        )
        self._answers: queue.SimpleQueue[Any] = queue.SimpleQueue()
        threading.Thread(target=self._listen, daemon=True).start()
        self._send(study)

    def ask(self, request: object, timeout: float | None) -> Any:
        self._send(request)
        while True:
            try:
                answer = self._answers.get(timeout=_POLL)
            except queue.Empty:
                running = self._beacon.read()
                if timeout and running and time.monotonic() - running[1] > timeout:
                    self.kill()
                    return _Death(running[0], overtime(timeout), certain=True)
                if self._process.poll() is None:
                    continue
                answer = None
            if isinstance(answer, str):
                self.kill()
                raise SandboxError(answer)
            return answer or self._autopsy()

    def kill(self) -> None:
        if self._process.poll() is None:
            with suppress(OSError):
                os.killpg(self._process.pid, signal.SIGKILL) if os.name == "posix" else self._process.kill()
        self._process.wait()
        with suppress(OSError):
            Path(self._beacon_file).unlink()

    def _autopsy(self) -> _Death:
        with suppress(subprocess.TimeoutExpired):
            self._process.wait(5)
        self.kill()
        code, running = self._process.returncode, self._beacon.read()
        names = {-each.value: each.name for each in signal.Signals}
        cause = names.get(code, f"exit status {code}")
        from_outside = cause in ("SIGKILL", "SIGTERM")
        return _Death(running[0] if running else None, f"crashed ({cause})", from_outside=from_outside)

    def _send(self, message: object) -> None:
        assert self._process.stdin
        # If the child is gone, `ask` finds out.
        with suppress(OSError):
            self._process.stdin.write(pickle.dumps(message))
            self._process.stdin.flush()

    def _listen(self) -> None:
        assert self._process.stdout
        with suppress(EOFError, OSError, pickle.UnpicklingError):
            while True:
                self._answers.put(pickle.load(self._process.stdout))
        self._answers.put(None)


_sandboxes: dict[tuple[str, int], Sandbox] = {}
_idle_since: dict[tuple[str, int], float] = {}
_ended: set[str] = set()
_ABANDONED_AFTER = 60.0


def run_block(run: str, study: bytes, timeout: float | None, block: bytes) -> bytes:
    """Each thread of a worker has a sandbox of its own for each run."""
    if run in _ended:
        raise SandboxError("the run was stopped.")
    key = (run, threading.get_ident())
    _idle_since.pop(key, None)
    for other, since in list(_idle_since.items()):
        if time.monotonic() - since > _ABANDONED_AFTER:
            _close(other)
    try:
        return _sandboxes.setdefault(key, Sandbox(study, timeout)).run(block)
    finally:
        _idle_since[key] = time.monotonic()


def end_run(run: str) -> None:
    _ended.add(run)
    for key in [key for key in list(_sandboxes) if key[0] == run]:
        _close(key)


def _close(key: tuple[str, int]) -> None:
    _idle_since.pop(key, None)
    if sandbox := _sandboxes.pop(key, None):
        sandbox.close()
