"""From a file to a denoised file."""

import itertools
from collections.abc import Sequence
from contextlib import ExitStack
from dataclasses import dataclass, replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from harness.core.values import refusing
from harness.denoising import plot
from harness.denoising.gaps import apply_around_gaps
from harness.denoising.recipe import Recipe
from harness.denoising.single import Denoised
from harness.denoising.staging import check_target, staged, staged_record
from harness.errors import InputError, RunError, describe
from methods.compiled import Floats
from signals import files
from signals.datasets import limits_of
from signals.files import Channel, Contents, ReadOptions, summary
from signals.files.clocks import Rate
from signals.files.contents import COLOURS
from signals.files.formats import format_of

_SEVERAL_RATES = (".edf", ".bdf", ".mat", ".npz")
"""Formats that can hold channels of different rates."""


@dataclass(frozen=True)
class Job:
    """One file to denoise. Empty `channels` means all, and `rate` replaces the rate that the input states."""

    source: Path
    target: Path
    options: ReadOptions
    channels: Sequence[str] = ()
    rate: float | None = None
    figure: Path | None = None
    overwrite: bool = False
    gaps: str = "keep"

    @property
    def keeps_table(self) -> bool:
        """Whether a table is written back as a table, with all its rows and columns."""
        return format_of(self.source) in ("table", "workbook") and format_of(self.target) == "table"

    @property
    def writes_rate(self) -> bool:
        """Whether the output states the rate, as a number or as a new column of times."""
        target = format_of(self.target)
        anew = target != format_of(self.source) and not self.keeps_table
        return target in ("wav", "edf", "physionet") or (
            anew and (target == "table" or self.target.suffix.lower() in (".mat", ".npz"))
        )


class Report(NamedTuple):
    """How a file was read, the lines that say what was done, and the warnings."""

    read: str
    lines: list[str]
    warnings: list[str]


def denoise_file(job: Job, recipe: Recipe) -> Report:
    """Write the denoised file, and say what was understood and done."""
    _check_targets(job)
    with refusing(f"can't write {job.target}"):
        write = files.writer_for(job.target)
    with refusing(f"can't denoise {job.source}"):
        contents = files.read(job.source, job.options)
        _choose(contents, job)
        _settle_rate(contents, job, recipe)
    read, lines = summary.in_short(contents), []
    panels: list[plot.Panel] = []
    for together in _batches(contents.chosen, recipe):
        before = np.stack([each.values for each in together], axis=-1, dtype=np.float64)
        before, first = before if len(together) > 1 else before[..., 0], together[0]
        own = replace(recipe, rate=first.rate, limits=limits_of(first.values.dtype))
        denoised = _apply_to_trials(own, before, first.seams, job.gaps == "fill")
        name = ", ".join(map(contents.name_of, together))
        contents.notes += [f"{name}: {message.rstrip('.')}" for message in denoised.warnings]
        lines.append(f"{name}: {_summary(denoised, recipe, first, before)}")
        for i, channel in enumerate(together):
            plane = (..., i) if len(together) > 1 else (...,)
            channel.assign(denoised.estimate[plane])
            if job.figure and len(panels) < plot.MOST_PANELS:
                title = channel.title if channel.name else name
                panels.append(
                    plot.Panel(title, before[plane], channel.values.astype(np.float64), channel.rate)
                )
    with ExitStack() as stack:
        if job.figure:
            count = len(contents.chosen)
            part = f", the first {len(panels)} of {count} channels" if len(panels) < count else ""
            draft = stack.enter_context(staged(job.figure, job.overwrite))
            plot.draw(draft, f"{job.source.name} with {recipe.method.label}{part}", panels)
        stage = staged_record if job.target.suffix.lower() == ".hea" else staged
        write(stack.enter_context(stage(job.target, job.overwrite)), contents)
    others = [each for each in contents.channels if each not in contents.chosen]
    if names := [_with_role(contents, each) for each in others if each.name or each.role != "text"]:
        lines.append(f"Left alone: {', '.join(names)}")
    return Report(read, lines, contents.notes)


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


