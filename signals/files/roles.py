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


def assign_roles(channels: list[Channel]) -> dict[Channel, str]:
    """Give a role and its reason to each 1-D signal that has no reason yet.

    One signal is left, if one can be. The result has a warning for each channel whose role is a guess.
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
        channel.role, channel.reason, sure = _judge(channel, first, has_axis)
        unsure += [channel] * (not sure)
    _compare_with_axis(channels, [each for each in lines if each.role == "signal"])
    signals = [each for each in channels if each.role == "signal"]
    if len(signals) == 1:
        unsure = [each for each in unsure if each not in signals]
    elif not signals:
        for last in [each for each in lines if not names.is_time(each.name) or each in unsure][-1:]:
            last.role, last.reason = "signal", _LAST_LEFT if len(channels) > 1 else "it is the only column"
            unsure = [each for each in unsure if each is not last] + [last] * (len(channels) > 1)
    return {each: _warning(each, channels.index(each) + 1) for each in unsure}


def _warning(channel: Channel, place: int) -> str:
    finding = f"{channel.name or f'column {place}'} {channel.reason.removeprefix('it ')}"
    if channel.role == "signal":
        return f"{finding}. It is taken as a signal; the option channel picks others"
    return f"{finding}, so it is left alone. If it is a signal, name it in the option channel"


def _judge(channel: Channel, first: bool, has_axis: bool) -> _Verdict:
    """Judge a column by its name, then as codes, and then by its course.

    `first` says that no signal or axis stands before it, and `has_axis` that another column is the axis.
    """
    values = channel.values[:_JUDGED].astype(np.float64)
    values = values[np.abs(values) < 1e300]
    filled = len(values) / max(1, min(len(channel.values), _JUDGED))
    return (
        _by_name(channel, values, first, has_axis)
        or _as_codes(values, bool(channel.name), first, filled)
        or _by_course(values, bool(channel.name), first, has_axis)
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
        if not has_axis or _is_even(values):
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


def _by_course(values: Array, named: bool, first: bool, has_axis: bool) -> _Verdict:
    steps, one_way = np.diff(values), _runs_one_way(values)
    if not steps.any():
        return _Verdict("signal", "it is constant")
    if np.count_nonzero(steps) < _FEWEST:
        by_ones = np.isin(steps, (0, 1)).all() and (steps.all() or steps.size > _FEWEST)
        counts = first and not named and by_ones
        return _Verdict("index", "it counts") if counts else _Verdict("signal", "it holds numbers")
    if _is_whole(values) and (counter := _as_counter(values, one_way, has_axis)):
        return counter
    # Without a name, a rise is likeliest to be time. `find_rate` is wary of that guess.
    role: Role = "time" if not named and np.mean(steps >= 0) > 0.5 else "axis"
    if one_way and _is_even(values) and not (has_axis and named and restarts(values).size):
        return _Verdict(role, "it runs one way in even steps", not (has_axis and named))
    if one_way and first and not has_axis:
        return _Verdict(role, "it comes first, and runs one way", False)
    if one_way and np.mean(steps != 0) > 0.5:
        if has_axis:
            return _Verdict("signal", "it runs one way, but another column is the axis", False)
        return _Verdict("axis", "it runs one way, and no other column is the axis", False)
    sizes = np.abs(steps)
    if first and np.mean(steps[1:] * steps[:-1] <= 0) < 0.1 and _share_near(sizes, np.median(sizes)) >= 0.9:
        return _Verdict("axis", "it comes first, and sweeps to and fro in even steps", False)
    if first and not has_axis and np.mean(steps >= 0) >= 0.8 and _drifts_up(values):
        return _Verdict("signal" if named else "time", "it comes first, and rises but for some jitter", False)
    return _Verdict("signal", "it holds numbers that rise and fall")


def _as_counter(values: Array, one_way: bool, has_axis: bool) -> _Verdict | None:
    """Find whole numbers that mostly take one step, modulo their range, or else wrap as a timer does."""
    steps, period = np.diff(values), np.ptp(values) + 1
    moves = steps[steps != 0]
    commonest = np.unique(moves % period, return_counts=True)[1].max()
    regular = commonest >= 0.6 * len(moves if one_way else steps) and (period > 2 or steps.all())
    if (regular and len(steps) >= 16) or (one_way and (np.abs(steps) == 1).all()):
        return _Verdict("index", "it counts, though it may wrap or skip", bool(steps.all()) or not has_axis)
    # A sawtooth wraps too, but its smallest step is seldom 1.
    if one_way and restarts(values).size and (not has_axis or np.abs(moves).min() == 1):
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


def _share_near(steps: Array, usual: float) -> float:
    return float(np.mean(np.abs(steps - usual) <= 0.05 * abs(usual)))


def _is_even(values: Array) -> bool:
    """Tell whether nearly all steps are the same, but for the rounding of the last digit."""
    steps = np.diff(values)
    if not (usual := np.median(steps)):
        return False
    counts = np.unique(np.round(steps / usual, 2), return_counts=True)[1]
    return bool(np.sort(counts)[-2:].sum() >= 0.9 * len(steps))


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
    lag = min(16, len(values) // 8 + 1)
    return bool(np.mean(values[lag:] >= values[:-lag]) >= 0.98 or (np.mean(steps >= 0) >= 0.98))
