"""Timing commands and calls."""

import contextlib
import os
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Sequence
from typing import NamedTuple

import psutil

_SAMPLING = 0.05


class Usage(NamedTuple):
    seconds: float
    client_bytes: int
    largest_bytes: int


def run_python(words: Sequence[str], one_core: bool = False, status: int = 0, memory: bool = False) -> Usage:
    """Wall time of `python WORDS`, in an empty folder. Watching its peak `memory` takes a part of a core."""
    with tempfile.TemporaryDirectory() as folder, tempfile.TemporaryFile("w+") as log:
        start = time.perf_counter()
        process = subprocess.Popen(
            [sys.executable, *words],
            cwd=folder,
            stdout=log,
            stderr=log,
            preexec_fn=_pin if one_core else None,
        )
        peaks = _peak_memory(process) if memory else (0, 0)
        if process.wait() != status:
            log.seek(0)
            raise RuntimeError(f"python {' '.join(words)} ended with {process.returncode}:\n{log.read()}")
        return Usage(time.perf_counter() - start, *peaks)


def run_harness(*words: str, one_core: bool = False, status: int = 0, memory: bool = False) -> Usage:
    return run_python(["-m", "harness", *words], one_core, status, memory)


def alternate(rounds: int, *contenders: Callable[[], object]) -> list[float]:
    """Each one's median seconds. They take turns, after a round to warm up, so that drift hits all alike."""
    times: list[list[float]] = [[] for _ in contenders]
    for _ in range(rounds + 1):
        for contender, own in zip(contenders, times, strict=True):
            start = time.perf_counter()
            contender()
            own.append(time.perf_counter() - start)
    return [statistics.median(own[1:]) for own in times]


def mirrored(first: Callable[[], object], second: Callable[[], object]) -> tuple[float, float]:
    """Mean seconds of two long calls. The order first, second, second, first cancels a steady drift."""
    marks = [time.perf_counter()]
    for contender in (first, second, second, first):
        contender()
        marks.append(time.perf_counter())
    inner = marks[3] - marks[1]
    return (marks[4] - marks[0] - inner) / 2, inner / 2


def _peak_memory(process: subprocess.Popen[bytes]) -> tuple[int, int]:
    """Resident bytes of the process, and of the largest in its family, until it ends."""
    own = largest = 0
    while process.poll() is None:
        with contextlib.suppress(psutil.NoSuchProcess):
            root = psutil.Process(process.pid)
            own = max(own, root.memory_info().rss)
            largest = max(largest, own, *(each.memory_info().rss for each in root.children(True)))
        time.sleep(_SAMPLING)
    return own, largest


def _pin() -> None:
    os.sched_setaffinity(0, {min(os.sched_getaffinity(0))})
