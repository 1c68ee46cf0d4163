"""Calling code that may crash, hang or print, in a copy of this process.

A fork starts in milliseconds and knows the plugins that are registered here, also those of a notebook.
"""

import multiprocessing
import os
import sys
import warnings
from collections.abc import Callable
from multiprocessing.connection import Connection
from typing import TypeVar

from harness.errors import describe

Result = TypeVar("Result")


class NoResult(Exception):
    """The message says what became of the call."""


def isolated(function: Callable[[], Result], seconds: float) -> Result:
    if "fork" not in multiprocessing.get_all_start_methods():
        raise NoResult("plugins are not replayed on this system")
    context = multiprocessing.get_context("fork")
    answers, outlet = context.Pipe(duplex=False)
    child = context.Process(target=_answer, args=(function, outlet))
    with answers:
        with outlet, warnings.catch_warnings():
            # Python warns that a fork of a process with threads may hang, which the time limit covers.
            warnings.simplefilter("ignore", DeprecationWarning)
            child.start()
        try:
            if not answers.poll(seconds):
                raise NoResult("too slow")
            result: Result | NoResult = answers.recv()
        except EOFError:
            raise NoResult("crashed") from None
        finally:
            child.kill()
            child.join()
    if isinstance(result, NoResult):
        raise result
    return result


def _answer(function: Callable[[], object], outlet: Connection) -> None:
    with open(os.devnull, "w") as nowhere:  # noqa: PTH123
        sys.stdout = sys.stderr = nowhere
        for stream in (1, 2):
            os.dup2(nowhere.fileno(), stream)
        try:
            outlet.send(function())
        except Exception as error:
            outlet.send(NoResult(describe(error)))
        os._exit(0)
