"""Ending a sandbox together with all that its plugins started, also when its parent is killed."""

import ctypes
import os
import signal
import subprocess
import sys
from contextlib import suppress
from typing import Any

_WATCH = 'read -r supplies; read -r never; rm -rf -- "$1" "$supplies"; kill -s KILL 0'
_JOB_LIMITS, _KILL_ON_JOB_CLOSE, _SET_QUOTA_AND_TERMINATE = 9, 0x2000, 0x0101


class Lifeline:
    """The parent's hold on a child's family.

    On POSIX the family is a process group. A shell in it waits on a pipe from the parent, and when that
    closes, it clears up and kills the group. A thread of the child could not, while a call holds the
    interpreter. On Windows the family is a job, which the system ends when the parent's handle closes.
    """

    def __init__(self) -> None:
        self._pid = self._handle = 0
        self.options: dict[str, Any]
        if sys.platform == "win32":
            # In a group of its own, the child doesn't get the console's Ctrl-C.
            self.pipe, self.options = -1, {"creationflags": subprocess.CREATE_NEW_PROCESS_GROUP}
        else:
            self.pipe, self._handle = os.pipe()
            self.options = {"start_new_session": True, "pass_fds": [self.pipe]}

    def attach(self, pid: int) -> None:
        """Take hold of the child that was started with `options`."""
        self._pid = pid
        if sys.platform == "win32":
            self._handle = _job_with(pid)
        else:
            os.close(self.pipe)

    def entrust(self, folder: str) -> None:
        """Name a folder that is to go if the parent dies."""
        if sys.platform != "win32" and self._handle and "\n" not in folder:
            with suppress(OSError):
                os.write(self._handle, os.fsencode(folder) + b"\n")

    def cut(self) -> None:
        """Kill the family."""
        handle, self._handle = self._handle, 0
        if not handle:
            return
        if sys.platform == "win32":
            ctypes.windll.kernel32.CloseHandle(ctypes.c_void_p(handle))
        else:
            with suppress(OSError):
                os.killpg(self._pid, signal.SIGKILL)
            os.close(handle)


def hold_on(pipe: int, folder: str) -> None:
    """In the child: start the shell that watches the parent's pipe."""
    if sys.platform != "win32":
        quiet = subprocess.DEVNULL
        subprocess.Popen(["/bin/sh", "-c", _WATCH, "sh", folder], stdin=pipe, stdout=quiet, stderr=quiet)
        os.close(pipe)


def _job_with(pid: int) -> int:
    kernel: Any = vars(ctypes)["WinDLL"]("kernel32")
    kernel.CreateJobObjectW.restype = kernel.OpenProcess.restype = ctypes.c_void_p
    job = ctypes.c_void_p(kernel.CreateJobObjectW(None, None))
    # JOBOBJECT_EXTENDED_LIMIT_INFORMATION of 64-bit Windows, whose flags are its fifth 32-bit word.
    limits = (ctypes.c_uint32 * 36)(0, 0, 0, 0, _KILL_ON_JOB_CLOSE)
    kernel.SetInformationJobObject(job, _JOB_LIMITS, limits, ctypes.sizeof(limits))
    process = ctypes.c_void_p(kernel.OpenProcess(_SET_QUOTA_AND_TERMINATE, False, pid))
    kernel.AssignProcessToJobObject(job, process)
    kernel.CloseHandle(process)
    return job.value or 0
