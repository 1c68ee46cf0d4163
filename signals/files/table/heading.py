"""Where a table's data begin, and what the lines above say about them."""

import re
from collections.abc import Iterable
from dataclasses import dataclass

from signals.files.options import ReadOptions
from signals.files.roles import is_time_name
from signals.files.table.cells import Kind, column_kind, kind, tidy
from signals.files.table.lines import SPACES, split, usual_width

_UNIT = re.compile(
    r"[(\[].*[)\]]|[kmµμun]?(?:s|V|A|g|m|Pa|Hz|T|N|W|S|Ohm|Ω)(?:/\S+)?|(?i:m?sec(?:ond)?s?|(?:milli|micro)?volts?"
    r"|min|mmhg|bpm|adu|adc|lsb|counts?|a\.?u\.?|nu|db|deg\S*|rad\S*|°\w?|%|-|units?|(?:hh?:)?mm?:ss\S*)"
)
_NAME_AND_UNIT = re.compile(r"(.*\S)\s*(?:\(([^()]+)\)|\[([^\[\]]+)\])")
_RATE = re.compile(
    r"\b(?:sampl(?:e|ing)[ _]?(?:rate|freq\w*)|fs)\b(\W{0,4}k?Hz)?[\W_]{0,8}?"
    r"(\d+(?:\.\d+)?(?:e\+?\d+)?)(?![\d:]|,\d) ?(kHz)?",
    re.I,
)
_DAMAGED_NUMBER = re.compile(r"(?:[^\d:=]{0,12}\s)?[-+]?\d+[.,]\d+[^\s:=]{0,3}")
_NEAR = 40
"""How far below rows of settings the names may stand."""

Row = tuple[int, list[str]]
"""The number of a line, and its cells."""


@dataclass(frozen=True)
class Heading:
    """`first` is the line of the first data row, and `rows` are the rows of names and units above it."""

    first: int
    width: int
    rows: list[Row]


