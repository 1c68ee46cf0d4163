"""Items of `signals` and `noise` that name a user's file or folder."""

import hashlib
import logging
from collections.abc import Collection, Iterator, Mapping
from pathlib import Path
from typing import Any, NamedTuple

from harness.core import registry, values
from harness.core.names import Role
from harness.core.paths import user_path
from harness.errors import InputError, unknown
from signals import datasets, files
from signals.files import summary
from signals.files.options import MEANINGS

MAX_VARIANTS = 10_000
log = logging.getLogger(__name__)


class Folder(NamedTuple):
    """A folder as the user wrote it, the pattern below it, and the paths from there of the data files."""

    path: str
    pattern: str
    files: list[str]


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
        is_path = path.name != name or path.suffix[1:2].isalpha() or files.is_readable(path)
        is_path = is_path or datasets.split_pattern(path) is not None
    except OSError:
        return None
    return {"path": name} | given if is_path else None


def check_keys(role: Role, given: Mapping[str, Any], own: Collection[str], where: str = "") -> None:
    """Check the keys of an item, or of the defaults for items that stand under the key `where`."""
    known = (*own, *MEANINGS) if where else ("path", "label", *own, *MEANINGS)
    for key in given:
        if key not in known:
            raise unknown("parameter", key, known, where or f"{role} 'file'")
    if not where and given.get("path") is None:
        raise InputError(f"the {role} 'file' needs a value for 'path', as in {{name: file, path: ecg.csv}}.")


def read_options(given: Mapping[str, Any]) -> files.ReadOptions:
    try:
        return files.ReadOptions(**{key: given.get(key) for key in MEANINGS})
    except ValueError as error:
        raise InputError(f"{error}.") from error


def list_folder(role: Role, path: str) -> Folder | None:
    """List the data files of a folder or a pattern. Give None for the path of one file."""
    with values.refusing(f"can't use {path} as a {role}"):
        try:
            if not (split := datasets.split_pattern(user_path(path))):
                return None
            found, others = datasets.list_files(*split)
        except OSError as error:
            raise ValueError(error.strerror) from error
    folder, pattern = split
    if others:
        names = ", ".join(each.name for each in others[:5]) + f" and {len(others) - 5:,} more" * bool(
            others[5:]
        )
        log.info("In %s, these are no recordings or images, and are passed over: %s.", path, names)
    given = Path(path) if folder == user_path(path) else Path(path).parents[pattern.count("/")]
    return Folder(given.as_posix(), pattern, [each.relative_to(folder).as_posix() for each in found])


def paths_in(role: Role, path: str) -> Iterator[str]:
    """Give the path itself, or those of the data files in the folder or the pattern that it names."""
    folder = list_folder(role, path)
    yield from (Path(folder.path, each).as_posix() for each in folder.files) if folder else [path]


def read_file(role: Role, path: str, given: Mapping[str, Any]) -> files.Contents:
    file, options = user_path(path), read_options(given)
    with values.refusing(f"can't use {path} as a {role}"):
        contents = files.read(file, options)
    if path == given.get("path"):
        say_how_read(path, contents)
    for note in contents.notes:
        log.warning("warning: %s: %s.", path, note)
    return contents


def say_how_read(path: str, contents: files.Contents) -> None:
    """Give the short form of `inspect`, if the roles of the file's columns took a guess."""
    if any(channel.reason for channel in contents.signals):
        log.info("%s is read as: %s.", path, summary.in_short(contents))


def whereabouts(folder: Path) -> dict[str, Any]:
    """Give the traits that tell a file in this resolved folder from another of its name.

    `folders` are the names above it, the nearest first, up to the current folder or the user's home. They
    serve to make labels, and are not stored. `place` is a hash of the folder.
    """
    top = next(each for each in (Path.cwd(), Path.home(), Path(folder.anchor)) if folder.is_relative_to(each))
    where = folder.relative_to(top) if top == Path.cwd() else folder
    place = hashlib.sha256(where.as_posix().encode(errors="replace")).hexdigest()[:12]
    return {"folders": folder.relative_to(top).parts[::-1], "place": place}
