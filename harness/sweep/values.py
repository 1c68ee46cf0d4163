"""Checks of single config values. Each returns the value in its one canonical form."""

import math
from collections.abc import Callable, Collection, Iterable
from typing import Any, TypeVar

import pywt

from harness.errors import InputError, unknown

T = TypeVar("T")


def integer(key: str, value: Any, low: int, high: int) -> int:
    if isinstance(value, float) and value.is_integer():
        value = int(value)
    if isinstance(value, bool) or not isinstance(value, int) or not low <= value <= high:
        raise InputError(f"{key} must be a whole number from {low:,} to {high:,}, not {value!r}.")
    return value


def number(key: str, value: Any, low: float, high: float) -> float:
    """Rounded to 12 decimals, so that 3 × 0.2 is the label 0.6, and with no negative zero."""
    if isinstance(value, bool) or not isinstance(value, int | float) or not low <= value <= high:
        raise InputError(f"{key} must be a number from {low:g} to {high:g}, not {value!r}.")
    return round(float(value), 12) + 0.0


def positive(key: str, value: Any) -> float:
    if isinstance(value, bool) or not isinstance(value, int | float) or not 0 < value < math.inf:
        raise InputError(f"{key} must be a number above 0, not {value!r}.")
    return float(value)


def flag(key: str, value: Any) -> bool:
    if not isinstance(value, bool):
        raise InputError(f"{key} must be true or false, not {value!r}.")
    return value


def text(key: str, value: Any) -> str:
    if isinstance(value, bool) or not isinstance(value, str | int | float) or not str(value).strip():
        raise InputError(f"{key} must be text that is not empty, not {value!r}.")
    if not str(value).replace("\u00a0", " ").isprintable():
        raise InputError(f"{key} must be printable text on one line, not {value!r}.")
    return str(value)


def choice(key: str, value: Any, options: Collection[str]) -> str:
    if not isinstance(value, str) or value not in options:
        raise unknown(key, value, options)
    return value


def wavelet(value: Any) -> str:
    names = pywt.wavelist(kind="discrete")
    if not isinstance(value, str) or value not in names:
        raise unknown("wavelet", value, names, see="`pywt.wavelist(kind='discrete')` shows all.")
    return value


def plugins(value: Any) -> tuple[str, ...]:
    return items("plugins", value, lambda item: text("plugins", item), may_be_empty=True)


def items(key: str, value: Any, check: Callable[[Any], T], may_be_empty: bool = False) -> tuple[T, ...]:
    """One value or a list of them, with none empty or repeated."""
    checked = tuple(check(item) for item in as_list(key, value, may_be_empty))
    refuse_repeats(key, checked)
    return checked


def as_list(key: str, value: Any, may_be_empty: bool = False) -> list[Any]:
    listed = value if isinstance(value, list) else [] if value is None else [value]
    if not listed and not may_be_empty:
        raise InputError(f"{key} is empty. Give at least one value.")
    if any(item is None or item == "" for item in listed):
        raise InputError(f"{key} has an empty item.")
    return listed


def refuse_repeats(key: str, labels: Iterable[object], advice: str = "") -> None:
    seen = set()
    for label in labels:
        if label in seen:
            raise InputError(f"{label!r} is repeated in {key}.{advice}")
        seen.add(label)
