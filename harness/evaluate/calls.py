"""Which call of a plugin is running, in memory that another process can read after a crash."""

import mmap
import struct
from typing import NamedTuple

WHOLE_BATCH, SETUP = -1, -2
"""In the place of a repetition: a batched method's call for all of them, and the call of a `setup`."""


class Call(NamedTuple):
    """Names one call within a block. `variant` counts through `Study.variants`."""

    variant: int
    method: int = 0
    signal: int = 0
    level: int = 0
    rep: int = 0


class CallNote:
    _LAYOUT = struct.Struct("5qd")
    SIZE = _LAYOUT.size
    _NONE = bytes(SIZE)

    def __init__(self, memory: mmap.mmap | None = None) -> None:
        self._memory = bytearray(self.SIZE) if memory is None else memory

    def start(self, call: Call, now: float) -> None:
        self._memory[:] = self._LAYOUT.pack(*call, now)

    def clear(self) -> None:
        self._memory[:] = self._NONE

    def read(self) -> tuple[Call, float] | None:
        """The running call, and the `time.monotonic` of its start."""
        *call, since = self._LAYOUT.unpack(self._memory[:])
        return (Call(*call), since) if since else None


def overtime(timeout: float) -> str:
    return f"ran past the timeout of {timeout:g} s"
