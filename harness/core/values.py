"""Checks of single config values. Each returns the value in its one canonical form."""

import math
import re
from collections.abc import Callable, Collection, Iterable, Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any, TypeVar

import pywt

from harness.core.axes import axis_names
from harness.core.names import KEPT, SCORES, STATISTICS
from harness.errors import InputError, unknown
from methods import MODES, RULES
from methods.checks import LARGEST, SMALLEST, is_within
from signals import NOISE_SHAPE_RANGE

T = TypeVar("T")
MAX_SAMPLES = 2**26
_RESERVED = (*axis_names({}), *SCORES, *STATISTICS, KEPT, "rep", "status", "recordings", "peelbench", "bench")


@contextmanager
def refusing(what: str) -> Iterator[None]:
    """Turn the refusals of `methods` and `signals`, which are plain ValueErrors, into ours."""
    try:
        yield
    except ValueError as error:
        raise InputError(f"{what}: {str(error).rstrip('.')}.") from error


def integer(key: str, value: Any, low: int, high: int) -> int:
    if not (is_within(value, low, high) and value == math.floor(value)):
        raise InputError(f"{key} must be a whole number from {low:,} to {high:,}, not {value!r}.")
    return int(value)


def number(key: str, value: Any, low: float, high: float) -> float:
    """Rounded to 12 decimals, so that 3 × 0.2 is the label 0.6, and with no negative zero."""
    if not is_within(value, low, high):
        raise InputError(f"{key} must be a number from {low:g} to {high:g}, not {value!r}.")
    return round(float(value), 12) + 0.0


def is_positive(value: Any) -> bool:
    return is_within(value, SMALLEST, LARGEST)


def positive(key: str, value: Any) -> float:
    if not is_positive(value):
        raise InputError(f"{key} must be a number above 0, not {value!r}.")
    return float(value)


def not_negative(key: str, value: Any) -> float:
    if not is_within(value, 0, LARGEST):
        raise InputError(f"{key} must be a finite number of at least 0, not {value!r}.")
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


def variable_name(label: str) -> str:
    """A metric's label names a variable of the cube, and so a folder on any system."""
    if label.lower() in _RESERVED or not re.fullmatch(
        r'(?!__|\.|zarr\.json)[^/\\:*?"<>|]*[^/\\:*?"<>|. ]', label
    ):
        raise InputError(
            f"{label!r} can't name a metric: use letters, digits and _, and no name of the cube. "
            "In a sweep, give it a label."
        )
    return label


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


SETTINGS: dict[str, Callable[[Any], Any]] = {
    "n": partial(integer, "n", low=2, high=MAX_SAMPLES),
    "noise_shape": partial(number, "noise_shape", low=NOISE_SHAPE_RANGE[0], high=NOISE_SHAPE_RANGE[1]),
    "snr_db": partial(number, "snr_db", low=-150, high=150),
    # Twelve digits and not twelve decimals, since a signal in volts or teslas has a tiny sigma.
    "sigma": lambda value: float(f"{positive('sigma', value):.12g}"),
    "wavelet": wavelet,
    "level": partial(integer, "level", low=1, high=26),
    "rule": partial(choice, "rule", options=RULES),
    "mode": partial(choice, "mode", options=MODES),
    "noise_domain": partial(choice, "noise_domain", options=("time", "wavelet")),
    "noise_ar": partial(number, "noise_ar", low=-0.9999, high=0.9999),
    "rate": partial(positive, "rate"),
}
"""The check of one value of each setting, wherever it is given: in a sweep, in an item or to `denoise`."""
