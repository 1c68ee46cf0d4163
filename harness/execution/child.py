"""The inside of a sandbox: blocks come in on standard input, and scores go out on standard output."""

import ctypes
import gc
import mmap
import os
import pickle
import signal
import sys
import threading
from contextlib import suppress
from pathlib import Path
from typing import BinaryIO

import methods
from harness.errors import describe
from harness.evaluate.block import evaluate
from harness.evaluate.calls import CallNote
from harness.evaluate.guard import Guard
from harness.plugins.sources import install

_IDLE_LIMIT = 120.0
_PR_SET_PDEATHSIG = 1


def serve() -> None:
    requests, answers = _take_pipes()
    note = _open_note(Path(sys.argv[2]))
    _die_with_parent()
    try:
        _answer_requests(requests, answers, note)
    except (EOFError, BrokenPipeError):
        pass
    except (Exception, SystemExit) as error:
        _send(answers, describe(error))
    os._exit(0)


def _answer_requests(requests: BinaryIO, answers: BinaryIO, note: CallNote) -> None:
    # A child with a head start has nothing else to do, and a call under `timeout` must not pay for this.
    methods.warm_up()
    sources, pickled = pickle.loads(pickle.load(requests))
    install(sources)
    study = pickle.loads(pickled)
    while True:
        # A client that was killed never says that its run is over.
        idle = threading.Timer(_IDLE_LIMIT, os._exit, [0])
        idle.start()
        block, budget, faults, ledgers = pickle.load(requests)
        idle.cancel()
        guard = Guard(budget, study.timeout, note, faults, ledgers and pickle.loads(ledgers))
        scores = evaluate(study, pickle.loads(block), guard)
        sys.stdout.flush()
        # The start is over, and from here on a plugin's garbage is collected as promptly as anywhere.
        gc.set_threshold(2000)
        _send(answers, (pickle.dumps(scores), pickle.dumps(guard.ledgers)))


def _send(answers: BinaryIO, message: object) -> None:
    answers.write(pickle.dumps(message))
    answers.flush()


def _take_pipes() -> tuple[BinaryIO, BinaryIO]:
    """Move the pipes out of the way of a plugin that prints or asks for input."""
    pipes = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    return pipes


def _open_note(path: Path) -> CallNote:
    with path.open("r+b") as file:
        note = CallNote(mmap.mmap(file.fileno(), CallNote.SIZE))
    with suppress(OSError):
        path.unlink()
    return note


def _die_with_parent() -> None:
    """Elsewhere than on Linux, the child ends when it next uses its pipes."""
    if sys.platform == "linux":
        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGKILL)
