"""Numbers and names as tables, figures and the report print them."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from harness.core.axes import axis_of

NO_VALUE = "–"
MAX_DECIMALS = 8
_MAX_NAMED = 4


def dimension_title(dataset: Any, dim: object) -> str:
    return axis_of(dataset[dim]).title


def metric_title(attributes: Mapping[Any, Any]) -> str:
    """From the attributes of a statistic."""
    name = str(attributes.get("long_name", attributes.get("metric", "score")))
    return f"{name} ({units_of(attributes)})" if units_of(attributes) else name


def units_of(attributes: Mapping[Any, Any]) -> str:
    return "" if attributes.get("units", "1") == "1" else str(attributes["units"])


def label_text(label: object) -> str:
    return f"{label:.12g}" if isinstance(label, float) else str(label)


def printable(text: str) -> str:
    """With line breaks and a terminal's control codes spelt out."""
    return "".join(letter if letter.isprintable() else ascii(letter)[1:-1] for letter in text)


def decimals_for(means: ArrayLike, errors: ArrayLike) -> int:
    """Enough for two digits of a typical standard error, and at most six of a typical mean."""
    mean, error = _typical_exponent(means), _typical_exponent(errors)
    if mean is None:
        return 3 if error is None else max(1 - error, 0)
    return max(3 - mean if error is None else min(1 - error, 5 - mean), 0)


def number(value: float, decimals: int) -> str:
    """A value too small or too large for its column keeps its digits, with an exponent."""
    if math.isnan(value):
        return NO_VALUE
    if math.isinf(value):
        return "inf" if value > 0 else "-inf"
    if decimals > MAX_DECIMALS or abs(value) >= 1e9:
        return f"{value:.3e}" if value else "0"
    return f"{value:z.{decimals}f}"


def small_number(value: float, decimals: int) -> str:
    """Like `number`, but only zero reads as zero."""
    return f"{value:.1g}" if 0 < abs(value) < 0.5 * 10.0**-decimals else number(value, decimals)


def mean_number(value: float, decimals: int) -> str:
    """Like `number`, with two digits at least, since a metric such as `mse` can span many decades."""
    return f"{value:.2g}" if 0 < abs(value) < 10.0 ** (1 - decimals) else number(value, decimals)


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def listed(names: Sequence[str]) -> str:
    if len(names) > _MAX_NAMED:
        names = [*names[: _MAX_NAMED - 1], f"{len(names) - _MAX_NAMED + 1} more"]
    return " and ".join(filter(None, [", ".join(names[:-1]), *names[-1:]]))


def _typical_exponent(values: ArrayLike) -> int | None:
    sizes = np.abs(np.ravel(values))
    sizes = sizes[np.isfinite(sizes) & (sizes > 0)]
    return math.floor(math.log10(np.median(sizes))) if sizes.size else None
