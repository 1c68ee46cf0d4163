"""Telling signals from the axes, counters and markers beside them.

A noisy signal turns back all the time. An axis runs one way, and goes back only to start again.
"""

import numpy as np

from signals.files import names
from signals.files.clocks import epoch_unit, restarts
from signals.files.contents import Array, Channel, Role

_FEWEST = 7
"""Fewer steps than this may go one way by chance."""
_JUDGED = 100_000
_BY_NAME = "its name says so"
_UNSURE_SIGNAL = "it runs one way, but unevenly, and another column is the axis"
_UNSURE_AXIS = "it runs one way, though unevenly"
_UNSURE_MARKER = "it holds a few codes among zeros"
_LAST_LEFT = "no other column can be the signal"
_REMEDY = "If it is a signal, name it in the option channel"
_DOUBTS = {
    _UNSURE_SIGNAL: "runs one way, but is taken as a signal. If it is an axis, set the option time",
    _UNSURE_AXIS: f"runs one way, so it is left alone as an axis. {_REMEDY}",
    _UNSURE_MARKER: f"is nearly all zeros, so it is left alone as markers. {_REMEDY}",
    _LAST_LEFT: "looks like an axis or a marker, and is taken as the signal only because there is no other",
}


def assign_roles(channels: list[Channel]) -> list[str]:
    """Give a role and its reason to each 1-D signal that has no reason yet, and return the doubts.

    One signal is left, if one can be.
    """
    lines = [each for each in channels if each.role == "signal" and each.values.ndim == 1 and not each.reason]
    calendar = [each for each in lines if names.is_calendar(each.name) and _is_whole(each.values)]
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
        channel.role, channel.reason = _role(channel, first, has_axis)
    if not any(channel.role == "signal" for channel in channels):
        for channel in [each for each in lines if not names.is_time(each.name)][-1:]:
            channel.role, channel.reason = (
                "signal",
                _LAST_LEFT if len(channels) > 1 else "it is the only column",
            )
    several = sum(channel.role == "signal" for channel in channels) > 1
    return [
        f"{each.name or f'column {channels.index(each) + 1}'} {_DOUBTS[each.reason]}"
        for each in lines
        if each.reason in _DOUBTS and (several or each.reason != _UNSURE_SIGNAL)
    ]


def _role(channel: Channel, first: bool, has_axis: bool) -> tuple[Role, str]:
    name, unit = channel.name, channel.unit
    if names.is_time(name):
        return "time", _BY_NAME
    values = channel.values[:_JUDGED].astype(np.float64)
    values = values[np.abs(values) < 1e300]
    steps, whole = np.diff(values), _is_whole(values)
    if epoch_unit(values) and _drifts_up(values):
        return "time", "it counts the time since 1970"
    if whole and names.is_marker(name):
        return "marker", "its name says so, and its numbers are whole"
    if not steps.any():
        return ("index", _BY_NAME) if names.is_index(name) else ("signal", "it is constant")
    if not first and names.is_error(name) and values.min() >= 0:
        return "auxiliary", "its name says that it holds uncertainties"
    if steps.size >= _FEWEST and name and np.isin(values, (0, 1)).all():
        return "marker", "it holds only 0 and 1"
    if not first and whole and np.mean(values == 0) >= 0.9 and values.min() == 0:
        return "marker", _UNSURE_MARKER
    one_way = _runs_one_way(values)
    if names.is_index(name) and (one_way or whole):
        return "index", _BY_NAME
    if names.may_be_time(name, unit) and (one_way or _drifts_up(values)):
        return "time", "its name fits, and it runs one way"
    if one_way and names.may_be_index(name) and (whole or first):
        return "index", "its name fits, and it runs one way"
    if one_way and names.may_be_axis(name, unit) and (first or steps.all()):
        return "axis", "its name fits, and it runs one way"
    if np.count_nonzero(steps) < _FEWEST:
        counts = first and not name and np.isin(steps, (0, 1)).all() and (steps.all() or steps.size > _FEWEST)
        return ("index", "it counts") if counts else ("signal", "it holds numbers")
    if whole and _counts(values, one_way):
        return "index", "it counts, though it may wrap or skip"
    return _role_by_course(values, one_way, bool(name), first, has_axis)


def _role_by_course(
    values: Array, one_way: bool, named: bool, first: bool, has_axis: bool
) -> tuple[Role, str]:
    steps = np.diff(values)
    size = np.median(np.abs(steps))
    even = size > 0 and np.mean(np.abs(np.abs(steps) - size) <= 0.05 * size) >= 0.9
    # Without a name, a rise is likeliest to be time. `find_rate` is wary of that guess.
    role: Role = "time" if not named and np.mean(steps >= 0) > 0.5 else "axis"
    if one_way and even and not (has_axis and named and restarts(values).size):
        return role, "it runs one way in even steps"
    if one_way and first:
        return role, "it comes first, and runs one way"
    if one_way and np.mean(steps != 0) > 0.5:
        smooth = np.median(np.abs(np.diff(steps))) < 0.1 * size
        if smooth and not (has_axis and named):
            return "axis", "it runs one way, and smoothly"
        return ("signal", _UNSURE_SIGNAL) if has_axis else ("axis", _UNSURE_AXIS)
    if first and even and np.mean(np.sign(steps[1:]) != np.sign(steps[:-1])) < 0.1:
        return "axis", "it comes first, and sweeps to and fro in even steps"
    if first and not named and np.mean(steps >= 0) >= 0.8 and _drifts_up(values):
        return "time", "it comes first, and rises but for some jitter"
    return "signal", "it holds numbers that rise and fall"


def _is_whole(values: Array) -> bool:
    known = values[np.isfinite(values)]
    return bool((known == np.rint(known)).all())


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


def _counts(values: Array, one_way: bool) -> bool:
    """Tell whether whole numbers mostly take one step, modulo their range, or else wrap as a timer does."""
    steps, period = np.diff(values), np.ptp(values) + 1
    moves = steps[steps != 0]
    commonest = np.unique(moves % period, return_counts=True)[1].max()
    if period > 2 and commonest >= 0.6 * len(moves if one_way else steps) and len(steps) >= 16:
        return True
    return one_way and (bool(restarts(values).size) or bool((np.abs(steps) == 1).all()))
