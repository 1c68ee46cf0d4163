"""A method with its settings, checked once for all channels."""

import inspect
import warnings
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from harness.config.items import combinations_of
from harness.core import registry, values
from harness.core.variants import METHOD_OPTIONS, Variant, make_variant, signature_of
from harness.errors import InputError
from harness.plugins.data_files import read_files
from harness.plugins.loading import load_plugins
from methods import Method, Transform

DEFAULT_METHOD = "adaptive"
DEFAULT_THRESHOLD = "peel_c15"
"""Stands in for the default method where a rule or an option asks for a threshold."""
DEFAULT_WAVELET, DEFAULT_LEVEL, DEFAULT_RULE, DEFAULT_MODE = "sym8", 5, "soft", "symmetric"
_DEEPEST = 62
_NO_OWN_MODE = (inspect.Parameter.empty, None, "periodization")
"""A denoiser whose `mode` has none of its own, or the sweeps', as its default gets ours."""
_BY_NAME = ("wavelet", "level", "rule", "mode", "sigma")
"""The settings that a denoiser gets if it has a parameter of that name, even without `needs`."""


@dataclass(frozen=True)
class Recipe:
    """A method with its checked settings. `limits` is the range of the input's integer type, if any."""

    method: Variant[Method]
    wavelet: str
    level: int | None
    rule: str
    mode: str
    sigma: float | None
    rate: float | None
    limits: tuple[float, float] | None = None

    @property
    def takes_colour(self) -> bool:
        """Whether the method gets the three planes of a colour image together."""
        return all(3 in step.definition.ndims for step in self.method.parts or (self.method,))

    def transform(self, shape: tuple[int, ...]) -> Transform:
        """Give the wavelet transform for a shape, or refuse a level that is too deep for it."""
        most = min(shape).bit_length() - 1
        if self.level and self.level > most:
            size = " × ".join(map(str, shape))
            raise InputError(
                f"level={self.level} is too deep for {size} samples, which allow {most} at most."
            )
        return Transform(shape, self.wavelet, self.level or min(DEFAULT_LEVEL, most), self.mode)


def prepare(name: str | None, settings: dict[str, Any], parameters: dict[str, Any]) -> Recipe:
    """Set up a method. `settings` has wavelet, level, rule, mode, sigma and rate, each None if not given.

    A setting that is given goes to a parameter of the same name. There it may mean something else, so it
    is checked only where the harness uses it too.
    """
    load_plugins()
    if name is None:
        wants_threshold = settings["rule"] is not None or any(key in METHOD_OPTIONS for key in parameters)
        entry = registry.builtin("method", DEFAULT_THRESHOLD if wants_threshold else DEFAULT_METHOD)
    else:
        entry = registry.lookup("method", name)
    if entry.definition.oracle:
        raise InputError(f"{entry.name!r} is an oracle: it needs the clean signal. Choose another method.")
    kind, needs, signature = entry.definition.kind, entry.definition.needs, signature_of(entry)
    given = {key: _plain(value) for key, value in settings.items() if value is not None}
    by_name = _BY_NAME if kind == "denoiser" else ()
    own = {
        key: given[key] for key in given if key in by_name and key in signature.defaults and key not in needs
    }
    if "rate" in given and "rate" not in needs and ("rate" in signature.defaults or signature.takes_any):
        own["rate"] = given["rate"]
    if "mode" in by_name and "mode" not in needs and signature.defaults.get("mode", "") in _NO_OWN_MODE:
        own.setdefault("mode", DEFAULT_MODE)
    ours = {key: _CHECKS[key](value) for key, value in given.items() if key not in own or entry.builtin}
    own |= {key: ours[key] for key in own.keys() & ours.keys()}
    method = _variant(entry, {key: _plain(value) for key, value in parameters.items()} | own)
    if unused := [key for key in given if key not in (*own, "rate") and not _uses(method, key)]:
        warn(f"the {method} has no use for {' or '.join(unused)}.")
    return Recipe(
        replace(method, files=read_files(entry)),
        ours.get("wavelet", DEFAULT_WAVELET),
        ours.get("level"),
        ours.get("rule", DEFAULT_RULE),
        ours.get("mode", DEFAULT_MODE),
        ours.get("sigma"),
        ours.get("rate"),
    )


def has_parameter(name: str | None, parameter: str) -> bool:
    """Tell whether a method takes a parameter, which then wins over an argument of `denoise` so named."""
    if name is None:
        return False
    load_plugins()
    signature = signature_of(entry := registry.lookup("method", name))
    return parameter in signature.defaults or (signature.takes_any and not entry.builtin)


def _variant(entry: registry.Entry[Method], parameters: dict[str, Any]) -> Variant[Method]:
    if not entry.definition.parts:
        return make_variant(entry, entry.name, parameters)
    listed = {key: list(value) if isinstance(value, tuple) else value for key, value in parameters.items()}
    method, *others = combinations_of(entry, None, listed)
    if others:
        raise InputError("a step has a list of values, which only a sweep can try. Give one value.")
    return method


def _uses(method: Variant[Method], setting: str) -> bool:
    if method.parts:
        return any(_uses(step, setting) for step in method.parts[: 1 if setting == "sigma" else None])
    by_kind = {"threshold": _BY_NAME, "shrinker": ("wavelet", "level", "mode", "sigma"), "denoiser": ()}
    return setting in (*method.definition.needs, *by_kind[method.definition.kind])


def warn(message: str, depth: int = 1) -> None:
    """Warn at the line that called `denoise`, from a function so many calls below `denoise`."""
    warnings.warn(message, UserWarning, stacklevel=3 + depth)


def _plain(value: Any) -> Any:
    return value.item() if isinstance(value, np.generic | np.ndarray) and not value.ndim else value


_CHECKS: dict[str, Any] = values.SETTINGS | {
    "level": partial(values.integer, "level", low=1, high=_DEEPEST),
    "sigma": partial(values.not_negative, "sigma"),
}
