"""What a file may hold, and the libraries that it needs."""

import math
from collections.abc import Iterable
from importlib import import_module
from typing import Any

MAX_BYTES = 2**30
MAX_TEXT_BYTES = 2**29
MAX_VALUES = 2**27
MAX_CHANNELS = 4096


def check_shape(shape: Iterable[int]) -> None:
    """Refuse the dimensions that a header claims if they are too large, before anything is decoded."""
    sides = [int(side) for side in shape]
    if math.prod(sides) > MAX_VALUES:
        claimed = " × ".join(f"{side:,}" for side in sides)
        raise ValueError(f"it claims {claimed} values, and the limit is {MAX_VALUES:,}. Cut it into parts")


def check_unpacked(size: int, limit: int = MAX_BYTES) -> None:
    """Refuse the bytes that a file's compressed parts claim if they are too many, before unpacking."""
    if size > limit:
        raise ValueError(
            f"it unpacks to {size:,} bytes, and the limit is {limit // 2**20:,} MiB. Cut it into parts"
        )


def check_channels(count: int) -> None:
    """Refuse a count of channels that is above the limit."""
    if count > MAX_CHANNELS:
        raise ValueError(
            f"it would have {count:,} channels, and the limit is {MAX_CHANNELS:,}. "
            "If it is a table or a matrix whose time runs the other way, set the option axis"
        )


def require(library: str, purpose: str) -> Any:
    """Import an optional library, or refuse with the line that installs it."""
    try:
        return import_module(library)
    except ImportError as error:
        raise ValueError(f"{purpose} needs a library that is missing: pip install {library}") from error
