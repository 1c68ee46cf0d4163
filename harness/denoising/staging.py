"""Output files, which appear whole or not at all."""

import os
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from harness.core.paths import replacing
from harness.errors import InputError


def check_target(path: Path, overwrite: bool) -> None:
    """Refuse to write to a folder, or over a file without `overwrite`."""
    try:
        if path.is_dir():
            raise InputError(f"{path} is a folder. Give the name of a file.")
        if os.path.lexists(path) and not overwrite:
            raise InputError(f"{path} exists. Choose another name, or replace it with --overwrite.")
    except OSError as error:
        raise InputError(f"can't write {path}: {error.strerror}.") from error


@contextmanager
def staged(path: Path, overwrite: bool) -> Iterator[Path]:
    """Give a draft that takes the place of `path`, and turn what goes wrong with it into a refusal."""
    try:
        with replacing(path.resolve()) as draft:
            yield draft
            check_target(path, overwrite)
    except InputError:
        raise
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", None) or str(error).rstrip(".")
        raise InputError(f"can't write {path}: {reason}.") from error


@contextmanager
def staged_record(header: Path, overwrite: bool) -> Iterator[Path]:
    """Do as `staged` for a WFDB record, whose header holds its own name and that of its data file."""
    data = header.with_suffix(".dat")
    check_target(data, overwrite)
    with (
        staged(header, overwrite) as header_draft,
        staged(data, overwrite) as data_draft,
        tempfile.TemporaryDirectory(prefix=".", dir=header_draft.parent) as folder,
    ):
        written = Path(folder, header.name).with_suffix(".hea")
        yield written
        written.replace(header_draft)
        written.with_suffix(".dat").replace(data_draft)
