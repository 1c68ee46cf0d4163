"""A table's text as a rectangle of cells, with all that stands around them."""

import array
import itertools
import re
from collections import deque
from dataclasses import dataclass

import numpy as np
from numpy.dtypes import StringDType

from signals.files.contents import Array
from signals.files.limits import check_shape
from signals.files.options import ReadOptions
from signals.files.table.heading import Heading, find_heading
from signals.files.table.lines import find_delimiter, is_blank, is_comment, records, split
from signals.files.table.surroundings import footer_length
from signals.text import find_encoding

_HEAD_ROWS, _HEAD_CHARACTERS = 2000, 2**20
_BLOCK_CELLS = 2**16
_FOOTER_ROWS = 500
_STARTS_NUMBER = frozenset("0123456789")
_NUMBER_FIRST = re.compile(r'[\s"]*[-+]?\.?\d')
FOOTER, EVENT, CUT = "footer", "events", "cut short"


@dataclass
class Grid:
    """The data rows of a table.

    Attributes:
        cells: [rows, columns] of text. Short rows are padded with empty cells.
        lines: The line in the file of each row.
        widths: How many cells each row had.
        others: The lines that are no data rows, by their numbers.
        passed: The numbers of those that stand among or below the data, under what they were taken for.
    """

    cells: Array
    lines: Array
    widths: Array
    others: dict[int, str]
    passed: dict[str, list[int]]
    heading: Heading
    delimiter: str
    encoding: str
    newline: str

    def set_aside(self, rows: Array, reason: str, text: str) -> None:
        """Take the rows of a mask out of the data. They are written back as they stand in `text`."""
        if rows.any():
            lines = set(self.lines[rows].tolist())
            self.others |= {number: line for number, line in records(text) if number in lines}
            self.passed[reason] = sorted([*lines, *self.passed.get(reason, ())])
            self.cells, self.lines, self.widths = self.cells[~rows], self.lines[~rows], self.widths[~rows]


def parse(data: bytes, text: str, options: ReadOptions) -> Grid:
    """Take apart the `text` that the bytes of `data` hold."""
    skip = options.skip or 0
    head, comments, size = [], {}, 0
    for number, line in itertools.dropwhile(lambda record: record[0] <= skip, records(text)):
        if is_comment(line):
            comments[number] = line
        elif not is_blank(line):
            head.append((number, line))
            size += len(line)
            if len(head) >= _HEAD_ROWS or (size > _HEAD_CHARACTERS and len(head) > 8):
                break
    if not head:
        raise ValueError("it has no rows of data")
    # The later rows are judged to find the columns, so a long footer must not be among them.
    numbered = [i for i, (_, line) in enumerate(head) if _NUMBER_FIRST.match(line)]
    if len(numbered) >= max(8, len(head) / 4):
        head = head[: numbered[-1] + 1]
    declared = re.match(r'"?sep=(.)', text)
    delimiter = options.delimiter or (
        declared[1] if declared else find_delimiter([line for _, line in head], options)
    )
    heading = find_heading(head, comments, delimiter, options)
    encoding = options.encoding or find_encoding(data)
    newline = "\r\n" if re.search(rb"\r\0?\n", data[:65536]) else "\n"
    return Grid(*_body(text, delimiter, heading, options.footer), heading, delimiter, encoding, newline)


def _body(
    text: str, delimiter: str, heading: Heading, footer: int | None
) -> tuple[Array, Array, Array, dict[int, str], dict[str, list[int]]]:
    lines, widths, others = array.array("i"), array.array("i"), {}
    blocks, rows, first = [], [], heading.first
    block_rows = _BLOCK_CELLS // heading.width + 1
    last: deque[tuple[int, str]] = deque(maxlen=min(footer or _FOOTER_ROWS, len(text)) + 1)
    for number, line in records(text):
        plain = line[:1] in _STARTS_NUMBER or (line[:1] == "-" and line[1:2] in _STARTS_NUMBER)
        if number < first or (not plain and (is_blank(line) or is_comment(line))):
            others[number] = line
            continue
        cells = split(line, delimiter)
        rows.append(cells)
        lines.append(number)
        widths.append(len(cells))
        last.append((number, line))
        if len(rows) == block_rows:
            check_shape((len(lines), heading.width))
            blocks.append(_rectangle(rows))
            rows = []
    blocks += [_rectangle(rows)] if rows else []
    if footer is None:
        judged = [(number, split(line[:10_000], delimiter)) for number, line in last]
        footer = footer_length(judged, heading.kinds, len(lines))
    if (count := len(lines) - footer) < 1:
        raise ValueError(f"it has {len(lines)} rows of data, and the option footer passes over all of them")
    others |= dict(list(last)[len(last) - footer :])
    passed = {FOOTER: lines[count:].tolist()} if footer else {}
    width = max(widths[:count])
    check_shape((count, width))
    whole, top = np.zeros((len(lines), width), StringDType()), 0
    for block in blocks:
        whole[top : top + len(block), : block.shape[1]] = block[:, :width]
        top += len(block)
    return whole[:count], np.array(lines)[:count], np.array(widths)[:count], others, passed


def _rectangle(rows: list[list[str]]) -> Array:
    width = max(map(len, rows))
    check_shape((len(rows), width))
    return np.array(
        [row if len(row) == width else row + [""] * (width - len(row)) for row in rows], StringDType()
    )
