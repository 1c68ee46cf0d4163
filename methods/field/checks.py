"""Range checks of parameters. A boolean is not a number here."""

from numbers import Integral, Real


def is_within(value: object, low: float, high: float) -> bool:
    return isinstance(value, Real) and not isinstance(value, bool) and low <= float(value) <= high


def is_count(value: object, most: float) -> bool:
    return isinstance(value, Integral) and is_within(value, 1, most)
