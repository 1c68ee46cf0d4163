"""Where a cube keeps estimates. The variable `estimate_kept` says which cells have one."""

import hashlib
import json
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from harness.core.grid import Case, Mask
from harness.cube.layout import ESTIMATES


def estimate_name(cell: Mapping[str, Any]) -> str:
    """Name the array of a cell's estimate by its labels, which stay the same when the cube grows."""
    labels = json.dumps(sorted(cell.items())).encode()
    return f"{ESTIMATES}/{hashlib.sha256(labels).hexdigest()[:32]}"


def estimate_names(
    marked: Mask, labels: Mapping[str, Sequence[Any]], case: Case, reps: range
) -> Iterator[tuple[tuple[int, ...], str]]:
    """Give the index and the name for each marked cell of a block, whose other axes have these `labels`."""
    axes = {**labels, "rep": reps}
    for index in np.argwhere(marked).tolist():
        cell = {axis: each[place] for (axis, each), place in zip(axes.items(), index, strict=True)}
        yield tuple(index), estimate_name(cell | case)
