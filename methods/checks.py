"""Checks of the numbers that users give. A boolean is not a number here."""

import math
import sys
from collections.abc import Collection
from dataclasses import dataclass
from numbers import Integral, Real
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

SMALLEST, LARGEST = math.ulp(0.0), sys.float_info.max
"""The ends of the positive finite numbers."""


def is_within(value: Any, low: float, high: float) -> bool:
    """Whether `value` is one real number from `low` to `high`."""
    is_number = isinstance(value, Real) and not isinstance(value, bool)
    return is_number and low <= (int if isinstance(value, Integral) else float)(value) <= high


@dataclass(frozen=True)
class Range:
    """The numbers from `low` to `high`, both included, and the words that describe them in an error."""

    description: str
    low: float
    high: float
    whole: bool = False

    def check(self, name: str, value: object, words: Collection[str] = ()) -> None:
        """Raise `ValueError` unless `value` is one number in the range, or one of the `words`."""
        if isinstance(value, str) and value in words:
            return
        if not is_within(value, self.low, self.high) or (self.whole and not isinstance(value, Integral)):
            *others, last = self.description, *map(repr, words)
            allowed = f"{', '.join(others)} or {last}" if others else last
            raise ValueError(f"{name} must be {allowed}, not {value!r}")

    def check_array(self, name: str, values: ArrayLike) -> NDArray[np.float64]:
        """The values as a new array of floats. Raise `ValueError` for the first one outside the range."""
        array = np.asarray(values)
        if array.dtype.kind not in "iuf":
            raise ValueError(f"{name} must be a real number or an array of them, not {values!r}")
        array = array.astype(np.float64)
        allowed = (array >= self.low) & (array <= self.high)
        if self.whole:
            allowed &= array == np.floor(array)
        if not allowed.all():
            raise ValueError(f"{name} must be {self.description}, not {array[~allowed][0]}")
        return array


def between(low: float, high: float, whole: bool = False) -> Range:
    """The range from `low` to `high`, described by those two."""
    return Range(f"a {'whole number' if whole else 'number'} from {low:g} to {high:g}", low, high, whole)


FINITE = Range("finite", -LARGEST, LARGEST)
POSITIVE = Range("a positive finite number", SMALLEST, LARGEST)
NON_NEGATIVE = Range("a finite number of at least 0", 0, LARGEST)
COUNT = Range("a whole number of at least 1", 1, LARGEST, whole=True)
