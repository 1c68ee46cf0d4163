"""Slices and averages, from the words of a command line."""

from collections.abc import Sequence
from contextlib import suppress
from typing import Any

import numpy as np
import xarray as xr

from harness.analysis.wording import label_text
from harness.core.axes import BESIDE_AXES
from harness.errors import InputError, unknown


def select(cube: xr.Dataset, conditions: Sequence[str]) -> xr.Dataset:
    """Each condition is `dimension=label` or `dimension=label,label`. The dimensions all stay."""
    chosen: dict[str, list[Any]] = {}
    for condition in conditions:
        dim, equals, text = condition.partition("=")
        if not equals:
            raise InputError(f"expected DIMENSION=LABEL after --where, got {condition!r}.")
        if dim not in cube.coords:
            raise unknown("dimension", dim, map(str, cube.coords), "--where")
        known = np.atleast_1d(cube[dim].values).tolist()
        # A label may have commas of its own.
        words = [text] if text in known else text.split(",")
        chosen.setdefault(dim, []).extend(_label(dim, word, known) for word in words)
    cube = cube.sel({dim: list(dict.fromkeys(labels)) for dim, labels in chosen.items() if dim in cube.dims})
    for name in (name for name in chosen if name not in cube.dims):
        # A coordinate such as `dataset` picks along the dimension that it describes.
        cube = cube.isel({dim: cube[name].isin(chosen[name]).values for dim in cube[name].dims})
    return cube


def averaged(cube: xr.Dataset, by: Sequence[str], over: Sequence[str]) -> list[str]:
    """The dimensions in `over` or, if there are none, all but `denoiser` and those in `by`."""
    for dim in by:
        if dim not in (known := [str(name) for name in cube.coords if name not in ("rep", *BESIDE_AXES)]):
            raise unknown("dimension", dim, known)
        if dim in over:
            raise InputError(f"{dim} can't be both kept and averaged.")
    return list(over) or [str(dim) for dim in cube.dims if dim not in ("denoiser", "rep", *by)]


def _label(dim: str, word: str, known: list[Any]) -> Any:
    if spelt := [label for label in known if str(label) == word]:
        return spelt[0]
    with suppress(ValueError):
        return known[known.index(float(word) if float(word) in known else round(float(word), 12))]
    shown = [f"{known[0]} to {known[-1]}"] if dim == "rep" else map(label_text, known)
    raise InputError(f"this cube has no {dim} {word!r}. Choose from: {', '.join(shown)}.")
