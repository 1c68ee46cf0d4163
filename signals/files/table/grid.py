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
from signals.files.table.cells import kind
from signals.files.table.heading import Heading, find_heading
from signals.files.table.lines import find_delimiter, is_blank, is_comment, records, split
from signals.text import decode, find_encoding

_HEAD_ROWS, _HEAD_CHARACTERS = 2000, 2**20
_BLOCK_CELLS = 2**16
_FOOTER_ROWS = 8
_SUMMARY = re.compile(
    r"(?:(?:grand )?totals?|sum(?:me)?|mean|average|median|std|stdev|min|max|count):?", re.I
)
_STARTS_NUMBER = frozenset("0123456789")


@dataclass
class Grid:
    """The data rows of a table.

    Attributes:
        cells: [rows, columns] of text. Short rows are padded with empty cells.
        lines: The line in the file of each row.
        widths: How many cells each row had.
        others: The lines that are no data rows, by their numbers.
    """

    cells: Array
    lines: Array
    widths: Array
    others: dict[int, str]
    heading: Heading
    delimiter: str
    encoding: str
    newline: str


def parse(data: bytes, options: ReadOptions) -> Grid:
    text = decode(data, options.encoding)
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
    declared = re.match(r'"?sep=(.)', text)
    delimiter = options.delimiter or (
        declared[1] if declared else find_delimiter([line for _, line in head], options)
    )
    heading = find_heading(
        [(number, split(line, delimiter)) for number, line in head], comments, delimiter, options
    )
    encoding = options.encoding or find_encoding(data)
    newline = "\r\n" if re.search(rb"\r\0?\n", data[:65536]) else "\n"
    return Grid(*_body(text, delimiter, heading), heading, delimiter, encoding, newline)


def _body(text: str, delimiter: str, heading: Heading) -> tuple[Array, Array, Array, dict[int, str]]:
    lines, widths, others = array.array("i"), array.array("i"), {}
    blocks, rows, first = [], [], heading.first
    block_rows = _BLOCK_CELLS // heading.width + 1
    last: deque[str] = deque(maxlen=_FOOTER_ROWS + 1)
    for number, line in records(text):
        plain = line[:1] in _STARTS_NUMBER or (line[:1] == "-" and line[1:2] in _STARTS_NUMBER)
        if number < first or (not plain and (is_blank(line) or is_comment(line))):
            others[number] = line
            continue
        cells = split(line, delimiter)
        rows.append(cells)
        lines.append(number)
        widths.append(len(cells))
        last.append(line)
        if len(rows) == block_rows:
            check_shape((len(lines), heading.width))
            blocks.append(_rectangle(rows))
            rows = []
    blocks += [_rectangle(rows)] if rows else []
    count = len(lines)
    while len(last) > 1 and _is_footer(split(last[-1], delimiter), split(last[0], delimiter)):
        count -= 1
        others[lines[count]] = last.pop()
    width = max(widths[:count])
    check_shape((count, width))
    whole, top = np.zeros((len(lines), width), StringDType()), 0
    for block in blocks:
        whole[top : top + len(block), : block.shape[1]] = block[:, :width]
        top += len(block)
    return whole[:count], np.array(lines)[:count], np.array(widths)[:count], others


def _is_footer(cells: list[str], data: list[str]) -> bool:
    """Whether a last row is a remark or a spreadsheet's totals, unlike the `data` some rows above."""
    if any(_SUMMARY.fullmatch(cell.strip()) for cell in cells):
        return not any(_SUMMARY.fullmatch(cell.strip()) for cell in data)
    if kind(cells[0]) != "word" or re.search(r"\d[.,]\d", cells[0]):
        return False
    return {kind(cell) for cell in cells} <= {"word", "empty"} or kind(data[0]) == "stamp"


def _rectangle(rows: list[list[str]]) -> Array:
    width = max(map(len, rows))
    check_shape((len(rows), width))
    return np.array(
        [row if len(row) == width else row + [""] * (width - len(row)) for row in rows], StringDType()
    )
