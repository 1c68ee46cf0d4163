"""Scores that a sweep can ask for beside `snr_out` and `mse`."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True)
class Metric:
    """`function(clean, estimate)` gives one number."""

    function: Callable[..., Any]
    higher_is_better: bool = False
    units: str = "1"
    revision: int = 1


METRICS: dict[str, Metric] = {}
