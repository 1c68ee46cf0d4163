"""From a file to a denoised file."""

import logging
from collections.abc import Sequence
from contextlib import ExitStack
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from harness.core.values import refusing
from harness.denoising import plot
from harness.denoising.recipe import Recipe
from harness.denoising.single import Denoised, apply
from harness.denoising.staging import check_target, staged
from harness.errors import InputError, RunError, describe
from methods.compiled import Floats
from signals import files
from signals.datasets import limits_of
from signals.files import Channel, Contents, ReadOptions

_SEVERAL_RATES = (".edf", ".bdf", ".mat", ".npz")
"""Formats that can hold channels of different rates."""
log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Job:
    """No `channels` means all. `rate` takes the place of any that the input states."""

    source: Path
    target: Path
    options: ReadOptions
    channels: Sequence[str] = ()
    rate: float | None = None
    figure: Path | None = None
    overwrite: bool = False


def denoise_file(job: Job, recipe: Recipe) -> list[str]:
    """Returns the lines that say what was done."""
    _check_targets(job)
    with refusing(f"can't write {job.target}"):
        write = files.writer_for(job.target)
    with refusing(f"can't denoise {job.source}"):
        contents = files.read(job.source, job.options)
        _choose(contents, job, recipe)
    lines: list[str] = []
    panels: list[plot.Panel] = []
    for channel in contents.chosen:
        name, before = contents.name_of(channel), np.array(channel.values, np.float64)
        denoised = _apply(replace(recipe, rate=channel.rate, limits=limits_of(channel.values.dtype)), before)
        channel.assign(denoised.estimate)
        contents.notes += [f"{name}: {message.rstrip('.')}" for message in denoised.warnings]
        lines.append(f"{name}: {_summary(denoised, recipe, channel, before)}")
        if job.figure and len(panels) < plot.MOST_PANELS:
            title = channel.title if channel.name else name
            panels.append(plot.Panel(title, before, channel.values.astype(np.float64), channel.rate))
    with ExitStack() as stack:
        if job.figure:
            part = f", the first {len(panels)} of {len(lines)} channels" if len(panels) < len(lines) else ""
            draft = stack.enter_context(staged(job.figure, job.overwrite))
            plot.draw(draft, f"{job.source.name} with {recipe.method.label}{part}", panels)
        write(stack.enter_context(staged(job.target, job.overwrite)), contents)
    for note in contents.notes:
        log.warning("warning: %s.", note)
    others = [each for each in contents.channels if each not in contents.chosen]
    if names := [_with_role(contents, each) for each in others if each.name or each.role != "text"]:
        lines.append(f"Left alone: {', '.join(names)}")
    return lines


def _check_targets(job: Job) -> None:
    check_target(job.target, job.overwrite)
    if job.figure:
        if job.figure.suffix.lower() not in plot.SUFFIXES:
            raise InputError(
                f"--plot must end in one of {', '.join(plot.SUFFIXES)}, and {job.figure} doesn't."
            )
        if job.figure.resolve() in (job.source.resolve(), job.target.resolve()):
            raise InputError(f"--plot {job.figure} is also IN or OUT. Give the figure its own name.")
        check_target(job.figure, job.overwrite)


def _choose(contents: Contents, job: Job, recipe: Recipe) -> None:
    picked = [channel for key in job.channels for channel in _pick(contents, key)]
    holds_all = job.target.suffix.lower() in _SEVERAL_RATES
    contents.chosen = list(dict.fromkeys(picked)) or (
        contents.signals if holds_all else contents.main_signals()
    )
    for channel in contents.chosen:
        if channel.values.dtype.kind not in "fiu":
            raise ValueError(f"{contents.name_of(channel)} holds no numbers")
        if min(channel.values.shape) < 2:
            raise ValueError(f"{contents.name_of(channel)} has fewer than 2 samples along an axis")
        contents.check_whole(channel)
    if job.rate:
        is_stored = (
            job.target.suffix.lower() in (".wav", ".edf", ".bdf") and job.target.suffix != job.source.suffix
        )
        if not is_stored and not recipe.method.asks_for("rate"):
            raise ValueError(
                "--rate applies only where another format is written as WAV, EDF or BDF, "
                "or where the method needs it"
            )
        if len({channel.rate for channel in contents.signals}) > 1:
            raise ValueError("--rate doesn't apply to channels of several rates")
        for channel in contents.channels:
            channel.rate = job.rate


def _pick(contents: Contents, key: str) -> list[Channel]:
    """Commas part several channels, unless one has them in its name."""
    try:
        return contents.pick(key)
    except ValueError:
        if "," not in key:
            raise
    return [channel for part in key.split(",") for channel in contents.pick(part.strip())]


def _apply(recipe: Recipe, samples: Floats) -> Denoised:
    try:
        return apply(recipe, samples, float(samples.min()), float(samples.max()), measure=True)
    except InputError:
        raise
    except Exception as error:
        raise RunError(f"the {recipe.method} failed: {describe(error)}") from error


def _summary(denoised: Denoised, recipe: Recipe, channel: Channel, before: Floats) -> str:
    if not np.ptp(before):
        return "constant, so it stays as it is"
    unit = f" {channel.unit}" if channel.unit else ""
    noise = f"noise level {denoised.sigma:.4g}{unit}{'' if recipe.sigma is None else ' (given)'}"
    thresholds = denoised.thresholds
    if thresholds is None:
        return f"{noise}, no threshold, removed {_rms(before - denoised.estimate):.4g}{unit} RMS"
    if thresholds.min() == thresholds.max():
        return f"{noise}, threshold {thresholds[0]:.4g}{unit}"
    return f"{noise}, threshold {thresholds[-1]:.4g}{unit} (finest band)"


def _rms(values: Floats) -> float:
    peak = float(np.abs(values).max())
    return peak and peak * float(np.sqrt(np.mean(np.square(values / peak))))


def _with_role(contents: Contents, channel: Channel) -> str:
    name = contents.name_of(channel)
    if channel.role == "signal":
        return name if channel.rate == contents.chosen[0].rate else f"{name} (another rate)"
    return name if name.casefold() == channel.role else f"{name} ({channel.role})"
