"""A sandbox's child process, seen from outside: starting it, asking it, and finding out how it died."""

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
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO, Any, NamedTuple, cast

from harness.evaluate.calls import SETUP, Call, CallNote, overtime
from harness.execution.open_files import allow_open_files
from harness.startup import ROOT, path_without_current_folder

_POLL = 0.05
_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")
# Every child then iterates over a set of strings in the same order.
_SAME_HASHES = {"PYTHONHASHSEED": "0"}
# Otherwise glibc returns freed memory at once, and each batch pays for fresh pages.
_KEEP_MEMORY = {"MALLOC_TRIM_THRESHOLD_": str(2**28), "MALLOC_MMAP_THRESHOLD_": str(2**25)}
_BOOT = """
import gc, json, sys
gc.set_threshold(100_000)
sys.argv[0] = "peelbench"  # As our own command, `import harness` leaves xarray unloaded.
sys.path[:] = json.loads(sys.argv[1])
from harness.execution.child import serve
serve()
"""


class SandboxError(Exception):
    """This worker can't run the study, through no fault of a single call."""


class Death(NamedTuple):
    call: Call | None
    cause: str
    certain: bool = False
    """It was stopped for running too long, so a second try would tell nothing."""
    from_outside: bool = False


class Child:
    def __init__(self) -> None:
        handle, self._note_file = tempfile.mkstemp(prefix="peelbench-")
        os.write(handle, bytes(CallNote.SIZE))
        self._note = CallNote(mmap.mmap(handle, CallNote.SIZE))
        os.close(handle)
        path = json.dumps([*path_without_current_folder(), str(ROOT)])
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-c", _BOOT, path, self._note_file],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            start_new_session=True,
            env=_ONE_THREAD | _SAME_HASHES | dict(os.environ) | _KEEP_MEMORY,
        )
        self._requests = cast(IO[bytes], self._process.stdin)
        self._answers: queue.SimpleQueue[Any] = queue.SimpleQueue()
        threading.Thread(target=self._listen, daemon=True).start()

    def ask(self, request: object, timeout: float | None) -> Any:
        self.send(request)
        while True:
            try:
                answer = self._answers.get(timeout=_POLL)
            except queue.Empty:
                running = self._note.read()
                if (
                    timeout
                    and running
                    and running[0].rep != SETUP
                    and time.monotonic() - running[1] > timeout
                ):
                    self.kill()
                    return Death(running[0], overtime(timeout), certain=True)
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
            self._requests.close()
        with suppress(OSError):
            Path(self._note_file).unlink()

    def _autopsy(self) -> Death:
        with suppress(subprocess.TimeoutExpired):
            self._process.wait(5)
        self.kill()
        code, running = self._process.returncode, self._note.read()
        names = {-each.value: each.name for each in signal.Signals}
        cause = names.get(code, f"exit status {code}")
        from_outside = cause in ("SIGKILL", "SIGTERM")
        return Death(running[0] if running else None, f"crashed ({cause})", from_outside=from_outside)

    def send(self, message: object) -> None:
        # If the child is gone, `ask` finds out.
        with suppress(OSError, ValueError):
            self._requests.write(pickle.dumps(message))
            self._requests.flush()

    def _listen(self) -> None:
        assert self._process.stdout
        with suppress(EOFError, OSError, pickle.UnpicklingError), self._process.stdout as answers:
            while True:
                self._answers.put(pickle.load(answers))
        self._answers.put(None)


_spares: list[Child] = []


@contextmanager
def head_start(count: int) -> Iterator[None]:
    """Start the children for local sandboxes now, so that they load while the client does."""
    allow_open_files(count)
    try:
        # If this fails, so will the worker's own try, and that is reported.
        with suppress(OSError):
            _spares.extend(Child() for _ in range(count))
        yield
    finally:
        while _spares:
            _spares.pop().kill()


def child_for(study: bytes) -> Child:
    try:
        child = _spares.pop()
    except IndexError:
        child = Child()
    child.send(study)
    return child
