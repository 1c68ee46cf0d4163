"""A sheet of an Excel workbook, through openpyxl, read as the table that it would be saved as."""

import csv
import datetime
import io
import warnings
import zipfile
from dataclasses import replace
from pathlib import Path
from typing import Any

from signals.files.contents import Contents
from signals.files.limits import MAX_TEXT_BYTES, check_shape, check_unpacked, require
from signals.files.options import ReadOptions
from signals.files.table.reading import from_bytes

_MOST_ROWS = 2**20
_ENOUGH = 32
"""A sheet with fewer numbers may be a cover with settings, so later sheets are looked at too."""


def read(path: Path, options: ReadOptions) -> Contents:
    openpyxl = require("openpyxl", "an Excel workbook")
    with path.open("rb") as file, warnings.catch_warnings():
        # They are about styles and drawings, which are not read.
        warnings.simplefilter("ignore")
        check_unpacked(sum(member.file_size for member in zipfile.ZipFile(file).infolist()), MAX_TEXT_BYTES)
        sheets = openpyxl.load_workbook(file, read_only=True, data_only=True).worksheets
        sheet, text, most = None, "", 1
        for each in _candidates(sheets, options.sheet):
            table, numbers = _as_csv(each)
            if numbers > most:
                sheet, text, most = each, table, numbers
            if most >= _ENOUGH:
                break
    if sheet is None:
        raise ValueError(
            "it has no sheet with numbers. A formula counts only if it was saved with its result"
        )
    contents = from_bytes(text.encode(), ".csv", replace(options, delimiter=","))
    contents.layout = f"the sheet {sheet.title!r}"
    if len(sheets) > 1 and options.sheet is None:
        others = ", ".join(repr(each.title) for each in sheets if each is not sheet)
        contents.notes.append(f"only the sheet {sheet.title!r} is read. The option sheet picks from {others}")
    return contents


def _candidates(sheets: list[Any], key: str | int | None) -> list[Any]:
    if key is None:
        return sheets
    named = [sheet for sheet in sheets if sheet.title.casefold() == str(key).casefold()]
    if found := named or [sheet for place, sheet in enumerate(sheets, 1) if str(place) == str(key)]:
        return found
    raise ValueError(f"it has no sheet {key!r}. Its sheets are: {', '.join(each.title for each in sheets)}")


def _as_csv(sheet: Any) -> tuple[str, int]:
    """Give the sheet as text, and a count of its numbers that stops when there are enough."""
    # Some programs state a wrong size.
    sheet.reset_dimensions()
    rows, width, size, numbers = [], 0, 0, 0
    for values in sheet.iter_rows(values_only=True):
        cells = [_text(value) for value in values]
        while cells and not cells[-1]:
            cells.pop()
        rows.append(cells)
        width, size = max(width, len(cells)), size + sum(map(len, cells))
        if numbers < _ENOUGH:
            numbers += sum(cell[-1:].isdigit() and not cell[0].isalpha() for cell in cells)
        if len(rows) > _MOST_ROWS:
            raise ValueError(f"it claims more rows than a sheet can have; the limit is {_MOST_ROWS:,}")
        check_shape((len(rows), width))
        check_unpacked(size, MAX_TEXT_BYTES)
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(row + [""] * (width - len(row)) for row in rows)
    return text.getvalue(), numbers


def _text(value: object) -> str:
    if isinstance(value, datetime.timedelta):
        minutes, seconds = divmod(value.total_seconds(), 60)
        return f"{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:06.3f}"
    return "" if value is None else str(value)
