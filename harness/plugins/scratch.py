"""Where this process keeps temporary files for plugins."""

import tempfile
from functools import cache
from pathlib import Path

_given: dict[str, Path] = {}


def use(own: Path, supplies: Path | None) -> None:
    """Take the folders of a sandbox. Its parent removes them, however the sandbox ends."""
    _given.update(own=own, supplies=supplies or own)


def folder() -> Path:
    return _given.get("own") or Path(_temporary().name)


def copies() -> Path:
    """The folder with copies of plugins' `files`."""
    return _given.get("supplies") or folder()


@cache
def _temporary() -> tempfile.TemporaryDirectory[str]:
    return tempfile.TemporaryDirectory(prefix="peelbench-", ignore_cleanup_errors=True)
