"""Parameters of methods that the harness itself serves."""

from collections.abc import Callable
from typing import Any

from harness.errors import InputError
from harness.sweep import values
from methods import RULES, Kind


def _invariant(value: Any) -> bool | int:
    """A count of 1 is refused: it would do nothing, yet it reads like `true`, and compares equal to it."""
    if not isinstance(value, int) or not (isinstance(value, bool) or value >= 2):
        raise InputError(f"invariant must be true, false or a number of shifts from 2 up, not {value!r}.")
    return value


OPTIONS: dict[str, tuple[tuple[Kind, ...], Callable[[Any], Any]]] = {
    "rule": (("threshold",), lambda value: values.choice("rule", value, RULES)),
    "invariant": (("threshold", "shrinker"), _invariant),
    "per_band": (("threshold", "shrinker"), lambda value: values.flag("per_band", value)),
}
"""For each, the kinds of method that take it, and its check."""
