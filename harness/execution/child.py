"""The inside of a sandbox: blocks come in on standard input, and scores go out on standard output."""

import gc
import mmap
import os
import pickle
import sys
import threading
from dataclasses import replace
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np

import methods
from harness.core.grid import Floats, Scores
from harness.errors import describe
from harness.evaluate.calls import CallNote
from harness.execution.costs import Stopwatch
from harness.execution.lifeline import hold_on
from harness.execution.parent import NOTE
from harness.plugins import scratch
from harness.plugins.sources import install, offer_to_subprocesses

_IDLE_LIMIT = 120.0


def serve() -> None:
    requests, answers = _take_pipes()
    folder = Path(sys.argv[2])
    hold_on(int(sys.argv[3]), str(folder))
    try:
        _answer_requests(requests, answers, folder)
    except (EOFError, BrokenPipeError):
        pass
    except (Exception, SystemExit) as error:
        _send(answers, describe(error))
    os._exit(0)


def _answer_requests(requests: BinaryIO, answers: BinaryIO, folder: Path) -> None:
    with (folder / NOTE).open("r+b") as file:
        note = CallNote(mmap.mmap(file.fileno(), CallNote.SIZE))
    # The kernels are loaded now, so that their loading doesn't count towards a call's `timeout`.
    methods.warm_up()
    packed, supplies = pickle.load(requests)
    scratch.use(folder, supplies)
    sources, pickled = pickle.loads(packed)
    install(sources)
    offer_to_subprocesses(sources)
    study = pickle.loads(pickled)
    while True:
        # An idle child holds memory, and a new one starts when there is work again.
        idle = threading.Timer(_IDLE_LIMIT, os._exit, [0])
        idle.start()
        request, budget, faults, ledgers = pickle.load(requests)
        idle.cancel()
        block = pickle.loads(request)
        if supplies:
            block = study.with_recordings(block, lambda key: np.load(supplies / f"{key}.npy"))
        guard = Stopwatch(budget, study.timeout, note, faults, ledgers and pickle.loads(ledgers))
        scores = guard.score(study, block)
        sys.stdout.flush()
        # The start is over, and from here on a plugin's garbage is collected as promptly as anywhere.
        gc.set_threshold(2000)
        _send(answers, (_pickled(scores), pickle.dumps(guard.ledgers)))


def _pickled(scores: Scores) -> bytes:
    """Pickle scores. A small block fills few of its arrays' cells, so only those are sent."""
    if 4 * np.count_nonzero(scores.status) < scores.status.size:
        values: dict[str, Any] = {name: _Sparse(array) for name, array in scores.values.items()}
        scores = replace(scores, values=values)
    return pickle.dumps(scores, pickle.HIGHEST_PROTOCOL)


class _Sparse:
    def __init__(self, array: Floats) -> None:
        self._array = array

    def __reduce__(self) -> tuple[Any, ...]:
        places = np.flatnonzero(~np.isnan(self._array))
        return _dense, (self._array.shape, places, self._array.flat[places])


def _dense(shape: tuple[int, ...], places: Any, values: Floats) -> Floats:
    array = np.full(shape, np.nan)
    array.flat[places] = values
    return array


def _send(answers: BinaryIO, message: object) -> None:
    answers.write(pickle.dumps(message))
    answers.flush()


def _take_pipes() -> tuple[BinaryIO, BinaryIO]:
    """Move the pipes out of the way of a plugin that prints or asks for input."""
    pipes = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    return pipes
