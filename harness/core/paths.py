"""Paths as users give them and as cubes store them, and the one way in which a file is replaced."""

import os
import re
import secrets
import shutil
import socket
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import TypeVar

from harness.errors import InputError

T = TypeVar("T")
PATIENCE = 30.0 if sys.platform == "win32" else 0.0
"""Seconds to wait for a file that another program has open, which only Windows makes us do."""

DRAFTS = ".*.peelbench-draft*"
"""The pattern of the files that `replacing` leaves behind when its process is killed."""

_URL = re.compile(r"(?:[a-z]\w+::)*[a-z][a-z0-9+.-]+://", re.IGNORECASE)
_FOLDERS = re.compile(
    r"""
    (?<=['"]) (?:[A-Za-z]:)? [/\\] [^'"\n]* [/\\] (?=[^/\\'"])  # In quotes, a folder's name may have spaces.
    | (?<![\w./\\]) (?:[A-Za-z]:)? (?:[/\\] [^\s/\\'"]+)+ [/\\] (?=[^\s/\\'"])
    """,
    re.VERBOSE,
)


def is_url(given: object) -> bool:
    return isinstance(given, str) and bool(_URL.match(given))


def user_path(given: str | os.PathLike[str]) -> Path:
    """Check a path on this computer, and expand a leading ~, which a shell leaves in `out=~/mine.zarr`."""
    if is_url(given):
        raise InputError(
            f"{given} is a URL, and only a path on this computer will do here. "
            "Work on a local copy; a finished cube can be uploaded, and read from its URL."
        )
    path = Path(given)
    if not str(path).startswith("~"):
        return path
    with suppress(RuntimeError):
        # Windows makes up a home folder for any name, so `~draft.csv` would lie beside the users' homes.
        if path.parts[0] == "~" or Path(path.parts[0]).expanduser().is_dir():
            return path.expanduser()
    raise InputError(
        f"{given} starts with the home folder of an unknown user. If the ~ is part of its name, "
        "give the absolute path."
    )


def portable_path(given: str) -> str:
    """Make a path relative to the current folder, or else cut it to its name, so that it names no user."""
    path = Path(given)
    if not path.is_absolute():
        return given
    inside = path.resolve().is_relative_to(Path.cwd())
    return path.resolve().relative_to(Path.cwd()).as_posix() if inside else path.name


def anonymous(message: str) -> str:
    """Take folders, the hosts and passwords of URLs, and this computer's name out of an error's text."""
    message = _FOLDERS.sub("…/", re.sub(r"(?<=://)[^\s'\"]+", "…", message))
    host = socket.gethostname()
    return re.sub(rf"(?<![\w.-]){re.escape(host)}(?![\w-])", "…", message) if host else message


def patiently(action: Callable[[], T]) -> T:
    """Try again while access is denied. Windows renames no file that is open, nor a folder with one."""
    deadline = time.monotonic() + PATIENCE
    while True:
        try:
            return action()
        except PermissionError:
            if time.monotonic() >= deadline:
                raise
            time.sleep(0.01)


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Give a draft beside `path`, with the same extension, which takes its place if the block succeeds.

    Readers see the old file or the new one, never a part. The draft is synced first, because a power
    cut can otherwise empty a file that has just been renamed.
    """
    draft = path.with_name(f".{secrets.token_hex(6)}.peelbench-draft{path.suffix}")
    path.parent.mkdir(parents=True, exist_ok=True)
    draft.touch(exist_ok=False)
    try:
        yield draft
        with draft.open("r+b") as file:
            os.fsync(file.fileno())
        if path.exists():
            shutil.copymode(path, draft)
        patiently(lambda: draft.replace(path))
    finally:
        draft.unlink(missing_ok=True)
