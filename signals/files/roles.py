"""Telling signals from the axes, counters and markers beside them.

A noisy signal turns back all the time. An axis runs one way, and goes back only to start again. A signal with
little noise may do so too, but a table seldom has two axes, and only an axis is computed by a formula.
Where that doesn't settle a column's role, the user gets a warning.
"""

from typing import NamedTuple

import numpy as np

from signals.files import names
from signals.files.clocks import epoch_unit, restarts
from signals.files.contents import Array, Channel, Role

_FEWEST = 7
"""Fewer steps than this may go one way by chance."""
_JUDGED = 100_000
_LAST_LEFT = "it looks like an axis or a marker, but no other column can be the signal"


class _Verdict(NamedTuple):
    role: Role
    reason: str
    sure: bool = True


class _Place(NamedTuple):
    """What surrounds a column. It is `first` if no signal or axis stands before it."""

    named: bool
    first: bool
    has_axis: bool
    has_index: bool


def assign_roles(channels: list[Channel]) -> None:
    """Give a role and its reason to each 1-D signal that has no reason yet.

    One signal is left, if one can be. A channel whose role is a guess gets a `doubt`.
    """
    lines = [each for each in channels if each.role == "signal" and each.values.ndim == 1 and not each.reason]
    calendar = [each for each in lines if names.is_calendar(each.name) and _may_be_calendar(each.values)]
    unsure = []
    for channel in lines:
        if len(calendar) >= 3 and channel in calendar:
            channel.role, channel.reason = "index", "it is a part of a date or a clock time"
            continue
        before = channels[: channels.index(channel)]
        first = not any(each.role in ("signal", "time", "axis") for each in before)
        has_axis = any(
            each.role in ("time", "axis") or (each is not channel and names.is_time(each.name))
            for each in (*before, *lines[:8])
        )
        place = _Place(bool(channel.name), first, has_axis, any(each.role == "index" for each in before))
        channel.role, channel.reason, sure = _judge(channel, place)
        unsure += [channel] * (not sure)
    _compare_with_axis(channels, [each for each in lines if each.role == "signal"])
    signals = [each for each in channels if each.role == "signal"]
    if len(signals) == 1:
        unsure = [each for each in unsure if each not in signals]
    elif not signals:
        for last in [each for each in lines if not names.is_time(each.name) or each in unsure][-1:]:
            last.role, last.reason = "signal", _LAST_LEFT if len(channels) > 1 else "it is the only column"
            unsure = [each for each in unsure if each is not last] + [last] * (len(channels) > 1)
    for channel in unsure:
        channel.doubt = _warning(channel, channels.index(channel) + 1)


def _warning(channel: Channel, place: int) -> str:
    finding = f"{channel.name or f'column {place}'} {channel.reason.removeprefix('it ')}"
    if channel.role == "signal":
        return f"{finding}. It is taken as a signal; the option channel picks others"
    return f"{finding}, so it is left alone. If it is a signal, name it in the option channel"


def _judge(channel: Channel, place: _Place) -> _Verdict:
    """Judge a column by its name, then as codes, and then by its course."""
    values = channel.values[:_JUDGED].astype(np.float64)
    values = values[np.abs(values) < 1e300]
    filled = len(values) / max(1, min(len(channel.values), _JUDGED))
    return (
        _by_name(channel, values, place.first, place.has_axis)
        or _as_codes(values, place.named, place.first, filled)
        or _by_course(values, place)
    )


def _by_name(channel: Channel, values: Array, first: bool, has_axis: bool) -> _Verdict | None:
    name, unit = channel.name, channel.unit
    steps, whole, one_way = np.diff(values), _is_whole(values), _runs_one_way(values)
    if names.is_time(name):
        return _as_named("time", values)
    if epoch_unit(values) and _drifts_up(values) and (not unit or names.may_be_time(name, unit)):
        return _Verdict(
            "time", "it counts the time since 1970", not has_axis or names.may_be_time(name, unit)
        )
    if whole and names.is_marker(name):
        return _as_named("marker", values)
    if names.is_index(name) and (one_way or whole):
        return _as_named("index", values)
    if not steps.any():
        return None
    if not first and names.is_error(name) and values.min() >= 0:
        return _Verdict("auxiliary", "its name says that it holds uncertainties")
    # Beside a time column, T is a temperature.
    if names.may_be_time(name, unit) and (one_way or _drifts_up(values)) and not (has_axis and name == "T"):
        return _Verdict("time", "its name fits, and it runs one way")
    if one_way and names.may_be_index(name) and (whole or first):
        return _Verdict("index", "its name fits, and it runs one way")
    if one_way and names.may_be_axis(name, unit) and (first or steps.all()):
        if not has_axis or _is_exact(steps):
            return _Verdict("axis", "its name fits, and it runs one way")
        if _is_smooth(values):
            return _Verdict("axis", "it runs one way without noise, and its name fits an axis", False)
    return None


