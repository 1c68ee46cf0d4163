"""Refusals of arguments that are out of range."""

from numbers import Integral, Real

MAX_SEED = 2**63 - 1


def check_number(name: str, value: float, low: float, high: float) -> None:
    """Refuse anything but a real number from `low` to `high`."""
    if isinstance(value, bool) or not isinstance(value, Real) or not low <= value <= high:
        raise ValueError(f"{name} must be a number from {low:g} to {high:g}, not {value!r}")


def check_between(name: str, value: float, low: float, high: float) -> None:
    """Refuse anything but a real number strictly between `low` and `high`."""
    if isinstance(value, bool) or not isinstance(value, Real) or not low < value < high:
        raise ValueError(f"{name} must be a number strictly between {low:g} and {high:g}, not {value!r}")


def check_integer(name: str, value: int, low: int, high: int) -> None:
    """Refuse anything but a whole number from `low` to `high`."""
    if isinstance(value, bool) or not isinstance(value, Integral) or not low <= value <= high:
        raise ValueError(f"{name} must be a whole number from {low} to {high}, not {value!r}")


def check_length(n: int) -> None:
    """Refuse a length that no signal can have."""
    # Blocks and Doppler vanish at t = 1, so a single sample would have no power.
    if not isinstance(n, Integral) or n < 2:
        raise ValueError(f"n must be a whole number of at least 2, not {n!r}")
