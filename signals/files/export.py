"""Contents in the shape that another format can hold. What it can't hold is noted."""

import itertools
import re
import unicodedata
from collections.abc import Collection

import numpy as np

from signals.files.contents import Array, Channel, Contents

_KEYWORDS = re.compile(
    "break|case|catch|classdef|continue|else|elseif|end|for|function|global|if|otherwise|parfor|persistent"
    "|return|spmd|switch|try|while"
)
"""MATLAB loads a variable of such a name, but no code can name it."""


def keep(contents: Contents, kept: list[Channel], form: str, quietly: tuple[str, ...] = ()) -> list[Channel]:
    """Return `kept`, and note that the other channels are lost, unless their role is in `quietly`."""
    lost = [each for each in contents.channels if each not in kept and each.role not in (*quietly, "group")]
    if names := [contents.name_of(each) for each in lost if each.name or each.role != "text"]:
        contents.notes.append(f"{form} has no place for {', '.join(names)}")
    return kept


def note_lost_extras(contents: Contents, form: str, kept: Collection[str] = (), events: bool = False) -> None:
    """Name what the input holds beside its channels, but for what is `kept`, and the `events` if they are."""
    lost = [name for name in contents.extras if name not in kept]
    if contents.events and not events:
        lost.append(f"the annotations ({len(contents.events):,})")
    if lost:
        contents.notes.append(f"{form} has no place for {', '.join(lost)}")


def note_clipping(name: str, counts: Array, limits: tuple[float, float], notes: list[str]) -> None:
    """Note samples far beyond a format's range. Denoising alone takes a few just beyond it."""
    margin = (float(limits[1]) - float(limits[0])) / 20
    if beyond := np.count_nonzero((counts < limits[0] - margin) | (counts > limits[1] + margin)):
        notes.append(f"{beyond:,} samples of {name} lie beyond the format's range, and are clipped")


def loses_detail(values: Array, step: float) -> bool:
    """Tell whether rounding to `step` leaves the quieter stretches of a signal under 6 bits."""
    known = values[np.isfinite(values)]
    if known.size < 16 or (step <= 1 and np.ptp(known) < 16 and (known == np.rint(known)).all()):
        return False
    spans = np.array([np.ptp(part) for part in np.array_split(known, min(32, known.size // 8))])
    # A flat stretch has no detail to lose.
    spans = spans[spans > 1e-12 * np.abs(known).max()]
    return bool(spans.size and np.percentile(spans, 25) < 64 * step)


def gapless(contents: Contents, channels: list[Channel], form: str) -> list[Channel]:
    """Give the channels, or refuse a gap in them, for a format that can't mark one."""
    if gaps := next(filter(None, map(contents.describe_gaps, channels)), None):
        raise ValueError(
            f"{gaps}, and {form} can't mark one. Write a .csv, .mat or .hea, or give --gaps fill"
        )
    return channels


def alike(contents: Contents, form: str) -> list[Channel]:
    """Give the channels that have the shape of the chosen ones."""
    shapes = {channel.values.shape for channel in contents.chosen or contents.main_signals()}
    if len(shapes) > 1:
        raise ValueError(f"{form} can't hold channels of different sizes. Choose a channel, or write a .mat")
    return [channel for channel in contents.channels if channel.values.shape in shapes]


def numeric(channels: list[Channel]) -> list[Channel]:
    return [channel for channel in channels if channel.values.dtype.kind in "fiu"]


def sampled(contents: Contents, channels: list[Channel], form: str) -> list[Channel]:
    """Choose the channels that go into a format which has a rate in place of a time column."""
    if any(channel.values.ndim == 2 for channel in contents.chosen or contents.main_signals()):
        raise ValueError(f"{form} holds recordings, not images. Write a .png, .tif, .npy or .mat")
    kept = [
        each
        for each in numeric(channels)
        if each in contents.chosen or (each.role in ("signal", "marker") and np.isfinite(each.values).all())
    ]
    if any(channel.rate is None for channel in kept):
        raise ValueError(f"{form} needs a sampling rate, and the input states none. Give --rate in Hz")
    if trials := max(len(channel.seams) for channel in kept):
        contents.notes.append(f"{form} has no trials, so the {trials + 1:,} of them follow one another")
    return keep(contents, kept, form, quietly=("time", "index"))


def as_array(contents: Contents, form: str) -> Array:
    """Give the input's own array if it has just one, and else stack the channels along a last axis."""
    channels = keep(contents, numeric(alike(contents, form)), form)
    note_lost_extras(contents, form)
    holders = [
        array
        for array in contents.arrays.values()
        if any(np.may_share_memory(array, channel.values) for channel in channels)
    ]
    if len(holders) == 1:
        return holders[0]
    return channels[0].values if len(channels) == 1 else np.stack([each.values for each in channels], -1)


def as_variables(contents: Contents, form: str) -> dict[str, Array]:
    """Give the arrays under names that MATLAB takes, with the rate as `fs` and the units as `units`."""
    note_lost_extras(contents, form)
    # The labels of a long table have become the names of its signals.
    channels = [each for each in contents.channels if each.role != "group"]
    named = list(contents.arrays.items()) or [(contents.name_of(each), each.values) for each in channels]
    rates = [channel.rate for channel in contents.signals]
    if any(rates) and not any(name.lower() == "fs" for name, _ in named):
        named.append(("fs", np.array(rates[0] if len(set(rates)) == 1 else rates, np.float64)))
    if any(channel.unit for channel in channels):
        named.append(("units", np.array([channel.unit for channel in channels])))
    variables: dict[str, Array] = {}
    for name, array in named:
        stem = re.sub(r"\W+", "_", ascii_form(name)).strip("_")[:56] or "data"
        stem = stem if stem[0].isalpha() else f"x{stem}"
        if form == "MAT" and _KEYWORDS.fullmatch(stem):
            stem = f"x{stem.title()}"
            contents.notes.append(f"{name} is a keyword of MATLAB, so the variable is named {stem}")
        choices = itertools.chain([stem], (f"{stem}_{number}" for number in itertools.count(2)))
        unique = next(choice for choice in choices if choice not in variables)
        variables[unique] = np.array(array.tolist()) if array.dtype.kind == "T" else array
    return variables


def ascii_form(text: str) -> str:
    """Write a text in printable ASCII: accents are dropped, and µ becomes u."""
    plain = unicodedata.normalize("NFKD", text).replace("μ", "u")
    return "".join(letter for letter in plain if " " <= letter <= "~")