def _as_named(role: Role, values: Array) -> _Verdict:
    if _is_noisy(values):
        return _Verdict(role, f"it varies like a signal, but its name says {role}", False)
    return _Verdict(role, "its name says so")


def _as_codes(values: Array, named: bool, first: bool, filled: float) -> _Verdict | None:
    """Find markers and settings. `filled` is the share of the rows that have a number."""
    changes = np.flatnonzero(np.diff(values))
    if filled < 0.1 and 0 < len(values) <= _FEWEST:
        return _Verdict("auxiliary", "it has numbers in only a few rows", False)
    if not changes.size or not _is_whole(values):
        return None
    if len(values) > _FEWEST and named and np.isin(values, (0, 1)).all():
        return _Verdict("marker", "it holds only 0 and 1")
    if not first and np.mean(values == 0) >= 0.9 and values.min() == 0:
        return _Verdict("marker", "it holds a few codes among zeros", False)
    if filled < 0.1 and len(np.unique(values)) <= _FEWEST:
        return _Verdict("marker", "it holds a few codes among empty cells", False)
    if len(values) > 4 * _FEWEST and np.diff(changes).min(initial=len(values)) > _FEWEST:
        counts = first and bool((np.diff(values)[changes] == 1).all())
        reason = "it holds whole numbers, each for a long run of rows"
        return _Verdict("index" if counts else "marker", reason, counts and not named)
    return None


def _by_course(values: Array, place: _Place) -> _Verdict:
    steps = np.diff(values)
    if not steps.any():
        return _Verdict("signal", "it is constant")
    if np.count_nonzero(steps) < _FEWEST:
        by_ones = np.isin(steps, (0, 1)).all() and (steps.all() or steps.size > _FEWEST)
        counts = place.first and not place.named and by_ones
        return _Verdict("index", "it counts") if counts else _Verdict("signal", "it holds numbers")
    one_way, leads = _runs_one_way(values), place.first and not place.has_axis and not place.has_index
    if _is_whole(values) and (counter := _as_counter(values, one_way, place)):
        return counter
    if one_way and (leads or np.mean(steps != 0) > 0.5):
        return _as_one_way(values, place, leads)
    if leads and np.mean(steps[1:] * steps[:-1] <= 0) < 0.1 and _is_even(np.abs(steps)):
        return _Verdict("axis", "it comes first, and sweeps to and fro in even steps", False)
    if leads and np.mean(steps >= 0) >= 0.8 and _drifts_up(values) and _is_straight(values):
        role: Role = "signal" if place.named else "time"
        return _Verdict(role, "it comes first, and rises but for some jitter", False)
    return _Verdict("signal", "it holds numbers that rise and fall")


def _as_one_way(values: Array, place: _Place, leads: bool) -> _Verdict:
    """Tell an axis from a signal that has too little noise to turn back. `leads` marks the first column."""
    steps = np.diff(values)
    rises = np.mean(steps >= 0) > 0.5
    # Without a name, a rise is likeliest to be time. `find_rate` is wary of that guess.
    role: Role = "time" if rises and not place.named else "axis"
    if place.has_axis:
        if _is_even(steps) and _is_exact(steps) and not (place.named and restarts(values).size):
            return _Verdict(role, "it runs one way in even steps", not place.named)
        return _Verdict("signal", "it runs one way, but another column is the axis", False)
    if _is_exact(steps):
        return _Verdict(role, "it runs one way in even steps")
    if leads:
        return _Verdict(role, "it comes first, and runs one way", False)
    if _is_smooth(values):
        return _Verdict("axis", "it runs one way without noise", False)
    if rises and _is_straight(values) and not (place.has_index and place.named):
        return _Verdict("axis", "it runs one way as a clock does", False)
    return _Verdict("signal", "it runs one way, but with noise", False)


