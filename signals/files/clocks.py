"""What a column of times says: the rate, and where time jumps or starts again."""

from typing import NamedTuple

import numpy as np

from signals.files import names
from signals.files.contents import Array, Channel, Contents

_EPOCHS = {"s": 1.0, "ms": 1e3, "µs": 1e6, "ns": 1e9}
_YEAR_2000, _YEAR_2100 = 946_684_800, 4_102_444_800


class Rate(NamedTuple):
    """A sampling rate, where it came from or why there is none, and whether it is more than a guess."""

    hertz: float | None
    source: str
    sure: bool = True

    def give_to(self, contents: Contents) -> None:
        """Make this the rate of each recording in `contents`."""
        contents.rate_source, contents.rate_is_sure = self.source, self.sure
        for channel in contents.channels:
            channel.rate = self.hertz if channel.values.ndim == 1 else None


def find_rate(channels: list[Channel]) -> Rate:
    """Take the rate from the time column that gives it most surely."""
    rates = [_rate_of(each) for each in channels if each.role == "time" and each.values.dtype.kind in "fiu"]
    none = Rate(None, "the file gives none")
    return max(rates, key=lambda rate: (bool(rate.hertz), rate.sure), default=none)


def epoch_unit(times: Array) -> str | None:
    """Give the unit in which the numbers are moments of this century, counted from 1970."""
    if not times.size:
        return None
    low, high = float(times.min()), float(times.max())
    fitting = (
        unit for unit, count in _EPOCHS.items() if low > _YEAR_2000 * count and high < _YEAR_2100 * count
    )
    return next(fitting, None)


def restarts(values: Array) -> Array:
    """Find the samples at which a column that runs one way has gone back at least half the way."""
    known = np.flatnonzero(np.abs(values) < 1e300)
    values = values[known].astype(np.float64)
    steps = np.diff(values)
    if not steps.any():
        return known[:0]
    if np.sum(steps < 0) > np.sum(steps > 0):
        values, steps = -values, -steps
    usual = np.median(steps[steps > 0])
    return known[1:][-steps >= np.maximum(2.5 * usual, 0.5 * (values[:-1] - values.min()))]


def even_step(values: Array) -> float | None:
    """Give the usual step of a rising column, if four in five of its steps are near that."""
    steps = np.diff(values.astype(np.float64))
    steps = steps[np.isfinite(steps)]
    usual = float(np.median(steps)) if steps.size else 0
    return usual if usual > 0 and np.mean(np.abs(steps - usual) < 0.4 * usual) >= 0.8 else None


def find_jump(values: Array) -> int | None:
    """Find the first sample before which an otherwise even column skips ahead."""
    if not (usual := even_step(values)):
        return None
    jumps = np.flatnonzero(np.diff(values.astype(np.float64)) > 1.75 * usual)
    return int(jumps[0]) + 1 if jumps.size else None


def find_repeat(values: Array) -> int | None:
    """Find the first sample that repeats the time before it, in an otherwise even column."""
    repeats = np.flatnonzero(np.diff(values) == 0)
    return int(repeats[0]) + 1 if repeats.size and even_step(values) else None


def _rate_of(clock: Channel) -> Rate:
    title = clock.title if clock.name else "the time column"
    times = np.where(np.abs(clock.values) < 1e300, clock.values, np.nan).astype(np.float64)
    known = times[np.isfinite(times)]
    step, even = _mean_step(times)
    if not step:
        return Rate(None, f"the steps of {title} are too uneven")
    unit, sure = names.stated_unit(clock.name, clock.unit), even
    source = f"from {title}" if even else f"the mean over the uneven steps of {title}"
    if not names.seconds_in(unit) and (epoch := epoch_unit(known)) and not clock.unit:
        unit, source = epoch, f"{source}, in {epoch} since 1970"
        sure = even and (not clock.name or names.may_be_time(clock.name, ""))
    elif not unit:
        from_zero = known.min() <= 2 * step
        if step >= 1 or not (clock.name or from_zero):
            return Rate(None, f"{title} has no unit")
        # Other names may hide a unit, or a field's habit: a retention time is in minutes.
        plain = names.is_clock(clock.name)
        unit, source, sure = "s", f"{source}, taken as seconds", bool(even and plain and from_zero)
    if not (seconds := names.seconds_in(unit)):
        return Rate(None, f"{unit!r} in {title} is no known unit of time")
    if not 1e-30 < step * seconds < 1e30:
        return Rate(None, f"the steps of {title} are beyond belief")
    return Rate(_rounded(1 / (step * seconds), min(1e-3, 0.25 / len(times))), source, sure)


def _mean_step(times: Array) -> tuple[float | None, bool]:
    """Give the time from one sample to the next, without pauses and restarts, and whether it is even."""
    steps = np.diff(times)
    if usual := even_step(times):
        return float(steps[np.abs(steps - usual) < 0.75 * usual].mean()), True
    if not (steps > 0).any():
        return None, False
    # Stamps may be coarse, or shared by a packet. Those that are new must then lie on a line.
    breaks = ~(np.abs(steps) <= 5 * np.percentile(steps[steps > 0], 90))
    breaks[restarts(times) - 1] = True
    stretch = max(np.split(times, np.flatnonzero(breaks) + 1), key=len)
    new = np.flatnonzero(np.diff(stretch)) + 1
    if len(new) < 4:
        return None, False
    elapsed = stretch[new] - stretch[new[0]]
    step, offset = np.polyfit(new, elapsed, 1)
    on_line = step > 0 and np.abs(elapsed - step * new - offset).max() <= 0.02 * np.ptp(elapsed)
    return float(step) if on_line else None, False


def _rounded(rate: float, tolerance: float) -> float:
    """Round a rate or an interval that is nearly whole, since times are written with few digits."""
    whole = float(round(rate)) if rate > 0.75 else 1 / round(1 / rate)
    return whole if abs(whole - rate) < rate * tolerance else rate
