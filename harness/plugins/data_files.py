"""A plugin's `files` and `setup`: reading the first on the client, and running the second once."""

import hashlib
import logging
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path
from typing import Any

from harness.core.registry import Entry
from harness.core.variants import DataFile, Variant
from harness.errors import InputError
from harness.plugins import scratch

log = logging.getLogger(__name__)
_models: dict[tuple[str, str], tuple[object, Any]] = {}
"""For each role and name, what its `setup` was last called with, and the result."""


def read_files(entry: Entry[Any]) -> tuple[DataFile, ...]:
    found = []
    for path in entry.files:
        try:
            content = path.read_bytes()
        except OSError as error:
            raise InputError(
                f"can't read {path}, one of the files of the {entry.role} {entry.name!r}: {error.strerror}."
            ) from error
        found.append(DataFile(str(path), hashlib.sha256(content).hexdigest(), content))
    return tuple(found)


def model_of(variant: Variant[Any]) -> Any:
    """Give the result of the variant's `setup`, which runs once in each process."""
    entry = variant.entry
    assert entry.setup
    inputs = (entry.setup, [file.digest for file in variant.files])
    if _models.get((entry.role, entry.name), (None,))[0] != inputs:
        _models[entry.role, entry.name] = inputs, entry.setup(*map(_path_of, variant.files))
    return _models[entry.role, entry.name][1]


def warn_of_unlisted_files(variant: Variant[Any], texts: Iterable[str]) -> None:
    """Point out a file that a plugin names but doesn't list, since a change to it would go unnoticed."""
    entry = variant.entry
    folders = [Path.cwd(), *([Path(entry.origin.path).parent] if entry.origin else [])]
    listed = {path.resolve() for path in entry.files}
    for text in sorted(texts):
        # Most of a program's strings are no paths, and the system may refuse to look them up.
        with suppress(OSError, ValueError):
            paths = {(folder / text).resolve() for folder in folders if (folder / text).is_file()}
            if paths and not paths & listed and Path(text).suffix not in ("", ".py"):
                log.warning(
                    "warning: the %s names %s. If it reads that file, register it with files=[%r], "
                    "so that its cells are computed again when the file changes.",
                    variant, text, text,
                )  # fmt: skip


def name_of_copy(file: DataFile) -> str:
    """Name a worker's copy of a file. Its path is the client's, and may have Windows' separators."""
    return file.digest[:16] + "/" + file.path.replace("\\", "/").rpartition("/")[2]


def _path_of(file: DataFile) -> str:
    """Use the file itself where this machine has it unchanged, and else a copy of what the client sent."""
    with suppress(OSError), Path(file.path).open("rb") as original:
        if hashlib.file_digest(original, "sha256").hexdigest() == file.digest:
            return file.path
    copy = scratch.copies() / name_of_copy(file)
    if not copy.exists():
        copy.parent.mkdir(exist_ok=True)
        copy.write_bytes(file.content)
    return str(copy)
