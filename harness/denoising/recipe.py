"""A method with its settings, checked once for all channels."""

import math
import warnings
from dataclasses import dataclass
from typing import Any

import numpy as np

from harness import registry
from harness.errors import InputError
from harness.plugins.loading import load_plugins
from harness.sweep import values
from harness.sweep.options import OPTIONS
from harness.sweep.variants import Variant, make_variant, parameters_of
from methods import MODES, RULES, Method, Transform

DEFAULT_METHOD = "adaptive"
DEFAULT_THRESHOLD = "peel_c15"
"""Stands in for the default method where a rule or an option asks for a threshold."""
DEFAULT_WAVELET, DEFAULT_LEVEL, DEFAULT_RULE, DEFAULT_MODE = "sym8", 5, "soft", "symmetric"
_DEEPEST = 62


@dataclass(frozen=True)
class Recipe:
    """`takes` names the parameters of the method's own function."""

    method: Variant[Method]
    wavelet: str
    level: int | None
    rule: str
    mode: str
    sigma: float | None
    takes: frozenset[str]

    def transform(self, shape: tuple[int, ...]) -> Transform:
        most = min(shape).bit_length() - 1
        if self.level and self.level > most:
            size = " × ".join(map(str, shape))
            raise InputError(
                f"level={self.level} is too deep for {size} samples, which allow {most} at most."
            )
        return Transform(shape, self.wavelet, self.level or min(DEFAULT_LEVEL, most), self.mode)


def prepare(name: str | None, settings: dict[str, Any], parameters: dict[str, Any]) -> Recipe:
    """`settings` has wavelet, level, rule, mode and sigma, each None if it was not given."""
    load_plugins()
    if name is None:
        wants_threshold = settings["rule"] is not None or any(key in OPTIONS for key in parameters)
        name = DEFAULT_THRESHOLD if wants_threshold else DEFAULT_METHOD
    entry = registry.lookup("method", name)
    if entry.definition.oracle:
        raise InputError(f"{entry.name!r} is an oracle: it needs the clean signal. Choose another method.")
    given = {key: _CHECKS[key](_plain(value)) for key, value in settings.items() if value is not None}
    mode, takes = given.get("mode", DEFAULT_MODE), frozenset(parameters_of(entry)[0])
    own = {key: _plain(value) for key, value in parameters.items()}
    if entry.definition.kind == "denoiser":
        own |= {key: value for key, value in (given | {"mode": mode}).items() if key in takes}
        unused = [key for key in given if key not in takes]
    else:
        unused = ["rule"] if "rule" in given and entry.definition.kind == "shrinker" else []
    method = make_variant(entry, entry.name, own)
    if unused:
        warn(f"the {method} has no use for {' or '.join(unused)}.")
    wavelet, rule = given.get("wavelet", DEFAULT_WAVELET), given.get("rule", DEFAULT_RULE)
    return Recipe(method, wavelet, given.get("level"), rule, mode, given.get("sigma"), takes)


def warn(message: str) -> None:
    """From a function that `denoise` calls, to the line that called `denoise`."""
    warnings.warn(message, UserWarning, stacklevel=4)


def _sigma(value: Any) -> float:
    if isinstance(value, bool) or not isinstance(value, int | float) or not 0 <= value < math.inf:
        raise InputError(f"sigma must be a finite number of at least 0, not {value!r}.")
    return float(value)


def _plain(value: Any) -> Any:
    return value.item() if isinstance(value, np.generic | np.ndarray) and not value.ndim else value


_CHECKS: dict[str, Any] = {
    "wavelet": values.wavelet,
    "level": lambda value: values.integer("level", value, 1, _DEEPEST),
    "rule": lambda value: values.choice("rule", value, RULES),
    "mode": lambda value: values.choice("mode", value, MODES),
    "sigma": _sigma,
}
