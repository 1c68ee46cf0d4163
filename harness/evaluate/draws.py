"""Drawing noise: from a noise plugin, or from the paper's law, which `noise_shape` and `noise_ar` set."""

import itertools
import math
from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np

from harness.core.grid import Case
from harness.core.variants import Variant
from harness.evaluate.contract import checked_noise
from harness.evaluate.inputs import Clean, Draws
from harness.evaluate.needs import generator, supplied
from methods import Transform
from methods.compiled import Floats
from signals import Noise, correlate, draw_noise


def draw_once(
    noise: Variant[Noise], clean: Clean, rng: np.random.Generator, recordings: Mapping[str, Floats]
) -> Floats:
    """Call a noise's function once, and hold its result to the contract."""
    parameters = supplied(noise, clean.known).parameters
    if noise.recordings:
        recorded = {
            "recording": recordings[noise.recordings[None].key],
            "recording_rate": noise.traits.get("rate"),
        }
        parameters = recorded | {"rate": clean.known("rate")}
    if key := noise.definition.parts:
        parts = [lambda _, rng, part=part: draw_once(part, clean, rng, recordings) for part in noise.parts]
        parameters = parameters | {key: parts}
    call = partial(noise.definition.function, **parameters)
    return checked_noise(lambda samples: call(samples, rng), clean.samples, noise.definition.additive)


def noise_generator(seed: int, noise: Variant[Noise], signal: str, n: int | None, rep: int) -> Any:
    """Seed a draw from its labels. The noise's strength is not among them, so levels share a draw."""
    what = noise.fingerprint if noise.recordings else noise.entry.name
    return generator("noise", seed, what, sorted(noise.parameters.items()), signal, n, rep)


def papers_draws(seed: int, case: Case, transform: Transform, reps: Sequence[int], exact: bool) -> Draws:
    """Draw generalized Gaussian noise in the case's domain. An `exact` draw has unit power."""
    scaled = unit_power if exact else np.asarray
    if case["noise_domain"] == "time":
        draws = draw_noise(seed, transform.shape, case["noise_shape"], reps)
        return Draws(transform, scaled(correlate(draws, case["noise_ar"]) if case["noise_ar"] else draws))
    # An odd length has more coefficients than samples.
    shape = transform.shape if transform.size == math.prod(transform.shape) else (transform.size,)
    draws = draw_noise(seed, shape, case["noise_shape"], reps).reshape(len(reps), -1)
    if case["noise_ar"]:
        _correlate_bands(draws, transform, case["noise_ar"])
    if transform.orthogonal:
        return Draws(transform, values=scaled(draws))
    return Draws(transform, scaled(transform.inverse(draws)))


def unit_power(draws: Floats) -> Floats:
    """Scale each row, in place, to a mean square of exactly 1."""
    flat = draws.reshape(len(draws), -1)
    power = np.array([np.add.reduce(row * row) for row in flat]) / flat.shape[1]
    flat *= 1 / np.sqrt(power)[:, None]
    return flat.reshape(draws.shape)


def _correlate_bands(draws: Floats, transform: Transform, coefficient: float) -> None:
    shapes = (transform.approximation_shape, *transform.band_shapes)
    for (start, stop), shape in zip(itertools.pairwise([0, *transform.edges]), shapes, strict=True):
        band = draws[:, start:stop].reshape(-1, *shape)
        draws[:, start:stop] = correlate(band, coefficient).reshape(len(draws), -1)
