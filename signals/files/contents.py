"""What a file holds, in one form for all formats."""

import unicodedata
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]
Role = Literal["signal", "time", "axis", "index", "marker", "group", "text", "alpha", "auxiliary"]
COLOURS = ("red", "green", "blue")


@dataclass(eq=False)
class Channel:
    """One recording (1-D) or one plane of an image (2-D).

    Parameters
    ----------
    name
        The name in the file, or empty if it gives none.
    values
        The samples in physical units, with NaN for a gap. A column of words or dates holds its text.
    role
        `signal`, or what else the channel is: `time`, `axis`, `index`, `marker`, `group`, `text`, `alpha` or
        `auxiliary`. By default only signals are denoised.
    unit
        The unit of the values, or empty if the file gives none.
    rate
        The sampling rate in Hz, or None if it isn't known.
    aliases
        Other names that pick the channel, such as that of the variable which holds it.
    locate
        Says, for the index of a sample, where that stands in the file.
    changed
        Whether `assign` has changed the values.
    reason
        Why the channel has its role, where the format doesn't state it.
    seams
        The samples at which a new trial starts. Each trial is a signal of its own.
    doubt
        The warning about the role, if that is a guess. It is among the file's notes too.

    Examples
    --------
    >>> counts = Channel("ecg", np.array([10, 250], np.uint8), unit="adu")
    >>> counts.assign(np.array([11.6, 300.0]))
    >>> counts.title, counts.values, counts.changed
    ('ecg (adu)', array([ 12, 255], dtype=uint8), True)
    """

    name: str
    values: Array
    role: Role = "signal"
    unit: str = ""
    rate: float | None = None
    aliases: tuple[str, ...] = ()
    locate: Callable[[int], str] | None = None
    changed: bool = False
    reason: str = ""
    seams: tuple[int, ...] = ()
    doubt: str = ""

    @property
    def title(self) -> str:
        """The name, with the unit in brackets if there is one."""
        return f"{self.name} ({self.unit})" if self.unit else self.name

    def assign(self, estimate: Array) -> None:
        """Replace the samples in place, so that the array of which `values` is a view has them too."""
        if not np.array_equal(estimate, self.values, equal_nan=True):
            np.copyto(self.values, cast(estimate, self.values.dtype), where=np.isfinite(estimate))
            self.changed = True


