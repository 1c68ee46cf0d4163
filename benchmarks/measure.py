"""Timing commands and calls."""

import contextlib
import os
import statistics
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Callable, Sequence
from typing import NamedTuple

import psutil

_SAMPLING = 0.25


class Usage(NamedTuple):
    seconds: float
    client_bytes: int
    largest_bytes: int


def run_python(words: Sequence[str], one_core: bool = False, status: int = 0) -> Usage:
    """Wall time and peak resident memory of `python WORDS`, in an empty folder."""
    client = largest = 0
    with tempfile.TemporaryDirectory() as folder, tempfile.TemporaryFile("w+") as log:
        start = time.perf_counter()
        process = subprocess.Popen(
            [sys.executable, *words],
            cwd=folder,
            stdout=log,
            stderr=log,
            preexec_fn=_pin if one_core else None,
        )
        ended = _exit_watch(process)
        while not ended(_SAMPLING):
            with contextlib.suppress(psutil.NoSuchProcess):
                root = psutil.Process(process.pid)
                client = max(client, root.memory_info().rss)
                largest = max(largest, client, *(each.memory_info().rss for each in root.children(True)))
        seconds = time.perf_counter() - start
        if process.returncode != status:
            log.seek(0)
            raise RuntimeError(f"python {' '.join(words)} ended with {process.returncode}:\n{log.read()}")
    return Usage(seconds, client, largest)


def run_harness(*words: str, one_core: bool = False, status: int = 0) -> Usage:
    return run_python(["-m", "harness", *words], one_core, status)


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


def _exit_watch(process: subprocess.Popen[bytes]) -> Callable[[float], bool]:
    """`Popen.wait` with a timeout polls, which would add up to 50 ms to a short command."""
    ended = threading.Event()

    def watch() -> None:
        process.wait()
        ended.set()

    threading.Thread(target=watch, daemon=True).start()
    return ended.wait


def _pin() -> None:
    os.sched_setaffinity(0, {min(os.sched_getaffinity(0))})
