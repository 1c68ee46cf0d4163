"""Writing a table: in the form of the one that was read, or as a plain new one."""

import heapq
import itertools
import re
from collections.abc import Iterable, Iterator
from pathlib import Path

import numpy as np

from signals.files import export
from signals.files.contents import Array, Contents
from signals.files.table.lines import SPACES, is_blank, is_comment, split
from signals.files.table.reading import Table
from signals.text import LENIENT

_BLOCK_CELLS = 2**16


def write(path: Path, contents: Contents) -> None:
    suffix, table = path.suffix.lower(), contents.source
    if isinstance(table, Table):
        lines = _as_before(table, contents, suffix)
        encoding, newline = table.grid.encoding, table.grid.newline
    else:
        lines = _afresh(contents, "," if suffix == ".csv" else "\t")
        encoding, newline = "utf-8", "\n"
    with path.open("w", encoding=encoding, errors=LENIENT, newline=newline) as file:
        file.writelines(f"{line}\n" for line in lines)


def _as_before(table: Table, contents: Contents, suffix: str) -> Iterator[str]:
    """Give the lines of the table that was read, with new cells for the changed channels.

    The delimiter changes only if the extension asks for another.
    """
    grid, delimiter = table.grid, table.grid.delimiter
    if suffix == ".tsv" or (suffix in (".xy", ".xye") and table.suffix == ".csv"):
        delimiter = "\t"
    elif suffix == ".csv" and table.suffix != ".csv" and delimiter not in ",;":
        delimiter = ";" if "," in table.decimals else ","
    for channel, (place, rows) in table.places.items():
        for start in range(0, len(rows) if channel.changed else 0, _BLOCK_CELLS):
            values, decimal = channel.values[start : start + _BLOCK_CELLS], table.decimals[place]
            # A gap keeps its text.
            known = np.isfinite(values)
            at = rows[start : start + _BLOCK_CELLS][known]
            table.columns[place][at] = [repr(value).replace(".", decimal) for value in values[known].tolist()]
            if not table.across:
                grid.widths[at] = np.maximum(grid.widths[at], place + 1)
    others = dict(grid.others)
    if delimiter != grid.delimiter:
        others = {
            n: "" if is_blank(line) else line for n, line in others.items() if not re.match('"?sep=', line)
        }
        for number, line in others.items():
            if number > grid.heading.first and line and not is_comment(line):
                others[number] = _join(split(line, grid.delimiter), delimiter)
        for number, cells in grid.heading.rows:
            others[number] = "# " * is_comment(grid.others[number]) + _join(cells, delimiter)
    data = (
        (int(number), _join(cells[:width], delimiter))
        for number, width, cells in zip(grid.lines, grid.widths, _rows(grid.cells), strict=True)
    )
    return (line for _, line in heapq.merge(sorted(others.items()), data))


def _afresh(contents: Contents, delimiter: str) -> Iterator[str]:
    channels = export.keep(contents, export.alike(contents, "a table"), "a table")
    export.note_lost_extras(contents, "a table")
    if channels[0].values.ndim == 2:
        if len(channels) > 1:
            raise ValueError(
                "a table holds one plane, not a colour image or a stack. Write a .tif, .npy or .mat"
            )
        return (delimiter.join(map(str, row.tolist())) for row in channels[0].values)
    columns = [channel.values for channel in channels]
    names = [channel.title if channel.name else contents.name_of(channel) for channel in channels]
    rate = channels[0].rate
    timed = rate and not any(channel.role == "time" for channel in channels)
    if rate and timed:
        columns, names = [np.arange(len(columns[0])) / rate, *columns], ["time (s)", *names]
    header = [_join(names, delimiter)] if timed or any(channel.name for channel in channels) else []
    size = _BLOCK_CELLS // len(columns) + 1
    blocks = (
        [column[start : start + size].tolist() for column in columns]
        for start in range(0, len(columns[0]), size)
    )
    rows = (delimiter.join(map(str, row)) for block in blocks for row in zip(*block, strict=True))
    return itertools.chain(header, rows)


def _rows(cells: Array) -> Iterator[list[str]]:
    size = _BLOCK_CELLS // cells.shape[1] + 1
    for start in range(0, len(cells), size):
        yield from cells[start : start + size].tolist()


def _join(cells: list[str], delimiter: str) -> str:
    line = delimiter.join(cells)
    if line.count(delimiter) == len(cells) - 1 and '"' not in line and "\n" not in line and all(cells):
        return line
    return delimiter.join(_quoted(cells, delimiter))


def _quoted(cells: list[str], delimiter: str) -> Iterable[str]:
    for cell in cells:
        vanishes = not cell and (delimiter == SPACES or len(cells) == 1)
        special = vanishes or any(mark in cell for mark in (delimiter, '"', "\n"))
        yield '"' + cell.replace('"', '""') + '"' if special else cell
