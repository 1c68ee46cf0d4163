"""A table's columns as channels."""

import math
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

import numpy as np

from signals.files.clocks import Rate, find_rate
from signals.files.contents import Array, Channel, Contents
from signals.files.limits import check_channels
from signals.files.names import is_channel, seconds_in, stated_unit
from signals.files.options import ReadOptions
from signals.files.roles import assign_roles
from signals.files.table import groups, notes, surroundings
from signals.files.table.cells import column_kind, decimal_mark, kind, spread, to_numbers
from signals.files.table.grid import CUT, EVENT, FOOTER, Grid, parse
from signals.files.table.heading import describe, listed_names
from signals.files.table.lines import SPACES, is_blank
from signals.files.table.timing import clock_seconds, stated_rate, stated_time_unit
from signals.text import decode

_DELIMITERS = {",": "comma", ";": "semicolon", "\t": "tab", SPACES: "space"}
_SETTINGS = "it belongs to a block of settings beside the data"
_MOST_TOTALS = 8
_MOST_SETTINGS = 2**16
"""Characters of settings that are searched for names and a rate."""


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


@dataclass(frozen=True)
class _Columns:
    """A channel for each whole column, and what was learnt on the way there."""

    channels: list[Channel]
    cells: Array
    decimals: list[str]
    broken: Array
    settings: str
    across: bool


def read(path: Path, options: ReadOptions) -> Contents:
    return from_bytes(path.read_bytes(), path.suffix.lower(), options)


# A cell may hold any number, so sums and differences of them may overflow.
@np.errstate(over="ignore", invalid="ignore")
def from_bytes(data: bytes, suffix: str, options: ReadOptions) -> Contents:
    """Read a table from the bytes of a file with that extension."""
    text = decode(data, options.encoding)
    grid = parse(data, text, options)
    across = _runs_across(grid, options)
    columns = _columns(grid, across, suffix, options)
    if options.image:
        return _as_image(Contents(columns.channels))
    if not across and _set_aside(grid, columns, text, options):
        columns = _columns(grid, across, suffix, options)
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


def _columns(grid: Grid, across: bool, suffix: str, options: ReadOptions) -> _Columns:
    cells, headers = (
        _rows_as_columns(grid) if across else (grid.cells.T, [row for _, row in grid.heading.rows])
    )
    check_channels(0 if options.image else len(cells))
    samples = [spread(column) for column in cells]
    kinds = [column_kind(each) for each in samples]
    side = [] if across else surroundings.side_block(grid.cells, kinds)
    numeric = [i for i, usual in enumerate(kinds) if usual == "number" and i not in side]
    names = max(map(len, headers), default=0)
    broken = np.zeros(cells.shape[1], bool)
    if not across:
        broken = surroundings.broken_rows(grid.cells, grid.widths, numeric, grid.heading.width, names)
        # Beyond the width that the names and most rows have, a column of numbers needs whole rows.
        whole = grid.widths[~broken].max(initial=0)
        numeric = [i for i in numeric if i < max(whole, names, grid.heading.width)]
    decimals = _decimal_marks(samples, numeric, grid.delimiter, options)
    settings = [line for number, line in grid.others.items() if number < grid.heading.first]
    settings += ["\t".join(row) for row in grid.cells[: 100 * bool(side), side].tolist()]
    preamble = "\n".join(settings)[-_MOST_SETTINGS:]
    headers = headers or _listed_headers(
        preamble, [i for i, usual in enumerate(kinds) if usual != "empty"], numeric
    )
    channels = []
    for i, column in enumerate(cells):
        name, unit, aliases = describe(headers, i)
        channel = Channel(name, column, "text", unit, aliases=aliases, reason="it holds no numbers")
        if i in side:
            channel.reason = _SETTINGS
        elif kinds[i] == "stamp":
            channel.role, channel.reason = "time", "it holds dates or clock times"
        elif i in numeric:
            values = to_numbers(column, decimals[i])
            values[broken | (values == options.missing)] = np.nan
            channel.values, channel.role, channel.reason = values, "signal", ""
            channel.locate = partial(_locate, grid, column, broken, i if across else None)
            if not name and (0 < names <= i or i >= grid.heading.width) and _holds_codes(values):
                channel.role, channel.reason = "marker", "it has no name, and whole numbers in some rows"
        channels.append(channel)
    if not options.image:
        _assign_roles(channels, suffix, options)
    for clock in (each for each in channels if each.role == "time" and each.values.dtype.kind == "f"):
        if not stated_unit(clock.name, clock.unit):
            clock.unit = stated_time_unit(preamble)
    return _Columns(channels, cells, decimals, broken, preamble, across)