def _as_counter(values: Array, one_way: bool, place: _Place) -> _Verdict | None:
    """Find whole numbers that mostly take one step, modulo their range, or else wrap as a timer does."""
    # A counter may go up by 2 or 4 with each row.
    values = values - values.min()
    values = values / np.gcd.reduce(np.minimum(values, 2**53).astype(np.int64))
    steps, period = np.diff(values), values.max() + 1
    moves = steps[steps != 0]
    sizes, counts = np.unique(moves % period, return_counts=True)
    by_ones = sizes[counts.argmax()] in (1, period - 1)
    second = place.has_axis or place.has_index
    # Beside another axis, a ramp or a sawtooth is likelier than a timer.
    if second and not by_ones and not _is_even(steps):
        return None
    regular = counts.max() >= 0.6 * len(moves if one_way else steps) and (period > 2 or steps.all())
    if (regular and len(steps) >= 16) or (one_way and (np.abs(steps) == 1).all()):
        sure = bool(steps.all() and by_ones) or (place.first and not second)
        return _Verdict("index", "it counts, though it may wrap or skip", sure)
    if one_way and restarts(values).size:
        return _Verdict("index", "it counts in uneven steps, and wraps", False)
    return None


def _compare_with_axis(channels: list[Channel], signals: list[Channel]) -> None:
    """Find a second clock, which keeps close to the time, and labels that change only with each trial."""
    axes = (each for each in channels if each.role in ("time", "axis") and each.values.dtype.kind in "fiu")
    if (axis := next(axes, None)) is None or len(signals) < 2:
        return
    times = axis.values[:_JUDGED].astype(np.float64)
    starts = restarts(times)
    for channel in (each for each in signals if each.values.shape == axis.values.shape):
        values = channel.values[:_JUDGED].astype(np.float64)
        changes = np.flatnonzero(np.diff(values)) + 1
        if changes.size and np.isin(changes, starts).all():
            channel.role, channel.reason = "marker", "it changes only where a trial starts"
        elif axis.role == "time" and len(times) > 4 * _FEWEST and np.ptp(values - times) < np.ptp(times) / 50:
            channel.role, channel.reason = "time", "it keeps close to the time column"


def _is_whole(values: Array) -> bool:
    known = values[np.isfinite(values)]
    return bool((known == np.rint(known)).all())


def _may_be_calendar(values: Array) -> bool:
    return _is_whole(values) and not _is_noisy(values[:_JUDGED].astype(np.float64))


def _is_noisy(values: Array) -> bool:
    """Tell whether the values take many levels, turn back all the time and get nowhere, as a signal's do."""
    steps = np.diff(values)
    turns = np.count_nonzero(np.sign(steps[1:]) * np.sign(steps[:-1]) < 0)
    return bool(turns > len(steps) / 3 and len(np.unique(values)) > 32 and not _drifts_up(values))


def _is_even(steps: Array) -> bool:
    """Tell whether nine in ten steps are within 5% of the usual one."""
    usual = np.median(steps)
    return bool(usual and np.mean(np.abs(steps - usual) <= 0.05 * abs(usual)) >= 0.9)


def _is_exact(steps: Array) -> bool:
    """Tell whether nine in ten steps have one of two sizes, as even steps have once they are rounded."""
    usual = np.median(steps)
    counts = np.unique(np.round(steps / (usual or 1), 2), return_counts=True)[1]
    return bool(usual and np.sort(counts)[-2:].sum() >= 0.9 * len(steps))


def _is_straight(values: Array) -> bool:
    """Tell whether the values keep near the line from the first to the last, as a clock with jitter does."""
    line = np.linspace(values[0], values[-1], len(values))
    return bool(np.abs(values - line).max() < 0.15 * np.ptp(values))


def _is_smooth(values: Array) -> bool:
    """Tell whether the steps change gradually, as those of a formula do."""
    steps = np.diff(values)
    return len(steps) > 2 and bool(np.mean(np.abs(np.diff(steps, 2)) < 0.1 * np.abs(steps[1:-1])) >= 0.75)


def _runs_one_way(values: Array) -> bool:
    """Tell whether the values rise, or fall, but for restarts and one stray step in fifty."""
    steps = np.diff(values)
    moves, again = np.count_nonzero(steps), len(restarts(values))
    back = min(np.sum(steps < 0), np.sum(steps > 0))
    return bool(again <= moves / 8 and back - again <= moves / 50)


def _drifts_up(values: Array) -> bool:
    """Tell whether the values rise steadily, if one looks past jitter and repeats."""
    steps = np.diff(values)
    if not steps.any():
        return False
    lags = (1, min(16, len(values) // 3 + 1))
    return any(np.mean(values[lag:] >= values[:-lag]) >= 0.98 for lag in lags)
