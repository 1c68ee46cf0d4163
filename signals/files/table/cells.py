"""What a cell holds, and a column of cells as numbers."""

import re
import unicodedata
from collections import Counter
from collections.abc import Iterable
from typing import Literal

import numpy as np

from signals.files.contents import Array

Kind = Literal["number", "stamp", "missing", "empty", "word"]


def _pattern(decimal: str, grouping: str) -> re.Pattern[str]:
    whole = rf"(?:[1-9]\d{{0,2}}(?:[{grouping} '’]\d{{3}})+|\d+)"
    return re.compile(rf"[-+]?(?:{whole}(?:[{decimal}]\d*)?|[{decimal}]\d+)(?:[eEdD][-+]?\d+)?", re.ASCII)


_NUMBER = {".": _pattern(".", ","), ",": _pattern(",", ".")}
_STAMP = re.compile(
    r"\[?(?:\d{1,4}[-/.]\w{1,3}[-/.]\d{1,4}|\d+:\d\d)[-+\d:.,/ TZ]*(?:[AP]M|UTC|GMT)?\]?", re.I
)
ERROR_CODE = r"#(?:N/A|NV|[A-ZÄÖÜ/0]{3,8}[!?])"
"""A spreadsheet's error, which looks like a comment."""
DAMAGED_NUMBER = re.compile(r"(?:[^\d:=]{0,12}\s)?[-+]?\d+[.,]\d+[^\s:=]{0,3}")
"""Such as `about 1.5` or `1.5x`."""
_MISSING = re.compile(
    rf"[-+]?(?:nan|inf|infinity|∞|1\.#\w+)|n/?a|<na>|null|none|nil|missing|err(?:or)?|ovf|[-?.]|--|{ERROR_CODE}",
    re.I,
)


def tidy(cell: str) -> str:
    """Strip the spaces and single quotes around a cell."""
    cell = cell.strip()
    return cell[1:-1].strip() if len(cell) > 1 and cell[0] == cell[-1] == "'" else cell


def kind(cell: str) -> Kind:
    """Tell whether a cell is a number, a date or clock time, a mark for a gap, empty or a word."""
    text = _plain(cell)
    if not text:
        return "empty"
    if _NUMBER["."].fullmatch(text) or _NUMBER[","].fullmatch(text):
        return "number"
    return "stamp" if _STAMP.fullmatch(text) else "missing" if _MISSING.fullmatch(text) else "word"


def column_kind(cells: Iterable[str]) -> Kind:
    """Give the commonest kind of the filled cells. Numbers weigh more, as a channel may be mostly gaps."""
    counts = Counter(map(kind, cells))
    counts["number"] *= 4
    filled: list[Kind] = ["number", "stamp", "word"]
    most = max(filled, key=counts.__getitem__)
    return most if counts[most] else "empty"


def is_fraction(cell: str) -> bool:
    return kind(cell) == "number" and bool(re.search("[.,]", cell))


def is_comma_number(cell: str) -> bool:
    return bool(_NUMBER[","].fullmatch(_plain(cell)))


def decimal_mark(cells: Iterable[str]) -> str | None:
    """Give the mark that most cells need in order to be numbers. 1,234 and 1.234 need neither."""
    votes: Counter[str] = Counter()
    for text in map(_plain, cells):
        fits = [mark for mark, pattern in _NUMBER.items() if pattern.fullmatch(text)]
        votes.update(fits if len(fits) == 1 else ())
    return votes.most_common(1)[0][0] if votes else None


def spread(column: Array, count: int = 256) -> list[str]:
    """Take a sample of cells from all along a column, without the empty ones."""
    filled = column if len(column) <= count else column[column != ""]
    return filled[:: len(filled) // count + 1].tolist()


def to_numbers(column: Array, decimal: str) -> Array:
    """Convert a column of cells to floats, with NaN where a cell is no number."""
    grouping = "," if decimal == "." else "."
    # Python's `float` takes 1_000 too.
    if not any((np.strings.find(column, mark) >= 0).any() for mark in (grouping, "_")):
        try:
            return (np.strings.replace(column, ",", ".") if decimal == "," else column).astype(np.float64)
        except ValueError:
            pass
    if len(column) > 4096:
        return np.concatenate([to_numbers(part, decimal) for part in np.array_split(column, 64)])
    return np.array([_number(cell, decimal) for cell in column.tolist()], np.float64)


def _number(cell: str, decimal: str) -> float:
    text = _plain(cell)
    if not _NUMBER[decimal].fullmatch(text):
        return np.nan
    return float(re.sub(rf"[^-+\deEdD{decimal}]", "", text).replace(",", ".").lower().replace("d", "e"))


def _plain(cell: str) -> str:
    """Rewrite a cell with ASCII digits and spaces, its minus in front, and no comment behind."""
    text = tidy(cell)
    if not text.isascii():
        text = unicodedata.normalize("NFKC", text).replace("−", "-").replace("–", "-")
    if " #" in text:
        text = text.partition(" #")[0].rstrip()
    if text[-1:] in (")", "-") and (negative := re.fullmatch(r"\(([\d.,]+)\)|([\d.,]+)-", text)):
        return f"-{negative[1] or negative[2]}"
    return text
