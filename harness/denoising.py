"""Applying a method to an array."""

from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from harness import registry
from harness.errors import InputError
from harness.plugins.loading import load_plugins
from harness.simulate.contract import call_method, estimate
from harness.sweep import values
from harness.sweep.variants import make_variant
from methods import MODES, RULES, CoefficientBatch, Transform
from methods.compiled import Floats

DEFAULT_LEVEL = 5


class _Rows:
    def __init__(self, samples: Floats, transform: Transform, sigma: float | None) -> None:
        self.samples, self.transform, self._sigma = samples, transform, sigma

    @cached_property
    def coeffs(self) -> CoefficientBatch:
        return CoefficientBatch(self.transform.forward(self.samples), self.transform, self._sigma)


def denoise(
    x: ArrayLike,
    method: str = "peel_c15",
    *,
    wavelet: str = "sym8",
    level: int | None = None,
    rule: str = "soft",
    mode: str = "symmetric",
    sigma: float | None = None,
    axis: int | None = None,
    **parameters: Any,
) -> Floats:
    """An estimate of the clean signal or image in `x`. With `axis`, each line along it is a signal."""
    load_plugins()
    variant = make_variant(registry.lookup("method", method), method, parameters)
    array = np.asarray(x, dtype=np.float64)
    if not array.size or not np.isfinite(array).all():
        raise InputError("x must have samples, all of them finite.")
    lines = array[None] if axis is None else np.moveaxis(array, axis, -1)
    rows = np.ascontiguousarray(lines if axis is None else lines.reshape(-1, lines.shape[-1]))
    most = min(rows.shape[1:]).bit_length() - 1
    level = min(DEFAULT_LEVEL, most) if level is None else values.integer("level", level, 1, most)
    transform = Transform(rows.shape[1:], values.wavelet(wavelet), level, values.choice("mode", mode, MODES))
    rule = values.choice("rule", rule, RULES)
    each = (_Rows(row[None], transform, sigma) for row in rows)
    row = None if variant.definition.batched else 0
    result = np.concatenate([estimate(variant, data, call_method(variant, data, row), rule) for data in each])
    return result[0] if axis is None else np.moveaxis(result.reshape(lines.shape), -1, axis)
