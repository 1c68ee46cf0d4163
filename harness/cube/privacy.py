"""Cubes get passed around, so they hold no user name or host name, also not inside a path."""

import re
from pathlib import Path

_ABSOLUTE_PATH = re.compile(r"(?<![\w./\\])(?:[A-Za-z]:)?(?:[/\\][^\s/\\'\"]+)+[/\\](?=[^\s/\\'\"])")


def portable_path(given: str) -> str:
    """Relative to the current folder where that is possible, and else the last part alone."""
    path = Path(given)
    if not path.is_absolute():
        return given
    inside = path.resolve().is_relative_to(Path.cwd())
    return path.resolve().relative_to(Path.cwd()).as_posix() if inside else path.name


def without_folders(message: str) -> str:
    return _ABSOLUTE_PATH.sub("…/", message)
