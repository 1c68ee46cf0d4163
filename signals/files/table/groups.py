"""Rows that belong to separate signals: the channels of a long table, and trials."""

import numpy as np

from signals.files import names
from signals.files.clocks import even_step, restarts
from signals.files.contents import Array, Channel
from signals.files.limits import MAX_CHANNELS

_FEWEST_ROWS = 4
"""A group has at least so many rows, on average."""
_FEWEST_IN_TRIAL = {True: 16, False: 64}
"""Samples of an average trial, by whether its column is named as one."""
_FEW_CODES = 8


def find_keys(columns: list[Channel], clock: Array | None) -> tuple[list[Channel], list[Channel]]:
    """Find the columns whose labels say which channel a row belongs to, and those whose labels may."""
    keys: list[Channel] = []
    doubtful: list[Channel] = []
    order = np.arange(len(columns[0].values))
    for column in columns:
        signal = next(
            (each for each in columns if each.role == "signal" and each not in (*keys, column)), None
        )
        if signal is None or not _may_label(column):
            continue
        times = None if clock is None else clock[order]
        parts = _parts_channels(column, _codes(column.values)[order], times, signal.values[order])
        if parts is None:
            doubtful.append(column)
        elif parts:
            keys.append(column)
            order = np.concatenate(list(rows_by_label(keys).values()))
    return keys, doubtful


def rows_by_label(keys: list[Channel]) -> dict[str, Array]:
    """Give the rows of each label, or combination of labels, in the order in which they first appear."""
    codes = np.zeros(len(keys[0].values), int)
    for key in keys:
        codes = _codes(codes * len(codes) + _codes(key.values))
    groups = np.split(np.argsort(codes, kind="stable"), np.cumsum(np.bincount(codes))[:-1])
    return {" ".join(_label(key, rows[0]) for key in keys): rows for rows in sorted(groups, key=min)}


def find_seams(columns: list[Channel], clock: Array | None) -> tuple[int, ...]:
    """Find the samples at which a trial starts: time starts again, or the trial changes and time breaks."""
    count = len(columns[0].values)
    seams = set() if clock is None else set(restarts(clock).tolist())
    step = None if clock is None else even_step(clock)
    for column in columns:
        named = column.role == "group" or (column.role != "signal" and names.is_trial(column.name))
        # Without times, labels that each come once, for a long run, may be trials under any name.
        may_name_trials = column.role in ("text", "index", "marker") and not names.is_calendar(column.name)
        unnamed = clock is None and may_name_trials and not names.is_marker(column.name)
        if not named and not (
            unnamed and np.all(column.values[1:8] == column.values[0]) and _may_label(column)
        ):
            continue
        codes = _codes(column.values)
        changes = np.flatnonzero(np.diff(codes)) + 1
        if clock is not None:
            changes = changes[clock[changes] - clock[changes - 1] > 1.75 * (step or np.inf)]
        if (named or len(changes) == codes.max()) and len(changes) * _FEWEST_IN_TRIAL[named] < count:
            seams |= set(changes.tolist())
    return tuple(sorted(seams))


def _may_label(column: Channel) -> bool:
    head = column.values[:10_000]
    if column.role == "text":
        return bool(np.mean(np.strings.strip(head) != "") > 0.98)
    if column.role not in ("signal", "index", "marker", "axis") or not np.isfinite(head).all():
        return False
    # Fractions such as depths or wavelengths are labels only if they come in turn.
    return bool((head == np.rint(head)).all()) or _come_in_turn(_codes(head))


def _come_in_turn(codes: Array) -> bool:
    count = int(codes.max()) + 1
    if count > len(codes) / _FEWEST_ROWS:
        return False
    return bool(np.mean(codes[count:] == codes[:-count]) > 0.9 and np.mean(np.diff(codes) != 0) > 0.9)


def _parts_channels(column: Channel, codes: Array, times: Array | None, values: Array) -> bool | None:
    """Tell whether the labels part the rows into channels. None says that they may."""
    count, is_text = int(codes.max()) + 1, column.role == "text"
    if not 1 < count <= min(len(codes) / _FEWEST_ROWS, MAX_CHANNELS):
        return False
    order = np.argsort(codes, kind="stable")
    inside = np.diff(codes[order]) == 0
    changes = np.mean(np.diff(codes) != 0)
    in_turn = _come_in_turn(codes)
    # Each moment comes once in each group, and so several times in the table.
    shared = times is not None and (
        len(np.unique(times)) < 0.75 * len(times) and np.mean(np.diff(times[order])[inside] != 0) > 0.9
    )
    named = names.is_channel(column.name)
    if named and (is_text or in_turn or changes < 0.02 or (shared and count <= _FEW_CODES)):
        return True
    if changes < 0.25 and not named:
        return is_text and shared and not names.is_trial(column.name)
    if is_text and (shared or in_turn):
        return True
    # Numbers that come in turn may be a counter. Then a row is most like its neighbours in the table.
    apart, together = _roughness(np.diff(values[order])[inside]), _roughness(np.diff(values))
    if shared and times is not None and len(times) > 0.75 * count * len(np.unique(times)):
        return named or apart < together or names.is_trial(column.name) or None
    distinct = apart < (0.5 if is_text or in_turn or named else 0.25) * together
    if distinct and (is_text or named or count <= _FEW_CODES):
        return True
    # A counter whose period fits mains hum parts the rows as cleanly as many channels in turn do.
    return None if (distinct and in_turn and times is None) or (named and count <= _FEW_CODES) else False


def _roughness(steps: Array) -> float:
    finite = np.abs(steps[np.isfinite(steps)])
    return float(finite.mean()) if finite.size else 0.0


def _codes(values: Array) -> Array:
    return np.unique(np.strings.strip(values) if values.dtype.kind == "T" else values, return_inverse=True)[1]


def _label(key: Channel, row: int) -> str:
    value = key.values[row]
    return value.strip() if isinstance(value, str) else f"{key.name or 'group'} {value:.15g}"
