"""Telling signals from the time, index and marker columns beside them."""

import re

import numpy as np

from signals.files.contents import Array, Channel, Role

_TIME = re.compile(
    r"(?:(?:elapsed|unix|utc|epoch|relative|absolute|system|device|sample) ?)?"
    r"(?:time ?stamps?|times?|timer|date ?time|date|zeit|temps|tiempo|tijd|время|时间|時間)"
    r"(?: (?:in )?(?:[mµμun]?s|secs?|seconds?|min|utc|formatted))?"
)
_MAYBE_TIME = re.compile(r"\b(?:t|ts|tm|secs?|seconds?|m?s|millis|micros|elapsed|tempo|clock)\b|time")
_INDEX = re.compile(
    r"(?:(?:sample|row|frame|packet) ?)?(?:index|idx|number|no|nr|num|id|seq|sequence)|unnamed 0|#"
)
_MAYBE_INDEX = re.compile(r"\b(?:n|i|k|samples?|rows?|frames?|count|counter|index)\b")
_MARKER = re.compile(
    r"(?:markers?|triggers?|trig|status|events?|annotations?|labels?|class|stim|sti|flags?|digital channel"
    r"|subject|patient|session|trial|condition)"
    r"(?: (?:channel|code|id|d?\d+))*"
)
_SECONDS = {"s": 1.0, "sec": 1.0, "second": 1.0, "seconds": 1.0, "min": 60.0, "ns": 1e-9}
_SECONDS |= dict.fromkeys(("ms", "msec", "millis", "milliseconds"), 1e-3)
_SECONDS |= dict.fromkeys(("us", "µs", "μs", "micros", "microseconds"), 1e-6)
_FEWEST = 8
"""Fewer samples than this may rise steadily by chance."""


def is_time_name(name: str) -> bool:
    words = _words(name)
    return bool(_TIME.fullmatch(words) or _INDEX.fullmatch(words)) or words in ("t", "sample")


def is_marker_name(name: str) -> bool:
    return bool(_MARKER.fullmatch(_words(name)))


def assign_roles(channels: list[Channel]) -> None:
    """Find the time, index and marker columns among the 1-D signals. One signal is left, if one can be."""
    lines = [channel for channel in channels if channel.role == "signal" and channel.values.ndim == 1]
    for channel in lines:
        channel.role = _role(channel, first=channel is channels[0])
    if lines and not any(channel.role == "signal" for channel in channels):
        unnamed = [each for each in lines if not _TIME.fullmatch(_words(each.name))]
        for channel in unnamed[-1:]:
            channel.role = "signal"


def find_rate(channels: list[Channel]) -> float | None:
    """In Hz, from a time column. One without a unit counts as seconds only if its steps are below 1."""
    for channel in channels:
        if channel.role != "time" or channel.values.dtype.kind not in "fiu" or len(channel.values) < 2:
            continue
        step = (float(channel.values[-1]) - float(channel.values[0])) / (len(channel.values) - 1)
        units = [_SECONDS[word] for word in _words(channel.title).split() if word in _SECONDS]
        if step > 0 and np.isfinite(step) and (units or (step < 1 and not channel.unit)):
            rate = 1 / (step * (units[-1] if units else 1))
            # Times are written with few digits.
            near = abs(rate - round(rate)) < rate * min(1e-3, 0.25 / len(channel.values))
            return float(round(rate)) if near else rate
    return None


def find_jump(channel: Channel) -> int | None:
    """The first sample before which an otherwise even time or index column skips ahead."""
    steps = np.diff(channel.values.astype(np.float64))
    usual = _median(steps)
    if not usual > 0 or np.mean(np.abs(steps - usual) < 0.4 * usual) < 0.9:
        return None
    jumps = np.flatnonzero(steps > 1.75 * usual)
    return int(jumps[0]) + 1 if jumps.size else None


def _role(channel: Channel, first: bool) -> Role:
    words = _words(channel.name)
    if _TIME.fullmatch(words):
        return "time"
    values = channel.values[:100_000].astype(np.float64)
    values = values[np.isfinite(values)]
    steps, whole = np.diff(values), bool((values == np.rint(values)).all())
    is_switch = steps.size >= _FEWEST and steps.any() and np.isin(values, (0, 1)).all()
    if whole and (_MARKER.fullmatch(words) or (words and is_switch)):
        return "marker"
    if not steps.size or not steps.any():
        return "index" if _INDEX.fullmatch(words) else "signal"
    usual, rising = _median(steps), bool((steps >= 0).all())
    # A counter may wrap around, and time may start again with each trial.
    even = usual > 0 and np.mean(np.abs(steps - usual) <= 0.05 * usual) >= 0.9
    if _INDEX.fullmatch(words) and (rising or even or whole):
        return "index"
    if (rising or even) and _MAYBE_TIME.search(_words(channel.title)):
        return "time"
    if (rising or even) and _MAYBE_INDEX.search(words):
        return "index"
    if steps.size < _FEWEST - 1:
        return "index" if first and not words and (steps == 1).all() else "signal"
    steady = rising and usual > 0 and np.mean(np.abs(steps - usual) <= 0.5 * usual) >= 0.9
    # An unnamed first column is the likeliest clock, so it needs the least evidence.
    if first and not words:
        is_clock = even or (rising and usual > 0)
    else:
        is_clock = steady and (first or even or not words)
    if is_clock:
        return "index" if usual == 1 else "time"
    return "signal"


def _median(values: Array) -> float:
    finite = values[np.isfinite(values)]
    return float(np.median(finite)) if finite.size else np.nan


def _words(name: str) -> str:
    """In lower case with single spaces, and without the path to a field of a struct."""
    last = re.sub(r"^(?:\w+\.)+(?=[^\W\d])", "", name)
    return " ".join(re.findall(r"[^\W_]+|#", last.casefold())).replace(" #", " number")
