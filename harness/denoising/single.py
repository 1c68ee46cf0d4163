"""One signal or image through one method."""

import math
from dataclasses import dataclass, field, replace

import numpy as np

from harness.denoising.flatness import find_flatness
from harness.denoising.recipe import Recipe
from harness.errors import InputError
from harness.simulate.contract import ContractError, call_method, estimate
from methods import CoefficientBatch, Transform
from methods.compiled import Floats

_SAFE_EXPONENT = 100
"""Within 2^±100, sums of fourth powers neither overflow nor vanish."""
_WORTH_A_WARNING = 0.2


@dataclass(frozen=True)
class Outcome:
    """`thresholds` has one, or one for each band from the coarsest. It is None for other kinds of method."""

    estimate: Floats
    sigma: float | None = None
    thresholds: Floats | None = None
    warnings: list[str] = field(default_factory=list)


@dataclass
class _Row:
    samples: Floats
    transform: Transform
    batch: CoefficientBatch | None = None

    @property
    def coeffs(self) -> CoefficientBatch:
        assert self.batch is not None
        return self.batch


def apply(recipe: Recipe, samples: Floats, low: float, high: float, measure: bool = False) -> Outcome:
    """For finite samples from `low` to `high`. The noise level is worked out only to `measure` it."""
    transform = recipe.transform(samples.shape)
    if low == high:
        return Outcome(samples.copy(), 0.0 if recipe.sigma is None else recipe.sigma)
    peak = max(-low, high)
    exponent = math.frexp(peak)[1]
    if abs(exponent) <= _SAFE_EXPONENT:
        return _apply(recipe, np.ascontiguousarray(samples), transform, peak, measure, 0)
    scaled = np.ascontiguousarray(np.ldexp(samples, -exponent))
    outcome = _apply(recipe, scaled, transform, math.ldexp(peak, -exponent), measure, exponent)
    largest = np.finfo(np.float64).max
    with np.errstate(over="ignore"):
        return replace(
            outcome,
            estimate=np.clip(np.ldexp(outcome.estimate, exponent), -largest, largest),
            sigma=outcome.sigma and float(np.ldexp(outcome.sigma, exponent)),
            thresholds=None if outcome.thresholds is None else np.ldexp(outcome.thresholds, exponent),
        )


def _apply(
    recipe: Recipe, samples: Floats, transform: Transform, peak: float, measure: bool, exponent: int
) -> Outcome:
    """The samples have been divided by 2^exponent."""
    method, data, notes = recipe.method, _Row(samples[None], transform), []
    kind = method.definition.kind
    sigma = None if recipe.sigma is None else min(float(np.ldexp(recipe.sigma, -exponent)), 1e100)
    # In a plugin, `sigma` may be anything, such as the width of a filter.
    known = {"sigma": sigma} if method.entry.builtin and "sigma" in method.parameters else {}
    flat = None
    if kind != "denoiser" or (sigma is None and measure):
        probe = transform if kind != "denoiser" else replace(transform, level=1)
        values = probe.forward(data.samples)
        flat = find_flatness(values[0, probe.edges[-2] :], peak) if sigma is None else None
        sigma = flat.sigma if flat else sigma
        data.batch = CoefficientBatch(values, probe, sigma)
    if method.entry.builtin:
        if exponent and method.parameters.get("spread"):
            known["spread"] = math.ldexp(method.parameters["spread"], -exponent)
        method = replace(method, parameters=method.parameters | known) if known else method
    try:
        result = call_method(method, data, None if method.definition.batched else 0)
        restored = estimate(method, data, result, recipe.rule)[0]
    except ContractError as error:
        raise InputError(f"the {method} {error}.") from error
    if method.options and (recipe.sigma is not None or flat):
        # With options the method sees other batches than ours, so a plain call must show what it reads.
        call_method(replace(method, options={}), data, None if method.definition.batched else 0)
    ignores_noise = kind != "denoiser" and "noise_sigma" not in data.coeffs.computed()
    if ignores_noise and recipe.sigma is not None:
        notes.append(f"the {method} has no use for sigma.")
    if flat and kind != "denoiser" and flat.share >= _WORTH_A_WARNING:
        found = (
            f"{flat.share:.0%} of the finest details are zero, as in padded, quantised or noiseless data. "
        )
        if ignores_noise:
            notes.append(
                f"{found}The {method} may take the noise for weaker than it is. Cut off any padding."
            )
        else:
            level = float(np.ldexp(flat.sigma, exponent))
            notes.append(
                f"{found}The noise level {level:.4g} comes from the others; give sigma if you know it."
            )
    seeks_noise = method.entry.builtin and "sigma" in recipe.takes and recipe.sigma is None
    if seeks_noise and np.array_equal(restored, samples):
        notes.append(f"the {method} found no noise, and changed nothing. Give sigma if you know it.")
    if measure and sigma is None:
        sigma = float(data.coeffs.noise_sigma[0])
    return Outcome(restored, sigma, result[0] if kind == "threshold" else None, notes)
