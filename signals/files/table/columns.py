"""Each column of a table as a channel, with its name, its numbers and its role."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from signals.files.contents import Array, Channel
from signals.files.limits import check_channels
from signals.files.names import seconds_in, stated_unit
from signals.files.options import ReadOptions
from signals.files.roles import assign_roles
from signals.files.table import surroundings
from signals.files.table.cells import column_kind, decimal_mark, kind, spread, to_numbers
from signals.files.table.grid import Grid
from signals.files.table.heading import describe, listed_names
from signals.files.table.timing import stated_time_unit

_SETTINGS = "it belongs to a block of settings beside the data"
_MOST_SETTINGS = 2**16
"""Characters of settings that are searched for names and a rate."""


@dataclass(frozen=True)
class Columns:
    """A channel for each whole column, and what was learnt on the way there."""

    channels: list[Channel]
    cells: Array
    decimals: list[str]
    broken: Array
    settings: str
    across: bool


def read_columns(grid: Grid, across: bool, suffix: str, options: ReadOptions) -> Columns:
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
    return Columns(channels, cells, decimals, broken, preamble, across)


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
