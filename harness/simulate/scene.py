"""Clean signals, noise, and their sums. Each is computed in a domain only when it is needed there."""

import itertools
import math
from collections.abc import Sequence
from functools import cached_property

import numpy as np

from harness.sweep.grid import Case
from methods import CoefficientBatch, Transform, mix
from methods.compiled import Floats, read_only
from signals import correlate, draw_noise


class Clean:
    """A signal scaled to unit power."""

    def __init__(self, samples: Floats, case: Case) -> None:
        scaled = samples / np.abs(samples).max()
        self.samples = read_only(scaled / math.sqrt(np.mean(scaled * scaled)))
        self.transform = Transform(samples.shape, case.wavelet, case.level)

    @cached_property
    def coeffs(self) -> CoefficientBatch:
        return CoefficientBatch(self.transform.forward(self.samples[None]), self.transform)


class Noise:
    """One draw for each repetition, each of exactly unit power in the time domain."""

    def __init__(self, seed: int, case: Case, transform: Transform, reps: Sequence[int]) -> None:
        self._transform = transform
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
        power = np.array([np.mean(row * row) for row in flat])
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

    def statistics(self) -> dict[str, Floats]:
        """The noise estimate and the fit, where a method asked for them."""
        return self.coeffs.computed() if "coeffs" in vars(self) else {}
