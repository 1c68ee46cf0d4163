"""The place of a cube: one writer at a time, and replacement in a single step."""

import ctypes
import errno
import os
import shutil
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import filelock

from harness.core.paths import DRAFTS, patiently
from harness.cube.stores import is_cube
from harness.errors import InputError, RunError

_AT_FDCWD = -100
_EXCHANGE = 2
_BETWEEN_RENAMES = 2.0
_FULL = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)


class Location:
    """A new cube is built in a hidden folder beside `path`, and takes its place when it is whole."""

    def __init__(self, out: Path) -> None:
        self.out = out
        self.path = Path(os.path.realpath(out))
        self.staging = self._beside("new")
        self._retired = self._beside("old")

    def holds_cube(self) -> bool:
        """False where there is nothing, or an empty folder. Anything else is refused."""
        if is_cube(self.path):
            return True
        if self.path.exists() and (not self.path.is_dir() or any(self.path.iterdir())):
            raise InputError(
                f"{self.out} exists and is not a peelbench cube, so it is left alone. Choose another out."
            )
        return False

    @contextmanager
    def locked(self) -> Iterator["Location"]:
        """The lock is the operating system's, so it ends with its process, however that ends."""
        lock = filelock.FileLock(self._beside("lock"), timeout=0)
        try:
            self.holds_cube()
            self.path.parent.mkdir(parents=True, exist_ok=True)
            lock.acquire()
        except filelock.Timeout as error:
            raise InputError(
                f"another run is writing {self.out}. Wait for it, or choose another out."
            ) from error
        except OSError as error:
            kind = RunError if error.errno in _FULL else InputError
            raise kind(f"can't write {self.out}: {error.strerror}.") from error
        try:
            with self.writing():
                self._tidy()
            yield self
        finally:
            with suppress(OSError):
                self._tidy()
                Path(lock.lock_file).unlink()
            lock.release()

    @contextmanager
    def writing(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            raise RunError(
                f"can't write {self.out}: {error.strerror or error}. "
                "Finished cells are kept, and the same command goes on from there."
            ) from error

    def publish(self) -> None:
        """Put the staged cube in place."""
        if not self.path.exists():
            patiently(lambda: self.staging.rename(self.path))
            return
        if not _exchange(self.staging, self.path):
            patiently(lambda: self.path.rename(self._retired))
            patiently(lambda: self.staging.rename(self.path))
        self._tidy()

    def await_publication(self) -> None:
        """Let a reader sit out the moment between the two renames of `publish`."""
        deadline = time.monotonic() + _BETWEEN_RENAMES
        while not self.path.exists() and self._retired.exists() and time.monotonic() < deadline:
            time.sleep(0.01)

    def _tidy(self) -> None:
        """Undo a replacement that was cut off between its two renames, and clear away what is left."""
        if not self.path.exists() and is_cube(self._retired):
            self._retired.rename(self.path)
        for leftover in (self.staging, self._retired):
            shutil.rmtree(leftover, ignore_errors=True)
        for draft in self.path.rglob(DRAFTS):
            draft.unlink()

    def _beside(self, purpose: str) -> Path:
        return self.path.parent / f".{self.path.name}.peelbench-{purpose}"


def _exchange(one: Path, other: Path) -> bool:
    """Swap two folders atomically, where the system and the file system can."""
    names = os.fsencode(one), os.fsencode(other)
    with suppress(AttributeError):
        if sys.platform == "linux":
            return bool(ctypes.CDLL(None).renameat2(_AT_FDCWD, names[0], _AT_FDCWD, names[1], _EXCHANGE) == 0)
        if sys.platform == "darwin":
            return bool(ctypes.CDLL(None).renamex_np(*names, _EXCHANGE) == 0)
    return False
