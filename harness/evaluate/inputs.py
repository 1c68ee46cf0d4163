"""Clean signals, draws of noise, and the noisy signals. Each is transformed only when that is needed."""

import math
from collections.abc import Callable, Mapping, Sequence
from functools import cached_property
from typing import Any

import numpy as np

from methods import CoefficientBatch, GGDFit, Transform, fit_ggd, mix
from methods.compiled import Floats, read_only
from methods.truth import Truth

POOLED_DRAWS = 256
POOLED_VALUES = 2**22
"""A pooled fit of a long signal takes fewer draws, but at least four, to stay within this many values."""


class Clean:
    """A clean signal with its traits. With `normalize`, it is scaled to unit power.

    A colour image is (rows, columns, 3), and its `transform` is that of one plane.
    """

    def __init__(
        self, samples: Floats, traits: Mapping[str, Any], normalize: bool = False,
        wavelet: str = "haar", level: int = 1,
    ) -> None:  # fmt: skip
        # One plane of a colour image may be all zeros.
        peak = np.abs(samples).max() or 1.0
        scaled = samples / peak
        rms = math.sqrt(np.mean(scaled * scaled))
        self.samples = read_only(scaled / rms if normalize else samples)
        self.rms = 1.0 if normalize else float(peak * rms)
        self.transform = Transform(samples.shape[:2], wavelet, level)
        self.pooled_fits: dict[float | None, dict[int | None, GGDFit]] = {}
        self._traits, self._gain = traits, 1 / float(peak * rms) if normalize else 1.0

    @cached_property
    def coeffs(self) -> CoefficientBatch:
        return CoefficientBatch(self.transform.forward(self.samples[None]), self.transform)

    @cached_property
    def limits(self) -> tuple[float, float]:
        """The ends of the file's type, on the scale of the samples, or else those of the samples."""
        if "limits" not in self._traits or self._traits.get("centred"):
            return float(self.samples.min()), float(self.samples.max())
        low, high = self._traits["limits"]
        return low * self._gain, high * self._gain

    @cached_property
    def planes(self) -> list["Clean"]:
        """The three planes of a colour image, on its scale."""
        transform = self.transform
        return [
            Clean(np.ascontiguousarray(plane), {}, False, transform.wavelet, transform.level)
            for plane in np.moveaxis(self.samples, -1, 0)
        ]

    def quantized(self, estimates: Floats) -> Floats:
        """Round and clip to the file's type of integers, if the samples are still on its steps."""
        if "limits" not in self._traits or self._traits.get("centred"):
            return estimates
        steps = estimates / self._gain
        np.rint(steps, out=steps).clip(*self._traits["limits"], out=steps)
        return np.multiply(steps, self._gain, out=steps)

    def known(self, need: str) -> Any:
        """Give a need that depends on the signal alone."""
        if need == "data_range":
            span = float(np.ptp(self._traits.get("limits", 0))) * self._gain
            return span or float(np.ptp(self.samples)) or self.rms
        if need == "annotations":
            return list(self._traits.get(need, []))
        return self.limits if need == "limits" else self._traits.get(need)


class Draws:
    """One draw for each row, given either as samples or as wavelet coefficients."""

    def __init__(self, transform: Transform, samples: Floats | None = None, values: Floats | None = None):
        self._transform = transform
        if samples is not None:
            self.samples = samples
        if values is not None:
            self.values = values

    @cached_property
    def samples(self) -> Floats:
        return self._transform.inverse(self.values)

    @cached_property
    def values(self) -> Floats:
        return self._transform.forward(self.samples)

    @cached_property
    def scratch(self) -> Floats:
        """Room for noisy coefficients. Reusing it keeps them in the cache, and spares page faults."""
        return np.empty_like(self.values)


class Noisy:
    """A clean signal plus `sigma` times each draw. Without `sigma`, the draws are the noisy samples.

    `redraw` gives the draws of other repetitions. `coeffs` last until the next sum with the same draws.
    """

    def __init__(
        self, clean: Clean, draws: Draws, sigma: float | None, redraw: Callable[[Sequence[int]], Draws]
    ) -> None:
        self.clean, self.transform, self.sigma = clean, clean.transform, sigma
        self._draws, self._redraw = draws, redraw

    @cached_property
    def samples(self) -> Floats:
        if self.sigma is None:
            return self._draws.samples
        return self.clean.samples + self.sigma * self._draws.samples

    @cached_property
    def coeffs(self) -> CoefficientBatch:
        if self.sigma is None:
            return CoefficientBatch(self._draws.values, self.transform)
        mix(self.clean.coeffs.values[0], self._draws.values, self.sigma, self._draws.scratch)
        return CoefficientBatch(self._draws.scratch, self.transform)

    def alone(self, row: int) -> "Noisy":
        """Give one row, of which nothing has been transformed or estimated yet."""
        draws = Draws(self.transform, self._draws.samples[row : row + 1])
        return Noisy(self.clean, draws, self.sigma, self._redraw)

    def plane(self, index: int) -> "Noisy":
        """Give one plane of a colour image."""

        def of(draws: Draws) -> Draws:
            return Draws(self.transform, np.ascontiguousarray(draws.samples[..., index]))

        return Noisy(
            self.clean.planes[index], of(self._draws), self.sigma, lambda reps: of(self._redraw(reps))
        )

    def level(self, row: int | None) -> float:
        """Give the true level of the noise. For one that is not additive, that is the RMS of its error."""
        if self.sigma is not None:
            return self.sigma
        return math.sqrt(np.mean(np.square(self.samples[row] - self.clean.samples)))

    def truth(self, rule: str) -> Truth:
        return Truth(self.clean.samples, self.clean.coeffs[0], rule, self._pooled_fit)

    def statistics(self) -> dict[str, Floats]:
        """Give the noise estimate and the fit, where a method asked for them."""
        return self.coeffs.computed() if "coeffs" in vars(self) else {}

    def _pooled_fit(self, band: int | None) -> GGDFit:
        """Its draws have negative repetition numbers: no cell has those, and every batch gets the same."""
        fits = self.clean.pooled_fits.setdefault(self.sigma, {})
        if band not in fits:
            count = min(max(POOLED_VALUES // self.transform.size, 4), POOLED_DRAWS)
            pool = Noisy(self.clean, self._redraw(range(-count, 0)), self.sigma, self._redraw).coeffs
            parts = {None: pool.details} if band is None else dict(enumerate(pool.bands))
            fits.update({key: fit_ggd(part.ravel()) for key, part in parts.items()})
        return fits[band]