def _choose(contents: Contents, job: Job) -> None:
    picked = [channel for key in job.channels for channel in _pick(contents, key)]
    # Naming a channel settles its role.
    contents.notes = [note for note in contents.notes if all(note != each.doubt for each in picked)]
    holds_all = job.keeps_table or job.target.suffix.lower() in _SEVERAL_RATES
    contents.chosen = list(dict.fromkeys(picked)) or (
        contents.signals if holds_all else contents.main_signals()
    )
    for channel in contents.chosen:
        if channel.values.dtype.kind not in "fiu":
            raise ValueError(f"{contents.name_of(channel)} holds no numbers")
        if min(channel.values.shape) < 2:
            raise ValueError(f"{contents.name_of(channel)} has fewer than 2 samples along an axis")
        if job.gaps == "raise":
            contents.check_whole(channel)
        elif gaps := contents.describe_gaps(channel):
            fate = "Gaps stay gaps" if job.gaps == "keep" else "Gaps are interpolated"
            contents.notes.append(f"{gaps}. {fate}, and the rest is denoised")
    if not any(np.isfinite(channel.values).sum() > 1 for channel in contents.chosen):
        raise ValueError("it has fewer than 2 samples beside its gaps")


def _settle_rate(contents: Contents, job: Job, recipe: Recipe) -> None:
    is_used = job.writes_rate or recipe.method.asks_for("rate")
    if job.rate:
        if not is_used:
            raise ValueError("--rate applies only where the output states a rate, or the method needs one")
        if len({channel.rate for channel in contents.signals}) > 1:
            raise ValueError("--rate doesn't apply to channels of several rates")
        Rate(job.rate, "from --rate").give_to(contents)
    elif is_used and not contents.rate_is_sure and (rate := contents.chosen[0].rate):
        contents.notes.append(
            f"the rate {rate:.7g} Hz is a guess ({contents.rate_source}). --rate sets another"
        )


def _batches(channels: list[Channel], recipe: Recipe) -> list[list[Channel]]:
    """Put each channel by itself, but an image's three colours together for a method that takes them."""
    batches: list[list[Channel]] = []
    while channels:
        parts = tuple(each.name.rpartition(" ")[2] for each in channels[:3] if each.values.ndim == 2)
        count = 3 if recipe.takes_colour and parts == COLOURS else 1
        batches.append(channels[:count])
        channels = channels[count:]
    return batches


def _pick(contents: Contents, key: str) -> list[Channel]:
    """Give the channels that a key names. Commas part several, unless one has them in its name."""
    try:
        return contents.pick(key)
    except ValueError:
        if "," not in key:
            raise
    return [channel for part in key.split(",") for channel in contents.pick(part.strip())]


def _apply_to_trials(recipe: Recipe, samples: Floats, seams: Sequence[int], fill: bool) -> Denoised:
    """Denoise each trial by itself. The noise level, thresholds and warnings are those of the longest."""
    try:
        trials = [
            apply_around_gaps(recipe, samples[start:stop], fill, measure=True)
            for start, stop in itertools.pairwise([0, *seams, len(samples)])
        ]
    except InputError:
        raise
    except Exception as error:
        raise RunError(f"the {recipe.method} failed: {describe(error)}") from error
    longest = max(trials, key=lambda trial: len(trial.estimate))
    return (
        replace(longest, estimate=np.concatenate([trial.estimate for trial in trials])) if seams else longest
    )


def _summary(denoised: Denoised, recipe: Recipe, channel: Channel, before: Floats) -> str:
    known = np.isfinite(before)
    if not known.any() or not np.ptp(before[known]):
        return "constant, so it stays as it is"
    unit = f" {channel.unit}" if channel.unit else ""
    noise = f"noise level {denoised.sigma:.4g}{unit}{'' if recipe.sigma is None else ' (given)'}"
    thresholds = denoised.thresholds
    if thresholds is None:
        return (
            f"{noise}, no threshold, removed {_rms(before[known] - denoised.estimate[known]):.4g}{unit} RMS"
        )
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