def find_heading(rows: list[Row], comments: dict[int, str], delimiter: str, options: ReadOptions) -> Heading:
    """From the first rows of a file. A row that may hold a sample is never passed over in silence."""
    body = [cells for _, cells in rows[len(rows) // 2 :][-100:]]
    width = usual_width(body)
    kinds = [column_kind(cells[i] for cells in body if i < len(cells)) for i in range(min(width, 512))]
    if "number" not in kinds:
        body = [cells for _, cells in rows]
        kinds = [_any_number(cells[i] for cells in body if i < len(cells)) for i in range(min(width, 512))]
    if "number" not in kinds:
        raise ValueError(
            f"it has no column of numbers; row {rows[-1][0]} is {delimiter.join(rows[-1][1])[:60]!r}. "
            "If it has, set the options delimiter and decimal"
        )
    if options.header is False:
        return Heading(rows[0][0], width, [])
    named = bool(options.header)
    start = named + _first_data_row(rows[named:], kinds, width, named)
    if start >= len(rows):
        raise ValueError("it has no rows of numbers below its header")
    if options.header is None and start + 2 < len(rows) and _counts_columns(rows[start:]):
        start += 1
    if start and _counts_samples(rows[start : start + 2]):
        rows = rows[:start] + rows[start + 1 :]
    above: list[Row] = []
    for number, cells in reversed(rows[max(0, start - 4) : start]):
        if (fitted := _fit(cells, width, delimiter, rows[start:])) is not None:
            above.insert(0, (number, fitted))
        elif above:
            break
    if named and not above:
        raise ValueError(f"row {rows[0][0]} doesn't have {width} names. Set the options skip and delimiter")
    if not above and (earlier := [number for number in comments if number < rows[start][0]]):
        # NumPy and gnuplot write the names as a comment.
        text = comments[max(earlier)].strip().lstrip("#%/").strip(" ")
        cells = split(text, delimiter)
        fitted = None if not text or re.search(r"[:=`]|^[-_*]", text) else _fit(cells, width, delimiter, [])
        if fitted and len(fitted) == width and (width > 1 or len(cells) <= 2):
            above = [(max(earlier), fitted)]
    if delimiter == "," and not options.delimiter:
        _refuse_split_decimals(rows, start, above)
    return Heading(rows[start][0], width, above)


def describe(rows: list[list[str]], column: int) -> tuple[str, str, tuple[str, ...]]:
    """The name, the unit and the other names of a column, from the rows above the data."""
    rows = [[" ".join(tidy(cell).split()) for cell in cells] for cells in rows]
    units = rows.pop() if len(rows) > 1 and _are_units(rows[-1], rows[-2]) else []
    names = [cells[column] for cells in reversed(rows) if column < len(cells) and cells[column]]
    name, unit = names[0] if names else "", units[column].strip("()[]") if column < len(units) else ""
    if not unit and (match := _NAME_AND_UNIT.fullmatch(name)) and _UNIT.fullmatch(match[2] or match[3]):
        name, unit = match[1], match[2] or match[3]
    return name, unit, (*names, *units[column : column + 1])


def stated_rate(text: str) -> float | None:
    match = _RATE.search(text)
    if not match:
        return None
    return float(match[2]) * (1000 if match[3] or "k" in (match[1] or "").lower() else 1) or None


def _any_number(cells: Iterable[str]) -> Kind:
    return "number" if any(kind(cell) == "number" for cell in cells) else "word"


def _first_data_row(rows: list[Row], kinds: list[Kind], width: int, named: bool) -> int:
    def seen(cells: list[str]) -> set[Kind]:
        return {kind(cell) for cell, usual in zip(cells, kinds, strict=False) if usual in ("number", "stamp")}

    def is_data(cells: list[str]) -> bool:
        found = seen(cells)
        return "number" in found and "word" not in found and len(cells) > last

    def is_names(cells: list[str]) -> bool:
        return len(cells) >= width and "word" in seen(cells) <= {"word", "empty"}

    last = max(i for i, usual in enumerate(kinds) if usual == "number")
    start = next((i for i, (_, cells) in enumerate(rows) if is_data(cells)), len(rows))
    if kinds[0] == "word":
        # Beside a column of text, a setting such as `Gain,200` looks like data.
        below = [i for i in range(start, min(start + _NEAR, len(rows))) if is_names(rows[i][1])]
        if below and not any(is_names(cells) for _, cells in rows[:start]) and not named:
            start = below[0] + _first_data_row(rows[below[0] :], kinds, width, named=True)
    while start and start <= len(rows):
        number, cells = rows[start - 1]
        found, text = seen(cells), " ".join(cells).strip()
        if "word" not in found:
            # Dashes in every column are units that say "none".
            if width > 1 and start > 1 and {cell.strip() for cell in cells} <= {"-", ""}:
                break
            if not found & {"number", "missing"} and (any(map(str.strip, cells)) or width > 1):
                break
        elif "number" not in found and "stamp" not in found:
            if width > 1 or not _DAMAGED_NUMBER.fullmatch(text):
                break
        elif (
            kind(cells[0]) == "word"
            and kinds[0] != "word"
            and not _DAMAGED_NUMBER.fullmatch(cells[0].strip())
        ):
            filled = [cell for cell in cells if cell.strip()]
            is_setting = len(filled) <= last or re.search("[:=]", text) or stated_rate(text)
            if is_setting or is_time_name(cells[0]) or len(cells) != width:
                break
            if start < len(rows) and not named and _is_title(rows[:start], rows[start][1]):
                break
            if not named or start > 1:
                raise ValueError(
                    f"row {number} has both words and numbers, so it may be data or not. If it has names, "
                    f"set the option header to true; to pass over it, set the option skip to {number}"
                )
        elif len(cells) != width:
            break
        elif start == 1 and not named and kind(cells[0]) != "stamp" and not any(map(_is_fraction, cells)):
            raise ValueError(
                f"row {number} has both words and numbers. Set the option header to true if they are names, "
                "and to false if they are data"
            )
        start -= 1
    return start


def _is_title(top: list[Row], data: list[str]) -> bool:
    """Whether the last of the rows has whole numbers above fractions, as in `Record 100`, and no header."""
    cells = top[-1][1]
    numbers = [(cell, below) for cell, below in zip(cells, data, strict=False) if kind(cell) == "number"]
    has_header = any(len(row) == len(data) for _, row in top[:-1])
    return not has_header and all(_is_fraction(below) and not _is_fraction(cell) for cell, below in numbers)


def _is_fraction(cell: str) -> bool:
    return kind(cell) == "number" and bool(re.search("[.,]", cell))


def _counts_columns(rows: list[Row]) -> bool:
    """Whether the first row is 0,1,2…, as pandas names columns that have no names."""
    (number, first), rest = rows[0], [cells for _, cells in rows[1:20]]
    indexed = not first[0].strip()
    names = [cell.strip() for cell in first[indexed:]]
    if names not in ([str(i + base) for i in range(len(names))] for base in (0, 1)):
        return False
    if indexed:
        return [cells[0].strip() for cells in rest[:2]] in (["0", "1"], ["1", "2"])
    if len(names) < 2 or not all(_is_fraction(cell) for cells in rest for cell in cells):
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


def _counts_samples(rows: list[Row]) -> bool:
    """Whether the first row has each channel's length and no time, as BIOPAC writes below the names."""
    (_, first), (_, second) = rows[0], rows[-1]
    counts = [cell for cell in map(str.strip, first[1:]) if cell]
    timeless = not first[0].strip() and kind(second[0]) == "number"
    return timeless and all(map(str.isdigit, counts)) and any(map(_is_fraction, second[1:]))


def _fit(cells: list[str], width: int, delimiter: str, data: list[Row]) -> list[str] | None:
    """The row as one name for each column, or None if it is a title."""
    if delimiter == SPACES and len(cells) > width:
        text = " ".join(cells)
        cells = [text] if width == 1 else re.findall(r"[^\s(\[]+(?: ?[(\[][^)\]]*[)\]])?", text)
    elif len(cells) == 1 < width and delimiter != SPACES:
        cells = cells[0].split() if delimiter == "\t" else cells
    filled = [cell for cell in cells if cell.strip()]
    if (
        width > 1
        and len(filled) == 1
        and cells[0].strip()
        and all(cell.strip() for _, row in data[:1] for cell in row[1:2])
    ):
        return None
    if len(cells) == width - 1 and [row[0].strip() for _, row in data[:2]] == ["1", "2"]:
        # R leaves out the name of the row numbers.
        return ["", *cells]
    if len(cells) < width and data and not any(cell.strip() for cell in data[0][1][len(cells) :]):
        return cells
    if cells[0].rstrip().endswith((":", "=")) or stated_rate(" ".join(cells)):
        return None
    return cells if len(cells) == width or (len(cells) > width and delimiter != SPACES) else None


def _are_units(cells: list[str], above: list[str]) -> bool:
    filled = [cell for cell in cells if cell]
    repeats = len(set(filled)) < len(filled) and len(set(above)) == len(above)
    return repeats or 2 * sum(bool(_UNIT.fullmatch(cell)) for cell in filled) > len(filled) - (
        len(filled) > 2
    )


def _refuse_split_decimals(rows: list[Row], start: int, above: list[Row]) -> None:
    """Commas as both delimiter and decimal mark would turn each number into two channels."""
    data = [cells for _, cells in rows[start : start + 200]]
    width = usual_width(data)
    if width < 3 or any("." in cell for cells in data for cell in cells if kind(cell) == "number"):
        return
    padded = any(re.fullmatch(r"0\d+", cell) for cells in data for cell in cells[1:])
    halves = any(cell == "-0" for cells in data for cell in cells)
    fewer_names = not above and start > 0 and 1 < len(rows[start - 1][1]) < width
    if fewer_names or (
        not above and padded and (halves or not any(re.match(r"0\d", cells[0]) for cells in data))
    ):
        raise ValueError(
            f"the commas in row {rows[start][0]} may be both delimiters and decimal marks. Export it with "
            "semicolons, or, if the numbers are whole, set the option delimiter to comma"
        )