def _holds_codes(values: Array) -> bool:
    known = values[np.isfinite(values)]
    return len(known) < len(values) and bool((known == np.rint(known)).all())


def _listed_headers(preamble: str, filled: list[int], numeric: list[int]) -> list[list[str]]:
    """Make rows of names and units from lists in the settings, which may leave out the time column."""
    choices = {len(each): each for each in (numeric[1:], numeric, filled) if each}
    names, units = listed_names(preamble, tuple(reversed(choices)))
    units = [f"({unit})" for unit in units]
    rows = [dict(zip(choices[len(each)], each, strict=True)) for each in (names, units) if names and each]
    return [[row.get(i, "") for i in range(filled[-1] + 1)] for row in rows]


def _assign_roles(channels: list[Channel], suffix: str, options: ReadOptions) -> None:
    numeric = [each for each in channels if each.role == "signal"]
    if suffix in (".xy", ".xye") and len(numeric) > 1:
        numeric[0].role, numeric[0].reason = "axis", f"it is the x of a {suffix} file"
    if suffix == ".xye" and len(numeric) > 2:
        numeric[2].role, numeric[2].reason = "auxiliary", "it holds the uncertainties of a .xye file"
    if options.time is not None:
        key, _, unit = str(options.time).rpartition(":")
        clock = _column(channels, key if seconds_in(unit) else options.time, "time")
        clock.role, clock.reason = "time", "the option time says so"
        clock.unit = unit if seconds_in(unit) else clock.unit
    if options.by not in (None, "none"):
        labels = _column(channels, options.by, "by")
        labels.role, labels.reason = "group", "the option by says so"
    assign_roles(channels)


def _column(channels: list[Channel], key: object, option: str) -> Channel:
    for place, channel in enumerate(channels, 1):
        if str(key).casefold() in (channel.name.casefold(), channel.title.casefold(), str(place)):
            return channel
    shown = ", ".join(f"{place} {each.name}".strip() for place, each in enumerate(channels[:24], 1))
    raise ValueError(f"it has no column {key!r} for the option {option}. Its columns are: {shown}")


def _set_aside(grid: Grid, columns: _Columns, text: str, options: ReadOptions) -> bool:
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
    contents: Contents, grid: Grid, columns: _Columns, options: ReadOptions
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


def _rows_as_columns(grid: Grid) -> tuple[Array, list[list[str]]]:
    cells = grid.cells
    # A delimiter may end each row.
    if not any(cell.strip() for cell in cells[:, -1]):
        cells = cells[:, :-1]
    if all(kind(cell) == "word" for cell in cells[:, 0]):
        return cells[:, 1:], [cells[:, 0].tolist()]
    return cells, []


def _decimal_marks(
    samples: list[list[str]], numeric: list[int], delimiter: str, options: ReadOptions
) -> list[str]:
    if options.decimal:
        return [options.decimal] * len(samples)
    found = {i: decimal_mark(samples[i]) for i in numeric}
    certain = set(filter(None, found.values()))
    common = next(iter(certain)) if len(certain) == 1 else None
    for i in (i for i in numeric if not found[i]):
        marked = {mark: [cell for cell in samples[i] if mark in cell] for mark in ".,"}
        doubtful = marked["."] if common == "," else marked[","]
        if marked[","] and not marked["."] and not certain and delimiter == ";":
            found[i] = ","
        elif doubtful and (not common or len(doubtful) == len(samples[i])):
            raise ValueError(
                f"{doubtful[0].strip()!r} in column {i + 1} has a decimal mark or a thousands mark. "
                "Set the option decimal to point or comma"
            )
    return [found.get(i) or common or "." for i in range(len(samples))]


def _locate(grid: Grid, column: Array, broken: Array, row: int | None, index: int) -> str:
    if broken[index]:
        found = f"{grid.widths[index]} cells in place of {grid.heading.width}"
    else:
        found = repr(column[index].strip()[:40]) if column[index].strip() else "an empty cell"
    if row is not None:
        return f"row {grid.lines[row]}, sample {index + 1} ({found})"
    advice = f"; if it is no data, set the option skip to {grid.lines[0]}" if index == 0 else ""
    return f"row {grid.lines[index]} ({found}{advice})"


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
