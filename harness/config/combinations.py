"""Whether the methods, signals, noises and metrics of a study suit each other."""

import logging
import math
from typing import Any

import numpy as np

from harness.config.file_signals import check_storage
from harness.core import values
from harness.core.plan import Study
from harness.core.variants import Variant, check_rate, signature_of
from harness.errors import InputError
from harness.evaluate.draws import draw_once
from harness.evaluate.inputs import Clean
from signals import Signal

MAX_ESTIMATES = 10**5
MAX_ESTIMATE_SAMPLES = 2**32
_TRANSFORM = ("wavelet", "level", "rule")
log = logging.getLogger(__name__)


def check_combinations(study: Study) -> None:
    """Refuse, before any work, what could only fail in every cell."""
    labels = study.grid.labels
    for metric in study.metrics:
        if metric.label in labels:
            raise InputError(f"the {metric} has the name of an axis of this sweep. Give it another label.")
    for signal in study.signals:
        for n in labels.get("n", [None]):
            _check_signal(study, signal, n)
    _check_annotations(study)
    rateless = next((signal for signal in study.signals if "rate" not in signal.traits), None)
    for piece in study.pieces if rateless else ():
        if "rate" in piece.needs and signature_of(piece.entry).requires("rate"):
            raise InputError(
                f"the {piece} needs a sampling rate, and the {rateless} has none. Give it one in Hz, as "
                "in {name: blocks, rate: 360}."
            )
    for rate in {signal.traits.get("rate") for signal in study.signals}:
        for piece in (piece for method in study.methods for piece in method.pieces):
            check_rate(piece, rate)
    _check_estimates(study)
    check_storage(sum(math.prod(each.shape) for each in study.recordings.values()))
    _try_noises(study)


def note_signals(study: Study) -> None:
    """Say where a built-in image is cropped, and where a setting doesn't suit the signals' values."""
    lengths = study.grid.labels.get("n", [None])
    cropped = [
        each.label
        for each in study.signals
        if each.definition.ndim == 2
        and any(each.shape(n)[0] < (each.definition.length or 0) for n in lengths)
    ]
    if cropped:
        log.info(
            "Only the central n × n pixels of %s are used. A whole image has n=512.",
            ", ".join(cropped),
        )
    real = [each for each in study.signals if "limits" not in each.traits or each.traits.get("centred")]
    if study.protocol.quantize and real:
        log.info(
            "quantize leaves the estimates of the %s%s as they are: it needs a type of integers, with no "
            "centre and no highpass.",
            real[0], f" and {len(real) - 1:,} more" * (len(real) > 1),
        )  # fmt: skip
    for metric in study.metrics if study.protocol.normalize else ():
        if metric.builtin and values.is_positive(metric.parameters.get("data_range")):
            log.warning(
                "warning: the %s has a fixed data_range, but the signals are scaled to unit power. "
                "Set normalize=false, or give it data_range: type.",
                metric,
            )


def note_idle_axes(study: Study) -> None:
    """Say which methods never get a setting that the sweep varies or changes."""
    for axis in study.grid.axes:
        if axis.name in _TRANSFORM and axis.labels != (axis.typical,):
            idle = [method.label for method in study.methods if not _uses(method, axis.name)]
            if idle:
                shapes_noise = axis.name != "rule" and "wavelet" in study.grid.labels["noise_domain"]
                log.info(
                    "%s changes nothing%s for %s. A plugin can ask for it with needs=[%r].",
                    axis.name, " but the noise" * shapes_noise, ", ".join(idle), axis.name,
                )  # fmt: skip


def _uses(method: Variant[Any], setting: str) -> bool:
    def by_kind(piece: Variant[Any]) -> bool:
        kind = piece.definition.kind
        return (
            kind == "threshold" and "rule" not in piece.options if setting == "rule" else kind != "denoiser"
        )

    return method.asks_for(setting) or any(map(by_kind, method.pieces))


def _check_signal(study: Study, signal: Variant[Signal], n: int | None) -> None:
    if n and "n" in signal.options:
        raise InputError(f"the {signal} has an n of its own, which applies only with n=null. Drop one.")
    if not signal.recordings and not signal.length(n):
        raise InputError(
            f"the {signal} has no length of its own, so n=null doesn't apply to it. Set n, or write "
            f"{{name: {signal.entry.name}, n: 2048}}."
        )
    if signal.definition.check:
        with values.refusing(str(signal)):
            signal.definition.check(signal.length(n), **signal.parameters)
    shape, labels = signal.shape(n), study.grid.labels
    if math.prod(shape) > values.MAX_SAMPLES:
        raise InputError(
            f"the {signal} has {math.prod(shape):,} samples, and the limit is {values.MAX_SAMPLES:,}."
        )
    deepest, most = max(labels["level"]), min(shape[:2]).bit_length() - 1
    transforms = "wavelet" in labels["noise_domain"] or any(_uses(each, "level") for each in study.methods)
    if deepest > most and transforms:
        size = f"n={n}" if n else f"the {signal}"
        raise InputError(f"level={deepest} is too deep for {size}, which allows level={most} at most.")
    for method in study.methods if signal.recordings or signal.definition.ndim else ():
        if any(len(shape[:2]) not in piece.definition.ndims for piece in method.pieces):
            raise InputError(f"the {method} is not defined for the {len(shape[:2])}-D {signal}.")


def _check_annotations(study: Study) -> None:
    for label, by_length in study.scorable.items():
        scored = np.any(list(by_length.values()), axis=0)
        if not scored.any():
            raise InputError(
                f"the metric {label!r} finds none of its annotations in any signal. They come from the "
                ".atr file of a WFDB record (annotator names another extension), or from an EDF+ file."
            )
        if not scored.all():
            log.info(
                "%s of the %s signals have none of the annotations that %s scores, and get no value of it.",
                f"{np.sum(~scored):,}", f"{len(scored):,}", label,
            )  # fmt: skip


def _check_estimates(study: Study) -> None:
    count = study.grid.cells // study.grid.reps * study.keep_estimates
    if count > MAX_ESTIMATES or study.kept_samples > MAX_ESTIMATE_SAMPLES:
        raise InputError(
            f"keep_estimates would store {count:,} estimates with {study.kept_samples:,} samples, and the "
            f"limits are {MAX_ESTIMATES:,} and {MAX_ESTIMATE_SAMPLES:,}. Lower it, or split the study."
        )


def _try_noises(study: Study) -> None:
    """A built-in noise checks its own parameters, so one draw for each shape and rate finds what is wrong."""
    noises = [noise for noise in study.noises if noise.builtin]
    recordings = {key: each.load() for noise in noises for key, each in _recorded(noise) if each.load}
    kinds = {
        (signal.shape(n), signal.traits.get("rate")): signal
        for signal in study.signals
        for n in study.grid.labels.get("n", [None])
    }
    for (shape, _), signal in kinds.items() if noises else ():
        ramp = np.linspace(0, 1, math.prod(shape)).reshape(shape)
        for noise in noises:
            with values.refusing(f"the {noise} can't be drawn for the {signal}"):
                draw_once(noise, Clean(ramp, signal.traits), np.random.default_rng(0), recordings)


def _recorded(noise: Variant[Any]) -> list[tuple[str, Any]]:
    return [(each.key, each) for piece in noise.pieces for each in piece.recordings.values()]
