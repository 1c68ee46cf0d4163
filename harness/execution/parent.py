"""A sandbox's child process, seen from outside: starting it, asking it, and finding out how it died."""

import json
import mmap
import os
import pickle
import queue
import shutil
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
from harness.execution.lifeline import Lifeline
from harness.execution.open_files import allow_open_files
from harness.startup import ROOT, path_without_current_folder

NOTE = "note"
_POLL = 0.05
_THREAD_COUNTS = (
    *(f"{library}_NUM_THREADS" for library in ("OMP", "OPENBLAS", "MKL", "BLIS", "NUMBA", "NUMEXPR")),
    *("VECLIB_MAXIMUM_THREADS", "OPENCV_FOR_THREADS_NUM", "TF_NUM_INTRAOP_THREADS"),
    *("LOKY_MAX_CPU_COUNT", "PYTHON_CPU_COUNT"),
)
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


class Setting(NamedTuple):
    """The threads and the GPUs of a child. Libraries read both when they load, so neither can change."""

    threads: int = 1
    gpus: tuple[str, ...] = ()

    def environment(self) -> dict[str, str]:
        gpus = {"CUDA_VISIBLE_DEVICES": ",".join(self.gpus)} if self.gpus else {}
        return dict.fromkeys(_THREAD_COUNTS, str(self.threads)) | gpus


PLAIN = Setting()


class Death(NamedTuple):
    call: Call | None
    cause: str
    certain: bool = False
    """It was stopped for running too long, so a second try would tell nothing."""
    from_outside: bool = False


class Child:
    """The process in which plugins run.

    Before each call it writes a note into shared memory, which tells the culprit if it dies. That note
    and its temporary files are in a folder that is removed when it is killed.
    """

    def __init__(self, setting: Setting = PLAIN) -> None:
        self._folder = tempfile.mkdtemp(prefix="peelbench-")
        with Path(self._folder, NOTE).open("w+b", buffering=0) as file:
            file.write(bytes(CallNote.SIZE))
            self._memory = mmap.mmap(file.fileno(), CallNote.SIZE)
        self._note, self._lifeline = CallNote(self._memory), Lifeline()
        self._last_call: tuple[Call, float] | None = None
        self._lock = threading.Lock()
        path = json.dumps([*path_without_current_folder(), str(ROOT)])
        defaults = _SAME_HASHES | {"JOBLIB_TEMP_FOLDER": self._folder}
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-c", _BOOT, path, self._folder, str(self._lifeline.pipe)],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env=defaults | dict(os.environ) | _KEEP_MEMORY | setting.environment(),
            **self._lifeline.options,
        )
        self._lifeline.attach(self._process.pid)
        self._requests = cast(IO[bytes], self._process.stdin)
        self._answers: queue.SimpleQueue[Any] = queue.SimpleQueue()
        threading.Thread(target=self._listen, daemon=True).start()

    def ask(self, request: object, timeout: float | None) -> Any:
        self.send(request)
        while True:
            try:
                answer = self._answers.get(timeout=_POLL)
            except queue.Empty:
                running = self._running()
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

    def begin(self, study: bytes, supplies: Path | None) -> None:
        self._lifeline.entrust(str(supplies or ""))
        self.send((study, supplies))

    def kill(self) -> None:
        with self._lock:
            self._lifeline.cut()
            self._process.kill()
            self._process.wait()
            with suppress(OSError):
                self._requests.close()
            if not self._memory.closed:
                self._last_call = self._note.read()
                # Windows removes no file that is mapped.
                self._memory.close()
            shutil.rmtree(self._folder, ignore_errors=True)

    def _running(self) -> tuple[Call, float] | None:
        with self._lock:
            return self._last_call if self._memory.closed else self._note.read()

    def _autopsy(self) -> Death:
        with suppress(subprocess.TimeoutExpired):
            self._process.wait(5)
        self.kill()
        code, running = self._process.returncode, self._running()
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


def child_for(study: bytes, supplies: Path | None, setting: Setting) -> Child:
    child = None
    with suppress(IndexError):
        child = _spares.pop() if setting == PLAIN else None
    child = child or Child(setting)
    child.begin(study, supplies)
    return child
