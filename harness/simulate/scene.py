"""Clean signals, noise, and their sums. Each is computed in a domain only when it is needed there."""

import itertools
import math
from collections.abc import Sequence
from functools import cached_property

import numpy as np

from harness.sweep.grid import Case
from methods import CoefficientBatch, GGDFit, Transform, fit_ggd, mix
from methods.compiled import Floats, read_only
from methods.truth import Truth
from signals import correlate, draw_noise

POOLED_DRAWS = 256
POOLED_VALUES = 2**22
"""A pooled fit of a long signal takes fewer draws, but at least four, to stay within this many values."""


class Clean:
    """A signal scaled to unit power."""

    def __init__(self, samples: Floats, case: Case) -> None:
        scaled = samples / np.abs(samples).max()
        self.samples = read_only(scaled / math.sqrt(np.mean(scaled * scaled)))
        self.transform = Transform(samples.shape, case.wavelet, case.level)
        self.pooled_fits: dict[tuple[int, Case, float], dict[int | None, GGDFit]] = {}

    @cached_property
    def coeffs(self) -> CoefficientBatch:
        return CoefficientBatch(self.transform.forward(self.samples[None]), self.transform)


class Noise:
    """One draw for each repetition, each of exactly unit power in the time domain."""

    def __init__(self, seed: int, case: Case, transform: Transform, reps: Sequence[int]) -> None:
        self._transform = transform
        self.seed, self.case = seed, case
        self.rows = len(reps)
        if case.noise_domain == "time":
            draws = draw_noise(seed, transform.shape, case.noise_shape, reps)
            self.samples = self._unit_power(correlate(draws, case.noise_ar) if case.noise_ar else draws)
            return
        # An odd length has more coefficients than samples.
        shape = transform.shape if transform.size == math.prod(transform.shape) else (transform.size,)
        draws = draw_noise(seed, shape, case.noise_shape, reps).reshape(self.rows, -1)
        if case.noise_ar:
            self._correlate_bands(draws, case.noise_ar)
        if transform.orthogonal:
            self.values = self._unit_power(draws)
        else:
            self.samples = self._unit_power(transform.inverse(draws))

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

    def _unit_power(self, draws: Floats) -> Floats:
        flat = draws.reshape(self.rows, -1)
        power = np.array([np.add.reduce(row * row) for row in flat]) / flat.shape[1]
        flat *= 1 / np.sqrt(power)[:, None]
        return flat.reshape(draws.shape)

    def _correlate_bands(self, draws: Floats, coefficient: float) -> None:
        transform = self._transform
        shapes = (transform.approximation_shape, *transform.band_shapes)
        for (start, stop), shape in zip(itertools.pairwise([0, *transform.edges]), shapes, strict=True):
            band = draws[:, start:stop].reshape(-1, *shape)
            draws[:, start:stop] = correlate(band, coefficient).reshape(self.rows, -1)


class Noisy:
    """Clean plus noise at an exact SNR. Its `coeffs` last until the next sum with the same noise."""

    def __init__(self, clean: Clean, noise: Noise, snr_db: float) -> None:
        self.clean, self.transform = clean, clean.transform
        self._noise, self._scale = noise, 10 ** (-snr_db / 20)

    @cached_property
    def samples(self) -> Floats:
        return self.clean.samples + self._scale * self._noise.samples

    @cached_property
    def coeffs(self) -> CoefficientBatch:
        mix(self.clean.coeffs.values[0], self._noise.values, self._scale, self._noise.scratch)
        return CoefficientBatch(self._noise.scratch, self.transform)

    def truth(self, rule: str) -> Truth:
        return Truth(self.clean.samples, self.clean.coeffs[0], rule, self._pooled_fit)

    def _pooled_fit(self, band: int | None) -> GGDFit:
        """Its draws have negative repetition numbers: no cell has those, and every batch gets the same."""
        noise, transform = self._noise, self.transform
        fits = self.clean.pooled_fits.setdefault((noise.seed, noise.case, self._scale), {})
        if band not in fits:
            count = min(max(POOLED_VALUES // transform.size, 4), POOLED_DRAWS)
            spare = Noise(noise.seed, noise.case, transform, range(-count, 0))
            pool = CoefficientBatch(self.clean.coeffs.values + self._scale * spare.values, transform)
            parts = {None: pool.details} if band is None else dict(enumerate(pool.bands))
            fits.update({key: fit_ggd(part.ravel()) for key, part in parts.items()})
        return fits[band]

    def statistics(self) -> dict[str, Floats]:
        """The noise estimate and the fit, where a method asked for them."""
        return self.coeffs.computed() if "coeffs" in vars(self) else {}
