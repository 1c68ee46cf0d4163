"""Paths as users give them."""

import os
from pathlib import Path

from harness.errors import InputError


def user_path(given: str | os.PathLike[str]) -> Path:
    """With a leading ~ expanded, which a shell leaves undone in `out=~/mine.zarr` and inside quotes."""
    try:
        return Path(given).expanduser()
    except RuntimeError as error:
        raise InputError(
            f"{given} starts with the home folder of an unknown user. If the ~ is part of its name, "
            "give the absolute path."
        ) from error
