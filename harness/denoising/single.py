"""One signal or image through one method."""

import math
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from harness.core.variants import Variant, check_rate, signature_of
from harness.denoising.flatness import Flatness, find_flatness
from harness.denoising.notes import on_left, on_removed, on_varying_noise
from harness.denoising.recipe import Recipe
from harness.errors import InputError
from harness.evaluate.contract import ContractError, call_method, estimate
from harness.evaluate.needs import supplied
from methods import CoefficientBatch, Method, Transform
from methods.compiled import Floats

_SAFE_EXPONENT = 100
"""Within 2^±100, sums of fourth powers neither overflow nor vanish."""
_WORTH_A_WARNING = 0.2


@dataclass(frozen=True)
class Denoised:
    """An estimate, with the noise level and the warnings.

    `thresholds` holds one value, or one for each band from the coarsest. Other kinds of method have none.
    """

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


def apply(recipe: Recipe, samples: Floats, low: float, high: float, measure: bool = False) -> Denoised:
    """Denoise finite samples that range from `low` to `high`. With `measure`, give the noise level too."""
    denoised = _apply_method(recipe, samples, low, high, measure)
    return replace(denoised, warnings=denoised.warnings + on_left(denoised.estimate, recipe.rate))


def _apply_method(recipe: Recipe, samples: Floats, low: float, high: float, measure: bool) -> Denoised:
    if recipe.method.parts:
        return _apply_steps(recipe, samples, measure)
    transform = recipe.transform(samples.shape[:2])
    if low == high:
        return Denoised(samples.copy(), 0.0 if recipe.sigma is None else recipe.sigma)
    peak = max(-low, high)
    exponent = math.frexp(peak)[1]
    if abs(exponent) <= _SAFE_EXPONENT:
        return _apply(recipe, np.ascontiguousarray(samples), transform, peak, measure, 0)
    scaled = np.ascontiguousarray(np.ldexp(samples, -exponent))
    denoised = _apply(recipe, scaled, transform, math.ldexp(peak, -exponent), measure, exponent)
    largest = np.finfo(np.float64).max
    with np.errstate(over="ignore"):
        return replace(
            denoised,
            estimate=np.clip(np.ldexp(denoised.estimate, exponent), -largest, largest),
            sigma=denoised.sigma and float(np.ldexp(denoised.sigma, exponent)),
            thresholds=None if denoised.thresholds is None else np.ldexp(denoised.thresholds, exponent),
        )


def _apply_steps(recipe: Recipe, samples: Floats, measure: bool) -> Denoised:
    """Run a chain's steps in turn. A given sigma describes its input, so later steps estimate their own."""
    done: list[Denoised] = []
    for step in recipe.method.parts:
        alone = replace(recipe, method=step, sigma=None if done else recipe.sigma)
        low, high = float(samples.min()), float(samples.max())
        done.append(_apply_method(alone, samples, low, high, measure and not done))
        samples = done[-1].estimate
    return Denoised(samples, done[0].sigma, warnings=[note for each in done for note in each.warnings])


def _apply(
    recipe: Recipe, samples: Floats, transform: Transform, peak: float, measure: bool, exponent: int
) -> Denoised:
    """Call one method on samples that have been divided by 2^exponent, and check its result."""
    method, data = _rescaled(recipe.method, exponent), _Row(samples[None], transform)
    kind = method.definition.kind
    sigma = None if recipe.sigma is None else _rescaled_sigma(recipe.sigma, exponent)
    flat = None
    if kind != "denoiser" or (sigma is None and (measure or method.asks_for("sigma"))):
        probe = transform if kind != "denoiser" else replace(transform, level=1)
        # The green plane stands for a colour image.
        values = probe.forward(
            np.ascontiguousarray(data.samples[..., 1]) if samples.ndim == 3 else data.samples
        )
        flat = find_flatness(values[0, probe.edges[-2] :], peak) if sigma is None else None
        sigma = flat.sigma if flat else sigma
        data.batch = CoefficientBatch(values, probe, sigma)
    method = _with_needs(recipe, method, data, sigma, exponent)
    try:
        result = _call(method, data)
        restored = estimate(method, data, result, recipe.rule)[0]
    except ContractError as error:
        raise InputError(f"the {method} {error}.") from error
    notes = []
    if kind != "denoiser" and sigma is not None:
        notes += _notes_on_sigma(method, data, result, flat, exponent)
    seeks_noise = (
        method.entry.builtin and kind == "denoiser" and recipe.sigma is None and _takes_sigma(method)
    )
    if seeks_noise and np.array_equal(restored, samples):
        notes.append(f"the {method} found no noise, and changed nothing. Give sigma if you know it.")
    # A method that works in hertz is meant to remove lines and bands.
    if not notes and not method.asks_for("rate"):
        white = kind != "denoiser" and not method.options.get("per_band")
        notes += on_removed(samples, restored, recipe.rate, str(method), white)
    if not notes and kind != "denoiser":
        notes += on_varying_noise(samples, restored, str(method))
    if measure and sigma is None:
        sigma = float(data.coeffs.noise_sigma[0])
    return Denoised(restored, sigma, result[0] if kind == "threshold" else None, notes)


