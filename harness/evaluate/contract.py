"""Calling a method, signal, noise or metric, and holding its result to the contract."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any, Protocol

import numpy as np

from harness.core.values import MAX_SAMPLES
from harness.core.variants import Variant
from harness.evaluate.needs import Known, supplied
from harness.evaluate.spinning import Shift, Shiftable, shifted_truth
from harness.metrics import Metric
from methods import CoefficientBatch, Method, Transform, shrink
from methods.compiled import Floats
from methods.truth import Truth
from methods.wavelets import split_bands, threshold_all_shifts
from signals import Signal


class ContractError(ValueError):
    """A function returned something that it must not, or changed its input."""


class Input(Protocol):
    """Rows of noisy data in both domains."""

    @property
    def transform(self) -> Transform: ...
    @property
    def samples(self) -> Floats: ...
    @property
    def coeffs(self) -> CoefficientBatch: ...


def call_signal(signal: Variant[Signal], n: int | None) -> Floats:
    side = signal.length(n)
    samples = _real(signal.definition.function(side, **supplied(signal, lambda need: None).parameters))
    if samples.shape not in ((side,), (side, side)):
        raise ContractError(f"returned shape {samples.shape}, not ({side},) or ({side}, {side})")
    if samples.size > MAX_SAMPLES:
        raise ContractError(f"returned {samples.size:,} samples, and the limit is {MAX_SAMPLES:,}")
    if not _finite(samples).any():
        raise ContractError("returned only zeros, which have no SNR")
    return samples


def checked_noise(draw: Callable[[Floats], Any], clean: Floats, additive: bool) -> Floats:
    drawn = _shaped(_finite(_real(_on_copies(draw, clean))), clean.shape)
    if additive and not drawn.any():
        raise ContractError("returned only zeros, which can't be brought to a level")
    # A function may fill the same array again for the next draw.
    return drawn.copy()


def call_metric(metric: Variant[Metric], known: Known, clean: Floats, estimate: Floats) -> float:
    function = partial(metric.definition.function, **supplied(metric, known).parameters)
    # Copies of a large image cost more than most metrics do, and ours change no input.
    value = _real(function(clean, estimate) if metric.builtin else _on_copies(function, clean, estimate))
    if value.size != 1:
        raise ContractError(f"returned shape {value.shape}, not one number")
    return float(_finite(value).item())


def call_method(method: Variant[Method], data: Input, row: int | None, truth: Truth | None = None) -> Floats:
    """The result for one row or, if the method is batched, for all (`row` None), with an axis of rows.

    That is samples if `gives_samples`. Else, by the method's kind, it is thresholds (one column, or one
    for each band) or details.
    """
    definition, transform = method.definition, data.transform
    if len(transform.shape) not in definition.ndims:
        raise ContractError(f"is not defined in {len(transform.shape)}-D")
    if definition.kind == "denoiser":
        extra = (truth,) if definition.oracle else ()
        noisy = data.samples if row is None else data.samples[row : row + 1]
        noisy = noisy if definition.batched else noisy[0]
        result = _on_copies(lambda copy: definition.function(copy, *extra, **method.parameters), noisy)
        return _shaped(_finite(_real(result)), noisy.shape).reshape(-1, *data.samples.shape[1:])
    if not method.options:
        return _call_on(method, data.coeffs, row, truth)
    if method.options.get("invariant"):
        return _call_invariant(method, data, row, truth)
    return _call_by_band(method, data.coeffs, row, truth)


def takes_colour(method: Variant[Method]) -> bool:
    """Whether it gets a colour image whole. The others get one plane at a time."""
    definition = method.definition
    is_own_denoiser = not method.entry.builtin and definition.kind == "denoiser"
    return 3 in definition.ndims or (is_own_denoiser and not definition.oracle)


def gives_samples(method: Variant[Method]) -> bool:
    """Whether the result of `call_method` is already the estimate."""
    kind = method.definition.kind
    return kind == "denoiser" or (kind == "shrinker" and bool(method.options.get("invariant")))


def shrunk_values(method: Variant[Method], batch: CoefficientBatch, result: Floats, rule: str) -> Floats:
    """All coefficients of a wavelet method's estimate, from its thresholds or details for the batch."""
    if method.definition.kind == "shrinker":
        return _with_details(batch, result)
    thresholds = np.broadcast_to(result, (len(batch), batch.transform.n_bands))
    return shrink(batch, thresholds, method.options.get("rule", rule))


def estimate(method: Variant[Method], data: Input, result: Floats, rule: str) -> Floats:
    """The estimated samples, from what `call_method` gave for all rows."""

    def restore(rows: Input, *_: Shift) -> Floats:
        return rows.transform.inverse(shrunk_values(method, rows.coeffs, result, rule))

    if gives_samples(method):
        return result
    invariant = method.options.get("invariant")
    if invariant is True:
        thresholds = np.broadcast_to(result, (len(result), data.transform.n_bands))
        return threshold_all_shifts(
            data.samples, data.transform, thresholds, method.options.get("rule", rule)
        )
    return Shiftable(data.samples, data.transform).spin(invariant, restore) if invariant else restore(data)


