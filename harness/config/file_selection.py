"""What a signal takes from its file. Only one file is in memory at a time, so it is read again to load it."""

import logging
import re
from contextlib import suppress
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np

from harness.core import values
from harness.core.grid import Floats
from harness.core.paths import user_path
from harness.errors import InputError
from signals import files
from signals.files import excerpt
from signals.files.limits import MAX_VALUES

_SECONDS = {"ms": 1e-3, "s": 1.0, "min": 60.0, "h": 3600.0}
log = logging.getLogger(__name__)


class Source:
    """A user's file, with the options for reading it."""

    def __init__(self, path: str, options: files.ReadOptions) -> None:
        self.given, self.path, self.options = path, user_path(path).absolute(), options
        with values.refusing(f"can't use {path} as a signal"):
            for note in self.contents().notes:
                log.warning("warning: %s: %s.", path, note)

    def contents(self) -> files.Contents:
        stamp = None
        with suppress(OSError):
            stamp = self.path.stat().st_mtime_ns, self.path.stat().st_size
        return _read(self, stamp)


@dataclass(frozen=True, eq=False)
class Taken:
    """A selection's samples. `original` is the channel before the high-pass."""

    contents: files.Contents
    original: files.Channel
    channel: files.Channel
    centre: bool
    fingerprint: str

    @property
    def stored_as(self) -> np.dtype[Any]:
        """A grey image that was made from colour planes has their type."""
        source = self.original if self.original in self.contents.channels else self.contents.signals[0]
        return source.values.dtype

    def cut(self, n: int | None, start: int) -> Floats:
        return excerpt.cut(self.contents, self.channel, n, start, self.centre)


@dataclass(frozen=True, eq=False)
class Selection:
    """One channel of a file, and how it becomes a clean signal. It holds no samples."""

    source: Source
    channel: Any
    colour: bool
    start: int
    centre: bool
    highpass: float | None
    rate: float | None

    @classmethod
    def of(cls, source: Source, keys: dict[str, Any]) -> "Selection":
        """Check the keys of an item against the file."""
        colour = values.flag("colour", keys.get("colour", False))
        channel = _choose(source.contents(), keys.get("channel"), colour)
        for key in ("highpass", "segments") if channel.values.ndim > 1 else ():
            if key in keys:
                raise ValueError(f"{key} doesn't apply to an image")
        rate = values.positive("rate", keys["rate"]) if "rate" in keys else channel.rate
        highpass = values.positive("highpass", keys["highpass"]) if "highpass" in keys else None
        if highpass:
            _require(rate, "highpass")
        start = _sample_at(keys.get("start", 0), rate)
        centre = values.flag("centre", keys.get("centre", channel.values.ndim == 1))
        return cls(source, keys.get("channel"), colour, start, centre, highpass, rate and float(rate))

    @property
    def parameters(self) -> dict[str, Any]:
        later = {"highpass": self.highpass, "colour": self.take().channel.values.ndim == 3}
        always = {"channel": self.channel, "start": self.start, "centre": self.centre}
        return always | self.source.options.given() | {key: each for key, each in later.items() if each}

    def take(self) -> Taken:
        return _take(self, self.source.contents())

    def starts(self, n: int | None, segments: int | str | None) -> list[int]:
        """Find the first sample of each segment, or of the one stretch if there are no segments."""
        if segments is None:
            return [self.start]
        if n is None:
            raise ValueError("segments have n samples each, and n is null. Set n")
        samples = self.take().channel.values
        found = excerpt.segment_starts(samples, n, self.start)
        wanted = segments if isinstance(segments, int) else max(len(found), 1)
        if len(found) < wanted:
            gaps = " between its gaps" * (not np.isfinite(samples[self.start :]).all())
            most = len(excerpt.segment_starts(samples, n, 0))
            advice = "Lower n, and if need be signal_options.start and signal_options.segments"
            if found:
                advice = f"Take fewer with signal_options.segments={len(found)}, or lower n"
            elif most:
                advice = (
                    f"It would do with signal_options.start=0 signal_options.segments={min(most, wanted)}"
                )
            raise ValueError(
                f"from sample {self.start:,} on, its {len(samples):,} samples hold {len(found)} segments of "
                f"n={n}{gaps}, and not {wanted}. {advice}"
            )
        return found[:wanted]

    def load(self, fingerprint: str, n: int | None, start: int) -> Floats:
        """Read samples that were planned under this fingerprint."""
        with values.refusing(f"{self.source.given} has changed since the run began"):
            taken = self.take()
            if taken.fingerprint != fingerprint:
                raise ValueError("it has other samples now. Run the sweep again")
            return taken.cut(n, start)


@lru_cache(maxsize=1)
def _read(source: Source, stamp: object) -> files.Contents:
    return files.read(source.path, source.options)


_choose = lru_cache(maxsize=1)(excerpt.choose)


@lru_cache(maxsize=1)
def _take(selection: Selection, contents: files.Contents) -> Taken:
    original = channel = _choose(contents, selection.channel, selection.colour)
    start, centre, cutoff, rate = selection.start, selection.centre, selection.highpass, selection.rate
    if cutoff and rate:
        channel = excerpt.without_drift(contents, original, cutoff, rate)
        # The filter sees the whole record. Its own last bits may differ between processors.
        fingerprint = excerpt.digest(original, 0, centre, start, cutoff, rate)
    else:
        fingerprint = excerpt.digest(original, start, centre)
    return Taken(contents, original, channel, centre, fingerprint)


def _sample_at(start: Any, rate: float | None) -> int:
    if not isinstance(start, str):
        return values.integer("start", start, 0, MAX_VALUES)
    time = re.fullmatch(rf"(\d+\.?\d*|\.\d+) *({'|'.join(_SECONDS)})", start.strip())
    if not time:
        raise InputError(
            f"start must be a number of samples, or a time such as 20s, 500ms, 2min or 1h, not {start!r}."
        )
    seconds = float(time[1]) * _SECONDS[time[2]]
    return round(min(seconds * _require(rate, f"start={start}"), MAX_VALUES)) if seconds else 0


def _require(rate: float | None, purpose: str) -> float:
    if not rate:
        raise ValueError(
            f"{purpose} needs a sampling rate, and the file states none. Give it in Hz, as in "
            "signal_options.rate=360"
        )
    return rate
