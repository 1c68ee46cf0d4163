"""A table's columns as channels."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np

from signals.files.contents import Array, Channel, Contents
from signals.files.limits import check_channels
from signals.files.options import ReadOptions
from signals.files.roles import assign_roles, find_jump, find_rate
from signals.files.table.cells import column_kind, decimal_mark, kind, spread, to_numbers
from signals.files.table.grid import Grid, parse
from signals.files.table.heading import describe
from signals.files.table.lines import SPACES, is_blank, is_comment
from signals.files.table.timing import clock_seconds, stated_rate


@dataclass(frozen=True)
class Table:
    """`columns[i]` is a view of the cells of channel i, and `decimals[i]` is their decimal mark."""

    grid: Grid
    columns: Array
    decimals: list[str]
    suffix: str


def read(path: Path, options: ReadOptions) -> Contents:
    grid = parse(path.read_bytes(), options)
    across = _runs_across(grid, options)
    columns, headers = (
        _rows_as_columns(grid) if across else (grid.cells.T, [row for _, row in grid.heading.rows])
    )
    check_channels(0 if options.image else len(columns))
    samples = [spread(column) for column in columns]
    kinds = [column_kind(cells) for cells in samples]
    # Beyond the width that the names and most rows have, there are only remarks.
    named = len(columns) if across else max([grid.heading.width, *map(len, headers)])
    numeric = [i for i, usual in enumerate(kinds[:named]) if usual == "number"]
    decimals = _decimal_marks(samples, numeric, grid.delimiter, options)
    broken = np.zeros(columns.shape[1], bool) if across else _broken_rows(grid, numeric, named)
    channels = []
    for i, column in enumerate(columns):
        name, unit, aliases = describe(headers, i)
        channel = Channel(name, column, "time" if kinds[i] == "stamp" else "text", unit, aliases=aliases)
        if i in numeric:
            channel.values, channel.role = to_numbers(column, decimals[i]), "signal"
            channel.values[broken] = np.nan
            channel.locate = partial(_locate, grid, column, broken, i if across else None)
        channels.append(channel)
    if options.image:
        return _as_image(Contents(channels))
    assign_roles(channels)
    preamble = "\n".join(line for number, line in grid.others.items() if number < grid.heading.first)
    clocks = _clocks(channels)
    rate = stated_rate(preamble) or find_rate(clocks)
    for channel in channels:
        channel.rate = rate
    table = Table(grid, columns, decimals, path.suffix.lower())
    notes = [] if across else [*_lost_rows(grid, channels, clocks), *_false_rows(grid, channels)]
    return Contents(channels, source=table, notes=notes)


def _runs_across(grid: Grid, options: ReadOptions) -> bool:
    """Whether each row is a channel."""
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


def _broken_rows(grid: Grid, numeric: list[int], named: int) -> Array:
    """Rows that have lost or gained a cell, so that a number may stand in another's column."""
    usual = [i for i in numeric if i < grid.heading.width]
    # Between spaces, a lost number pulls the text behind it into its place, where it is seen as a gap.
    broken = grid.widths <= max(usual, default=0)
    if grid.cells.shape[1] > named:
        limit = grid.heading.width if grid.delimiter == SPACES else named
        for row in np.flatnonzero(grid.widths > named):
            extra = kind(grid.cells[row, limit])
            broken[row] = extra == "number" or (
                extra == "word" and named - 1 not in numeric and kind(grid.cells[row, named - 1]) == "number"
            )
    return broken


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
    for channel in table.signals:
        table.check_whole(channel)
    pixels = np.stack([channel.values for channel in table.signals], axis=1)
    return Contents([Channel("grey", pixels)], {"image": pixels})


def _clocks(channels: list[Channel]) -> list[Channel]:
    """The time and index columns that can be read as numbers, those that are numbers already first."""
    clocks = [each for each in channels if each.role in ("time", "index")]
    stamps = ((each, clock_seconds(each.values)) for each in clocks if each.values.dtype.kind == "T")
    return [
        *(each for each in clocks if each.values.dtype.kind != "T"),
        *(Channel(each.name, seconds, "time", "s") for each, seconds in stamps if seconds is not None),
    ]


def _lost_rows(grid: Grid, channels: list[Channel], clocks: list[Channel]) -> Iterator[str]:
    """Notes on where samples may be missing."""
    for clock in clocks:
        if jump := find_jump(clock):
            yield (
                f"{clock.name or clock.role} jumps at row {grid.lines[jump]}, so rows may be missing there. "
                "The samples are taken as evenly spaced"
            )
            break
    timed = any(each.role in ("time", "index") for each in channels)
    blanks = [n for n, line in grid.others.items() if grid.lines[0] < n < grid.lines[-1] and is_blank(line)]
    double_spaced = len(blanks) == len(grid.lines) - 1
    if blanks and not timed and not double_spaced:
        more = f", like {len(blanks) - 1:,} more" if len(blanks) > 1 else ""
        yield f"row {blanks[0]} is empty{more}, and counts as no sample. If one is missing there, fill it in"
    below = [
        n
        for n, line in grid.others.items()
        if n > grid.lines[-1] and not is_blank(line) and not is_comment(line)
    ]
    if below:
        yield f"row {min(below)} is taken as a remark below the data, not as a sample"


def _false_rows(grid: Grid, channels: list[Channel]) -> Iterator[str]:
    """Notes on first rows that may be no samples."""
    if count := _outliers_on_top(channels):
        line = grid.lines[count - 1]
        yield f"row {line} is far from all below it. If it holds no sample, set the option skip to {line}"
    # pandas calls an unnamed column 0, and writes all the digits of the numbers below.
    top = grid.cells[:9, 0].tolist() if grid.cells.shape[1] == 1 and not grid.heading.rows else []
    if len(top) == 9 and top[0] == "0" and min(map(len, top[1:])) > 15:
        yield "its first row, 0, is taken as a sample. If it is a name, set the option header to true"


def _outliers_on_top(channels: list[Channel]) -> int:
    """How many of the first rows look like a start time, a rate or a count among the samples."""
    for channel in channels:
        rest = channel.values[3:]
        if (
            channel.role == "signal"
            and len(rest) >= 32
            and np.isfinite(rest).all()
            and (span := np.ptp(rest))
        ):
            far = np.flatnonzero(np.abs(channel.values[:3] - rest[0]) > 20 * span)
            if far.size:
                return int(far[-1]) + 1
    return 0
