"""The option `invariant`: shifted copies of the noisy rows, and the average of their estimates."""

import itertools
from collections.abc import Callable
from dataclasses import replace
from functools import cached_property

import numpy as np

from methods import CoefficientBatch, Transform
from methods.compiled import Floats, read_only
from methods.truth import Truth
from methods.wavelets import pad

Shift = tuple[int, ...]


class Shiftable:
    """Samples `[rows, *shape]`, with their coefficients. `sigma` is a known noise level."""

    def __init__(self, samples: Floats, transform: Transform, sigma: float | None = None) -> None:
        self.samples, self.transform, self._sigma = samples, transform, sigma

    @cached_property
    def coeffs(self) -> CoefficientBatch:
        return CoefficientBatch(self.transform.forward(self.samples), self.transform, self._sigma)

    def shifted(self, shift: Shift) -> "Shiftable":
        """Later by `shift`. What comes in at the start is what the transform's mode puts there."""
        if self.transform.mode == "periodization":
            return Shiftable(np.roll(self.samples, shift, _axes(shift)), self.transform, self._sigma)
        samples = pad(self.samples, [(count, 0) for count in shift], self.transform.mode)
        return Shiftable(samples, replace(self.transform, shape=samples.shape[1:]), self._sigma)

    def anchored(self) -> "Shiftable":
        """Each row rolled so that its largest magnitude comes first: the same for any roll of the row."""
        shape = self.transform.shape
        peaks = (np.unravel_index(np.abs(row).argmax(), shape) for row in self.samples)
        axes = tuple(range(len(shape)))
        rolled = [np.roll(row, np.negative(at), axes) for row, at in zip(self.samples, peaks, strict=True)]
        return Shiftable(np.stack(rolled), self.transform, self._sigma)

    def spin(self, invariant: bool | int, denoise: Callable[["Shiftable", Shift], Floats]) -> Floats:
        """The mean of `denoise` over `invariant` shifts along each axis, or all that differ if it is True."""
        shape, period = self.transform.shape, 2**self.transform.level
        count = period if invariant is True else min(invariant, period)
        total = np.zeros(self.samples.shape)
        for shift in itertools.product(range(count), repeat=len(shape)):
            estimate = denoise(self.shifted(shift), shift)
            if self.transform.mode == "periodization":
                total += np.roll(estimate, np.negative(shift), _axes(shift))
            else:
                total += estimate[(slice(None), *(slice(start, None) for start in shift))]
        return total / count ** len(shape)


def shifted_truth(truth: Truth, shift: Shift) -> Truth:
    clean = Shiftable(truth.samples[None], truth.coeffs.transform).shifted(shift)
    return replace(truth, samples=read_only(clean.samples[0]), coeffs=clean.coeffs[0])


def _axes(shift: Shift) -> tuple[int, ...]:
    return tuple(range(1, len(shift) + 1))
