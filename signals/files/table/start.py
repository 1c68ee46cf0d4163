"""Which of a table's first rows is its first row of data.

A row that may hold a sample is never passed over in silence: it is taken as data, where a word in it
shows as a gap, or else the table is refused.
"""

import re
from dataclasses import dataclass

from signals.files.names import is_clock
from signals.files.table.cells import DAMAGED_NUMBER, Kind, is_fraction, kind
from signals.files.table.lines import Row
from signals.files.table.timing import stated_rate

_NEAR = 40
"""How far below rows of settings the names may stand."""


@dataclass(frozen=True)
class Columns:
    """What the rows far from the top look like."""

    kinds: list[Kind]
    width: int

    @property
    def last_number(self) -> int:
        return max(i for i, usual in enumerate(self.kinds) if usual == "number")

    def found_in(self, cells: list[str]) -> set[Kind]:
        """Give the kinds of a row's cells in the columns where the data have numbers or times."""
        pairs = zip(cells, self.kinds, strict=False)
        return {kind(cell) for cell, usual in pairs if usual in ("number", "stamp")}

    def is_data(self, cells: list[str]) -> bool:
        found = self.found_in(cells)
        return "number" in found and "word" not in found and len(cells) > self.last_number

    def is_names(self, cells: list[str]) -> bool:
        found = self.found_in(cells)
        return len(cells) >= self.width and "word" in found and found <= {"word", "empty"}


def first_data_row(rows: list[Row], columns: Columns, named: bool) -> int:
    """Give the index of the first data row, or the count of rows if there is none.

    `named` says that the names stand above `rows`.
    """
    start = next((i for i, (_, cells) in enumerate(rows) if columns.is_data(cells)), len(rows))
    if columns.kinds[0] == "word" and not named:
        # Beside a column of text, a setting such as `Gain,200` looks like data.
        names = next((i for i, (_, cells) in enumerate(rows[: start + _NEAR]) if columns.is_names(cells)), -1)
        if names >= start:
            start = names + first_data_row(rows[names:], columns, named=True)
    while start and _is_damaged_data(rows, start - 1, columns, named):
        start -= 1
    return start


def counts_columns(rows: list[Row]) -> bool:
    """Tell whether the first row is 0,1,2…, as pandas names columns that have no names."""
    (number, first), rest = rows[0], [cells for _, cells in rows[1:20]]
    indexed = not first[0].strip()
    names = [cell.strip() for cell in first[indexed:]]
    if names not in ([str(i + base) for i in range(len(names))] for base in (0, 1)):
        return False
    if indexed:
        return [cells[0].strip() for cells in rest[:2]] in (["0", "1"], ["1", "2"])
    if len(names) < 2 or not all(is_fraction(cell) for cells in rest for cell in cells):
        return False
    times = [
        float(cells[0].replace(",", "."))
        for cells in [first, *rest]
        if re.fullmatch(r"\s*-?\d+[.,]?\d*\s*", cells[0])
    ]
    if len(times) > 2 and times == sorted(set(times)):
        return False
    if len(names) > 2:
        return True
    raise ValueError(
        f"row {number} may be samples, or the numbers of the columns. Set the option header to true or false"
    )


def counts_samples(rows: list[Row]) -> bool:
    """Tell whether the first row has each channel's length and no time, as BIOPAC writes below the names."""
    (_, first), (_, second) = rows[0], rows[-1]
    counts = [cell for cell in map(str.strip, first[1:]) if cell]
    timeless = not first[0].strip() and kind(second[0]) == "number"
    return timeless and all(map(str.isdigit, counts)) and any(map(is_fraction, second[1:]))


def _is_damaged_data(rows: list[Row], at: int, columns: Columns, named: bool) -> bool:
    """Tell whether the row just above the data belongs to them, though it has a gap."""
    number, cells = rows[at]
    found, single = columns.found_in(cells), columns.width == 1
    if "word" not in found:
        texts = {cell.strip() for cell in cells}
        # Dashes in every column are units that say "none".
        if not single and at > 0 and texts <= {"-", ""}:
            return False
        return bool(found & {"number", "missing"}) or (single and not any(texts))
    if not found & {"number", "stamp"}:
        return single and bool(DAMAGED_NUMBER.fullmatch(" ".join(cells).strip()))
    if len(cells) != columns.width:
        return False
    first = kind(cells[0])
    if first == "word" and columns.kinds[0] != "word" and not DAMAGED_NUMBER.fullmatch(cells[0].strip()):
        if _is_setting(cells, columns) or is_clock(cells[0]) or (not named and _is_title(rows, at)):
            return False
        if not named or at > 0:
            raise ValueError(
                f"row {number} has both words and numbers, so it may be data or not. If it has names, "
                f"set the option header to true; to pass over it, set the option skip to {number}"
            )
    elif at == 0 and not named and first != "stamp" and not any(map(is_fraction, cells)):
        raise ValueError(
            f"row {number} has both words and numbers. Set the option header to true if they are names, "
            "and to false if they are data"
        )
    return True


def _is_setting(cells: list[str], columns: Columns) -> bool:
    text, filled = " ".join(cells), sum(bool(cell.strip()) for cell in cells)
    return filled <= columns.last_number or bool(re.search("[:=]", text) or stated_rate(text))


def _is_title(rows: list[Row], at: int) -> bool:
    """Tell whether a row has whole numbers above fractions, as in `Record 100`, and no header above it."""
    if at + 1 == len(rows):
        return False
    (_, cells), (_, data) = rows[at : at + 2]
    numbers = [(cell, below) for cell, below in zip(cells, data, strict=False) if kind(cell) == "number"]
    has_header = any(len(row) == len(data) for _, row in rows[:at])
    return not has_header and all(is_fraction(below) and not is_fraction(cell) for cell, below in numbers)