@dataclass(eq=False)
class Contents:
    """The channels of a file, and what else was learnt in reading it.

    Parameters
    ----------
    channels
        All channels in the file's order, whatever their role.
    arrays
        The file's arrays by name, where it has such. The channels are views of them.
    source
        What the writer of the same format needs in order to keep everything else.
    notes
        Warnings about how the file was read or written.
    chosen
        The channels that were denoised. A format that can't hold all channels keeps these.
    rate_source
        Where the rate came from, or why there is none.
    rate_is_sure
        False if the rate rests on a guess, which deserves a warning where it is used.
    layout
        How a table's text was taken apart.
    passed
        The lines of a table that hold no samples, under what they were taken for.
    events
        The onset and the duration in seconds, and the text, of each annotation.
    extras
        Names for what only a file of the same format can hold.

    Examples
    --------
    >>> import tempfile
    >>> from pathlib import Path
    >>> from signals.files import read
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = Path(folder, "leads.csv")
    ...     _ = path.write_text("time,I,II\\n0.0,0.1,0.5\\n0.5,0.9,0.4\\n1.0,0.2,0.6\\n")
    ...     contents = read(path)
    >>> [(channel.name, channel.role) for channel in contents.channels]
    [('time', 'time'), ('I', 'signal'), ('II', 'signal')]
    >>> contents.pick("II")[0].values, contents.rate_source
    (array([0.5, 0.4, 0.6]), 'from time, taken as seconds')
    """

    channels: list[Channel]
    arrays: dict[str, Array] = field(default_factory=dict)
    source: Any = None
    notes: list[str] = field(default_factory=list)
    chosen: list[Channel] = field(default_factory=list)
    rate_source: str = ""
    rate_is_sure: bool = True
    layout: str = ""
    passed: dict[str, list[int]] = field(default_factory=dict)
    events: list[tuple[float, float | None, str]] = field(default_factory=list)
    extras: list[str] = field(default_factory=list)

    @property
    def signals(self) -> list[Channel]:
        """The channels whose role is `signal`."""
        return [channel for channel in self.channels if channel.role == "signal"]

    def name_of(self, channel: Channel) -> str:
        """Give a channel's name or, if it has none, `channel 0` for a signal and `column 1` for the rest."""
        if channel.name:
            return channel.name
        if channel.role == "signal":
            return f"channel {self.signals.index(channel)}"
        return f"column {self.channels.index(channel) + 1}"

    def main_signals(self) -> list[Channel]:
        """Give the signals at the commonest rate, or at the highest of several that are as common."""
        counts = Counter(channel.rate or 0 for channel in self.signals)
        rate = max(counts, key=lambda each: (counts[each], each))
        return [channel for channel in self.signals if (channel.rate or 0) == rate]

    def pick(self, key: object) -> list[Channel]:
        """Find channels by name, or by number among the signals from 0. A matrix's name gives its lines."""
        found = self._named(key) if isinstance(key, str) else []
        number = int(key) if isinstance(key, str) and key.strip().isdecimal() else key
        if not found and type(number) is int:
            found = self.signals[number : number + 1] if number >= 0 else []
            found = found or self._named(str(number))
        if not found:
            listed = [f"{i} {channel.name}".strip() for i, channel in enumerate(self.signals)]
            shown = ", ".join(listed if len(listed) <= 24 else [*listed[:20], "…", listed[-1]])
            foreign = " If a name is garbled, set the option encoding." if not shown.isascii() else ""
            raise ValueError(f"it has no channel {key!r}. Its channels are: {shown}.{foreign}")
        if found[0].role == "text" or (found[0].role == "group" and found[0].values.dtype.kind == "T"):
            raise ValueError(f"the column {key!r} holds no numbers")
        return found

    def check_whole(self, channel: Channel, start: int = 0, stop: int | None = None) -> None:
        """Refuse a gap among these samples."""
        if gaps := self.describe_gaps(channel, start, stop):
            other = ", or choose another channel" if len(self.signals) > 1 else ""
            raise ValueError(f"{gaps}. Fill it{other}")

    def describe_gaps(self, channel: Channel, start: int = 0, stop: int | None = None) -> str:
        """Say where the first gap among these samples is, and how many there are. Empty if there is none."""
        bad = ~np.isfinite(channel.values[start:stop])
        if not bad.any():
            return ""
        first = [int(index) for index in np.unravel_index(bad.argmax(), bad.shape)]
        first[0] += start
        if channel.locate:
            place = channel.locate(first[0])
        else:
            place = f"index {', '.join(map(str, first))} ({channel.values[tuple(first)]})"
        more = f", the first of {bad.sum():,}" if bad.sum() > 1 else ""
        return f"{self.name_of(channel)} has a gap at {place}{more}"

    def _named(self, key: str) -> list[Channel]:
        for form in (str, _loose):
            exact = [each for each in self.channels if form(key) in (form(each.title), form(each.name))]
            if len(exact) > 1 and key:
                raise ValueError(f"it has {len(exact)} channels named {key!r}. Choose one by its number")
            found = exact or [each for each in self.channels if form(key) in map(form, each.aliases)]
            if found and key:
                return [each for each in found if each.role == "signal"] or found
        return [each for each in self.channels if self.name_of(each) == key]


def cast(values: Array, dtype: Any) -> Array:
    """Convert values to a type. They are rounded and clipped to what it holds, and never wrap."""
    if np.dtype(dtype).kind == "f":
        largest = float(np.finfo(dtype).max)
        return np.clip(values, -largest, largest).astype(dtype, copy=False)
    limits = np.iinfo(dtype)
    # The largest 64-bit integers round up as floats, and would then wrap.
    top = float(limits.max) if limits.bits < 64 else np.nextafter(float(limits.max), 0)
    return np.clip(np.rint(np.asarray(values, np.float64)), limits.min, top).astype(dtype)


def _loose(name: str) -> str:
    return " ".join(unicodedata.normalize("NFKC", name).casefold().split())
