"""How the processes of a local cluster come to life."""

import multiprocessing
import os
import signal
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from importlib.machinery import ModuleSpec
from multiprocessing import resource_tracker

import dask


def prepare_workers() -> None:
    """Import what workers need on another core, while the client is busy with its own imports.

    Workers are then forked from that process. It lasts as long as this one, so this is for the command.
    """
    if sys.platform != "linux":
        return
    from multiprocessing import forkserver

    dask.config.set({"distributed.worker.multiprocessing-method": "forkserver"})
    # A worker imports NumPy and pandas only to tell their versions.
    multiprocessing.set_forkserver_preload(["distributed", "numpy", "pandas"])
    with clean_inheritance(), interrupts_held():
        forkserver.ensure_running()


@contextmanager
def clean_inheritance() -> Iterator[None]:
    """New processes neither run the user's script again, nor start with the current folder on their path."""
    main = sys.modules["__main__"]
    spec, safe_path = getattr(main, "__spec__", None), os.environ.get("PYTHONSAFEPATH")
    # `multiprocessing` leaves alone a main module that is named `__main__`.
    main.__spec__ = ModuleSpec("__main__", None)
    os.environ["PYTHONSAFEPATH"] = "1"
    try:
        yield
    finally:
        main.__spec__ = spec
        if safe_path is None:
            del os.environ["PYTHONSAFEPATH"]


@contextmanager
def interrupts_held() -> Iterator[None]:
    """Workers inherit the mask, so Ctrl-C at a terminal reaches the client alone, which stops them."""
    if os.name != "posix":
        yield
        return
    resource_tracker.ensure_running()  # Its first start would clear the mask.
    before = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)