def _call_invariant(method: Variant[Method], data: Input, row: int | None, truth: Truth | None) -> Floats:
    """A shrinker is called for each shift. A threshold is chosen once, and `estimate` does the shifting."""
    definition, invariant = method.definition, method.options["invariant"]
    samples = data.samples if row is None else data.samples[row : row + 1]
    rows = Shiftable(samples, data.transform, data.coeffs.known_sigma)
    only = None if definition.batched else 0

    def restore(shifted: Shiftable, shift: Shift) -> Floats:
        known = shifted_truth(truth, shift) if truth and definition.oracle else None
        details = _call_by_band(method, shifted.coeffs, only, known)
        return shifted.transform.inverse(_with_details(shifted.coeffs, details))

    if definition.kind == "shrinker":
        return rows.spin(invariant, restore)
    if invariant is True and data.transform.mode == "periodization" and not definition.oracle:
        return _call_by_band(method, rows.anchored().coeffs, only, None)
    return _call_by_band(method, data.coeffs, row, truth)


def _call_by_band(
    method: Variant[Method], batch: CoefficientBatch, row: int | None, truth: Truth | None
) -> Floats:
    """One call or, with `per_band`, one for each band as if it were the only one."""
    if not method.options.get("per_band"):
        return _call_on(method, batch, row, truth)
    truths: list[Truth | None] = [None] * batch.transform.n_bands
    if truth and method.definition.oracle:
        clean = split_bands(CoefficientBatch(truth.coeffs.values[None], batch.transform))
        truths = [replace(truth, coeffs=single[0], band=band) for band, single in enumerate(clean)]
    pairs = zip(batch.shared(split_bands), truths, strict=True)
    return np.concatenate([_call_on(method, single, row, known) for single, known in pairs], axis=1)


def _call_on(
    method: Variant[Method], batch: CoefficientBatch, row: int | None, truth: Truth | None
) -> Floats:
    definition = method.definition
    extra = (truth,) if definition.oracle else ()
    check = _thresholds if definition.kind == "threshold" else _details
    if not definition.batched:
        assert row is not None
        return check(definition.function(batch[row], *extra, **method.parameters), (), batch.transform)
    if row is not None:
        batch = CoefficientBatch(batch.values[row : row + 1], batch.transform, batch.known_sigma)
    return check(definition.function(batch, *extra, **method.parameters), (len(batch),), batch.transform)


def _with_details(batch: CoefficientBatch, details: Floats) -> Floats:
    return np.concatenate([batch.values[:, : batch.transform.edges[0]], details], axis=1)


def _thresholds(result: Any, lead: tuple[int, ...], transform: Transform) -> Floats:
    if isinstance(result, float) and not lead and 0 <= result < math.inf:
        return np.array([[result]])
    thresholds = _real(result)
    if thresholds.shape not in (lead, (*lead, 1), (*lead, transform.n_bands)):
        raise ContractError(
            f"returned shape {thresholds.shape}, not one threshold or one for each of "
            f"{transform.n_bands} bands{f' in each of {lead[0]} rows' if lead else ''}"
        )
    if not thresholds.min() >= 0:
        raise ContractError("returned NaN" if np.isnan(thresholds).any() else "returned a negative threshold")
    return thresholds.reshape(math.prod(lead), -1)


def _details(result: Any, lead: tuple[int, ...], transform: Transform) -> Floats:
    if isinstance(result, list | tuple):
        if len(result) != transform.n_bands:
            raise ContractError(f"returned {len(result)} bands, not {transform.n_bands}")
        pairs = zip(result, transform.band_shapes, strict=True)
        bands = [_shaped(_real(band), (*lead, *shape)).reshape(*lead, -1) for band, shape in pairs]
        result = np.concatenate(bands, axis=-1)
    size = transform.size - int(transform.edges[0])
    return _shaped(_finite(_real(result)), (*lead, size)).reshape(-1, size)


def _on_copies(function: Callable[..., Any], *arrays: Floats) -> Any:
    """Copies, where read-only views would do, because PyWavelets and others refuse those."""
    copies = [array.copy() for array in arrays]
    result = function(*copies)
    if not all(map(np.array_equal, copies, arrays)):
        raise ContractError("wrote into its input; work on a copy")
    return result


def _real(result: Any) -> Floats:
    if np.ma.is_masked(result):
        raise ContractError("returned masked values")
    array = np.asarray(result)
    if array.dtype.kind not in "fiub":
        found = f"{array.dtype} values" if array.ndim else "None" if result is None else type(result).__name__
        raise ContractError(f"returned {found}, not real numbers")
    return array.astype(np.float64, copy=False)


def _finite(array: Floats) -> Floats:
    if not np.isfinite(array).all():
        raise ContractError("returned NaN" if np.isnan(array).any() else "returned infinity")
    return array


def _shaped(array: Floats, shape: tuple[int, ...]) -> Floats:
    if array.shape != shape:
        raise ContractError(f"returned shape {array.shape}, not {shape}")
    return array
