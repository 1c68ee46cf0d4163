"""Items of `signals` and `noise` that name a user's file or folder."""

import hashlib
import logging
from collections.abc import Collection, Iterator, Mapping
from pathlib import Path
from typing import Any

from harness.core import registry, values
from harness.core.names import Role
from harness.core.paths import user_path
from harness.errors import InputError, unknown
from signals import datasets, files
from signals.files.options import MEANINGS

MAX_VARIANTS = 10_000
log = logging.getLogger(__name__)


def as_file_item(role: Role, item: Any) -> dict[str, Any] | None:
    """Give a list item with its path under `path`, or None if it names no file or folder."""
    given = dict(item) if isinstance(item, dict) else {"name": item}
    name, known = given.pop("name", None), registry.entries(role)
    if (name is None and "path" in given) or (name == "file" and known[name].builtin):
        return given
    if not isinstance(name, str) or name in known or "path" in given:
        return None
    path = Path(name)
    try:
        is_path = path.name != name or path.suffix[1:2].isalpha() or files.is_readable(path) or path.is_dir()
    except OSError:
        return None
    return {"path": name} | given if is_path else None


def check_keys(role: Role, given: Mapping[str, Any], own: Collection[str]) -> None:
    known = ("path", *own, *MEANINGS)
    for key in given:
        if key not in (*known, "label"):
            raise unknown("parameter", key, known, f"{role} 'file'")
    if given.get("path") is None:
        raise InputError(f"the {role} 'file' needs a value for 'path', as in {{name: file, path: ecg.csv}}.")


def read_options(given: Mapping[str, Any]) -> files.ReadOptions:
    try:
        return files.ReadOptions(**{key: given.get(key) for key in MEANINGS})
    except ValueError as error:
        raise InputError(f"{error}.") from error


def paths_in(role: Role, path: str) -> Iterator[str]:
    """Give the path itself, or those of the data files in the folder that it names."""
    if not (folder := user_path(path)).is_dir():
        yield path
        return
    with values.refusing(f"can't use {path} as a {role}"):
        try:
            found = datasets.data_files(folder)
        except OSError as error:
            raise ValueError(error.strerror) from error
    yield from (Path(path, file.name).as_posix() for file in found)


def read_file(role: Role, path: str, given: Mapping[str, Any]) -> files.Contents:
    file, options = user_path(path), read_options(given)
    with values.refusing(f"can't use {path} as a {role}"):
        contents = files.read(file, options)
    for note in contents.notes:
        log.warning("warning: %s: %s.", path, note)
    return contents


def whereabouts(path: str) -> dict[str, Any]:
    """Give the traits that tell a file from another of its name.

    `folders` are the names above it, the nearest first, up to the current folder or the user's home. They
    serve to make labels, and are not stored. `place` is a hash of the folder.
    """
    folder = user_path(path).resolve().parent
    top = next(each for each in (Path.cwd(), Path.home(), Path(folder.anchor)) if folder.is_relative_to(each))
    where = folder.relative_to(top) if top == Path.cwd() else folder
    place = hashlib.sha256(where.as_posix().encode(errors="replace")).hexdigest()[:12]
    return {"folders": folder.relative_to(top).parts[::-1], "place": place}
