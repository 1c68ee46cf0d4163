"""Range checks of parameters. A boolean is not a number here."""

from numbers import Integral, Real
from typing import Any


def is_within(value: Any, low: float, high: float) -> bool:
    is_number = isinstance(value, Real) and not isinstance(value, bool)
    return is_number and bool(low <= value <= high)


def is_count(value: object, most: float) -> bool:
    return isinstance(value, Integral) and is_within(value, 1, most)
