"""Reading a table: which of its rows are data, the signals that they form, and their rate."""

import math
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from signals.files.clocks import Rate, find_rate
from signals.files.contents import Array, Channel, Contents
from signals.files.limits import check_channels
from signals.files.names import is_channel
from signals.files.options import ReadOptions
from signals.files.table import groups, notes, surroundings
from signals.files.table.cells import kind
from signals.files.table.columns import Columns, read_columns
from signals.files.table.grid import CUT, EVENT, FOOTER, Grid, parse
from signals.files.table.lines import SPACES, is_blank
from signals.files.table.timing import clock_seconds, stated_rate
from signals.text import decode

_DELIMITERS = {",": "comma", ";": "semicolon", "\t": "tab", SPACES: "space"}
_MOST_TOTALS = 8


@dataclass(frozen=True)
class Table:
    """What is needed to write a table back.

    `columns[i]` is a view of the cells of column i, and `decimals[i]` is their decimal mark. `places` has the
    column and the rows of each channel.
    """

    grid: Grid
    columns: Array
    decimals: list[str]
    suffix: str
    across: bool
    places: dict[Channel, tuple[int, Array]]


def read(path: Path, options: ReadOptions) -> Contents:
    return from_bytes(path.read_bytes(), path.suffix.lower(), options)


# A cell may hold any number, so sums and differences of them may overflow.
@np.errstate(over="ignore", invalid="ignore")
def from_bytes(data: bytes, suffix: str, options: ReadOptions) -> Contents:
    """Read a table from the bytes of a file with that extension."""
    text = decode(data, options.encoding)
    grid = parse(data, text, options)
    across = _runs_across(grid, options)
    columns = read_columns(grid, across, suffix, options)
    if options.image:
        return _as_image(Contents(columns.channels))
    if not across and _set_aside(grid, columns, text, options):
        columns = read_columns(grid, across, suffix, options)
    contents = Contents([], passed=_passed(grid))
    places = _take_apart(contents, grid, columns, options)
    contents.notes[:0] = [each.doubt for each in columns.channels if each.doubt and each.role != "group"]
    contents.source = Table(grid, columns.cells, columns.decimals, suffix, across, places)
    contents.layout = (
        f"delimiter {_DELIMITERS.get(grid.delimiter, repr(grid.delimiter))}, "
        f"decimal {'comma' if ',' in columns.decimals else 'point'}, encoding {grid.encoding}, "
        f"a channel in each {'row' if across else 'column'}"
    )
    # A lone line that states the rate goes wherever the rate goes.
    remarks = sum(len(lines) for why, lines in contents.passed.items() if why not in ("names", "empty"))
    if remarks > bool(stated_rate(columns.settings)):
        contents.extras.append("the text around the samples")
    if not across:
        contents.notes += notes.on_passed_rows(grid)
        contents.notes += notes.on_empty_rows(grid, columns.channels)
        contents.notes += notes.on_false_samples(grid, columns.channels)
        contents.notes += notes.on_numbers_in_text(columns.channels)
    return contents


def _set_aside(grid: Grid, columns: Columns, text: str, options: ReadOptions) -> bool:
    """Take events, totals without a time and a cut last row out of the grid, and tell if there were any."""
    count, channels = len(grid.lines), columns.channels
    if not any(each.role == "signal" for each in channels):
        return False
    clock = _main_clock(_clocks(channels))
    events = surroundings.event_rows(grid.cells, channels, clock, grid.widths != grid.heading.width)
    below, reason = np.zeros(count, bool), FOOTER
    if options.footer is None and not events[-1]:
        numeric = [i for i, each in enumerate(channels) if each.values.dtype.kind == "f"]
        ended = FOOTER in grid.passed or text.endswith("\n")
        if surroundings.is_cut(grid.cells, grid.widths, numeric, ended):
            below[-1], reason = True, CUT
        elif clock is not None and np.isfinite(clock).mean() > 0.9:
            timeless = int((np.isfinite(clock) | columns.broken)[::-1].argmax())
            below[count - timeless :] = timeless <= _MOST_TOTALS
    if (events | below).all():
        return False
    grid.set_aside(below, reason, text)
    grid.set_aside(events[~below], EVENT, text)
    return len(grid.lines) < count