def _with_needs(
    recipe: Recipe, method: Variant[Method], data: _Row, sigma: float | None, exponent: int
) -> Variant[Method]:
    """Pass what the method needs, as a sweep does. Here the noise level is the given or the estimated one."""
    if "rate" in method.needs and recipe.rate is None and signature_of(method.entry).requires("rate"):
        raise InputError(f"the {method} needs the sampling rate. Give rate in Hz; in the command, --rate.")
    check_rate(method, recipe.rate)

    def known(need: str) -> Any:
        if need == "sigma":
            return float(data.coeffs.noise_sigma[0]) if sigma is None else sigma
        if need == "rng":
            return np.random.default_rng(0)
        if need in ("limits", "data_range"):
            stated = recipe.limits and [math.ldexp(end, -exponent) for end in recipe.limits]
            low, high = stated or (float(data.samples.min()), float(data.samples.max()))
            return (low, high) if need == "limits" else high - low
        return getattr(recipe if need in ("rate", "rule") else data.transform, need)

    return supplied(method, known)


def _takes_sigma(method: Variant[Method]) -> bool:
    return "sigma" in signature_of(method.entry).defaults


def _call(method: Variant[Method], data: _Row) -> Floats:
    return call_method(method, data, None if method.definition.batched else 0)


def _rescaled(method: Variant[Method], exponent: int) -> Variant[Method]:
    """Divide a built-in's parameters that have the samples' units. A plugin's `sigma` may mean anything."""
    if not method.entry.builtin:
        return method
    parameters = dict(method.parameters)
    if parameters.get("sigma"):
        parameters["sigma"] = _rescaled_sigma(parameters["sigma"], exponent)
    if parameters.get("spread"):
        parameters["spread"] = math.ldexp(parameters["spread"], -exponent)
    return replace(method, parameters=parameters)


def _rescaled_sigma(sigma: float, exponent: int) -> float:
    return min(float(np.ldexp(sigma, -exponent)), 1e100)


def _notes_on_sigma(
    method: Variant[Method], data: _Row, result: Floats, flat: Flatness | None, exponent: int
) -> list[str]:
    """Warn if a wavelet method ignores a given noise level, or if `flat` data made us correct the level."""
    # With options the method sees other batches than ours, so a plain call must show what it reads.
    plain = _call(replace(method, options={}), data) if method.options else result
    reads_sigma = "noise_sigma" in data.coeffs.computed()
    if flat is None:
        if not reads_sigma:
            return [f"the {method} has no use for sigma."]
        is_threshold = method.definition.kind == "threshold"
        if method.options.get("per_band") and is_threshold and (result == plain).all():
            return ["per_band changes nothing here, since sigma gives every band one noise level."]
        return []
    if flat.share < _WORTH_A_WARNING:
        return []
    found = f"{flat.share:.0%} of the finest details are zero, as in padded, quantised or noiseless data."
    if not reads_sigma:
        return [f"{found} The {method} may take the noise for weaker than it is. Cut off any padding."]
    level = float(np.ldexp(flat.sigma, exponent))
    return [f"{found} The noise level {level:.4g} comes from the others; give sigma if you know it."]
