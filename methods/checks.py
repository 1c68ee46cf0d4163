"""Range checks of parameters. A boolean is not a number here."""

import math
import sys
from numbers import Integral, Real
from typing import Any

SMALLEST, LARGEST = math.ulp(0.0), sys.float_info.max
"""The ends of the positive finite numbers."""


def is_within(value: Any, low: float, high: float) -> bool:
    is_number = isinstance(value, Real) and not isinstance(value, bool)
    return is_number and low <= (int if isinstance(value, Integral) else float)(value) <= high


def is_count(value: object, most: float) -> bool:
    return isinstance(value, Integral) and is_within(value, 1, most)