def _take_apart(
    contents: Contents, grid: Grid, columns: Columns, options: ReadOptions
) -> dict[Channel, tuple[int, Array]]:
    """Give `contents` a channel for each column, or each group of its rows, with its rate and trials."""
    whole, clocks = columns.channels, _clocks(columns.channels)
    everything = np.arange(columns.cells.shape[1])
    keys = [each for each in whole if each.role == "group"]
    if options.by is None and not columns.across:
        keys = _find_groups(whole, _main_clock(clocks), contents.notes)
        clocks = [each for each in clocks if each not in keys]
    parts = groups.rows_by_label(keys) if keys else {"": everything}
    check_channels(len(parts) * sum(each.role == "signal" for each in whole))
    stated, places = stated_rate(columns.settings), {key: (whole.index(key), everything) for key in keys}
    alone = sum(each.role == "signal" for each in whole) == 1
    first: dict[int, Channel] = {}
    for label, rows in parts.items():
        own = {i: _part(each, i, rows, label, alone) for i, each in enumerate(whole) if each not in keys}
        times = [replace(each, values=each.values[rows]) for each in clocks] if keys else clocks
        labels = [replace(each, name=whole[i].name) for i, each in own.items()]
        seams = () if options.by == "none" or not own else groups.find_seams(labels, _main_clock(times))
        rate = _choose_rate(stated, find_rate(times), contents.notes)
        contents.rate_source, contents.rate_is_sure = rate.source, rate.sure
        if not first and not columns.across:
            contents.notes += notes.on_jumps(times, grid.lines[rows], seams)
        for i, channel in own.items():
            channel.rate, channel.seams = rate.hertz, seams
            # The groups of a long table mostly share their times.
            if channel.role != "signal" and i in first and np.array_equal(first[i].values, channel.values):
                first[i].name = whole[i].name
            else:
                first.setdefault(i, channel)
                places[channel] = (i, rows)
    contents.channels = sorted(places, key=lambda channel: places[channel][0])
    contents.notes = list(dict.fromkeys(contents.notes))
    return places


def _find_groups(columns: list[Channel], clock: Array | None, warnings: list[str]) -> list[Channel]:
    keys, doubtful = groups.find_keys(columns, clock)
    for place, column in enumerate(columns, 1):
        name = column.name or f"column {place}"
        if column in doubtful:
            warnings.append(f"{name} may part the rows into signals. If so, name it in the option by")
        elif column in keys:
            if column.role != "text" and not is_channel(column.name):
                warnings.append(
                    f"{name} seems to part the rows into signals. If not, set the option by to none"
                )
            column.role, column.reason = "group", "its labels part the rows into signals"
    return keys


def _part(column: Channel, place: int, rows: Array, label: str, alone: bool) -> Channel:
    if len(rows) == len(column.values):
        return column
    locate = column.locate
    return replace(
        column,
        name=label
        if alone and column.role == "signal"
        else f"{label} {column.name or f'column {place + 1}'}",
        values=column.values[rows],
        aliases=(*column.aliases, column.name, label),
        locate=(lambda index: locate(rows[index])) if locate else None,
    )


def _choose_rate(stated: Rate | None, measured: Rate, warnings: list[str]) -> Rate:
    """Prefer the stated rate, which has all its digits, unless times with a unit contradict it."""
    if not stated or not stated.hertz:
        return measured if measured.hertz or not stated else stated
    if not measured.hertz or math.isclose(
        stated.hertz, measured.hertz, rel_tol=0.02 if measured.sure else 0.2
    ):
        return stated._replace(sure=stated.sure or bool(measured.hertz))
    has_unit = measured.sure and "taken as" not in measured.source
    best = measured if has_unit or (measured.sure and not stated.sure) else stated
    warnings.append(
        f"the rate is {stated.hertz:.7g} Hz ({stated.source}) "
        f"or {measured.hertz:.7g} Hz ({measured.source}). {best.hertz:.7g} Hz is taken; "
        "the option rate sets another"
    )
    return best


def _passed(grid: Grid) -> dict[str, list[int]]:
    reasons = {number: reason for reason, numbers in grid.passed.items() for number in numbers}
    reasons |= {number: "names" for number, _ in grid.heading.rows}
    passed: dict[str, list[int]] = {}
    for number, line in sorted(grid.others.items()):
        other = "empty" if is_blank(line) else "heading" if number < grid.heading.first else "comments"
        passed.setdefault(reasons.get(number, other), []).append(number)
    return passed


def _runs_across(grid: Grid, options: ReadOptions) -> bool:
    """Tell whether each row is a channel, and not each column."""
    if options.axis is not None or options.image:
        return bool(options.axis)
    rows, columns = grid.cells.shape
    if any(sum(kind(cell) == "word" for cell in row[:8]) > 1 for _, row in grid.heading.rows):
        return False
    if rows == 1 or (columns >= 16 and columns > 4 * rows):
        return True
    if columns > 64 and rows < 4 * columns:
        raise ValueError(
            f"it has {rows} rows and {columns} columns without names, which may be an image or channels. "
            "Set the option image to true, or the option axis to the time axis, 0 or 1"
        )
    return False


def _as_image(table: Contents) -> Contents:
    if not table.signals:
        raise ValueError("it has no column of numbers")
    pixels = np.stack([channel.values for channel in table.signals], axis=1)
    return Contents([Channel("grey", pixels)], {"image": pixels})


def _clocks(channels: list[Channel]) -> list[Channel]:
    """Give the axes and counters that can be read as numbers, those that are numbers already first."""
    clocks = [each for each in channels if each.role in ("time", "axis", "index")]
    stamps = ((each, clock_seconds(each.values)) for each in clocks if each.values.dtype.kind == "T")
    return [
        *(each for each in clocks if each.values.dtype.kind != "T"),
        *(Channel(each.name, seconds, "time", "s") for each, seconds in stamps if seconds is not None),
    ]


def _main_clock(clocks: list[Channel]) -> Array | None:
    """Give the first time or axis. A counter won't do, since it may wrap, or count rows of any kind."""
    return next((each.values for each in clocks if each.role != "index"), None)
