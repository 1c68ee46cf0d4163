"""The rows above a table's data, and the names and units in them."""

import re
from dataclasses import dataclass

from signals.files.names import is_clock, is_time, may_be_time, seconds_in
from signals.files.options import ReadOptions
from signals.files.table.cells import Kind, column_kind, kind, tidy
from signals.files.table.lines import SPACES, Row, split, usual_width
from signals.files.table.start import Columns, counts_columns, counts_samples, first_data_row
from signals.files.table.timing import stated_rate

_UNIT = re.compile(
    r"[(\[].*[)\]]|[kmµμun]?(?:s|V|A|g|m|Pa|Hz|T|N|W|S|Ohm|Ω)(?:/\S+)?|(?i:m?sec(?:ond)?s?|(?:milli|micro)?volts?"
    r"|min|hours?|h|days?|mmhg|bpm|adu|adc|lsb|counts?|a\.?u\.?|nu|db|deg\S*|rad\S*|°\w?|%|-|units?|(?:hh?:)?mm?:ss\S*)"
)
_NAME_AND_UNIT = re.compile(r"(.*\S)\s*(?:\(([^()]+)\)|\[([^\[\]]+)\])")
_NAME_KEYS = r"(?:channel|column|signal|field)s?(?:[ _]?(?:title|name|label)s?)?|labels?|(?:ch_)?names?"
_UNIT_KEYS = r"(?:channel[ _]?)?units?(?:[ _]?names?)?"
_JUDGED_COLUMNS = 512
_HEADING_ROWS = 4


@dataclass(frozen=True)
class Heading:
    """The top of a table: the line of the `first` data row, and the `rows` of names and units above it."""

    first: int
    width: int
    rows: list[Row]
    kinds: list[Kind]


def find_heading(
    lines: list[tuple[int, str]], comments: dict[int, str], delimiter: str, options: ReadOptions
) -> Heading:
    """Find where the data start, from a file's first numbered lines and the comments among them."""
    rows = [(number, split(line, delimiter)) for number, line in lines]
    columns = _usual_columns(rows, delimiter)
    width = columns.width
    if options.header is False:
        return Heading(rows[0][0], width, [], columns.kinds)
    named = bool(options.header)
    start = named + first_data_row(rows[named:], columns, named)
    if start >= len(rows):
        raise ValueError("it has no rows of numbers below its header")
    if options.header is None and start + 2 < len(rows) and counts_columns(rows[start:]):
        start += 1
    if start and counts_samples(rows[start : start + 2]):
        rows = rows[:start] + rows[start + 1 :]
    if delimiter == SPACES:
        # In aligned columns, a name may have single spaces in it.
        for at, (number, line) in enumerate(lines[:start]):
            if len(cells := re.split(r"\s{2,}|\t", line.strip())) == width < len(rows[at][1]):
                rows[at] = (number, [cell.strip('"') for cell in cells])
    first, above = rows[start][0], _names_above(rows, start, width, delimiter)
    if named and not above:
        raise ValueError(f"row {rows[0][0]} doesn't have {width} names. Set the options skip and delimiter")
    above = above or _names_in_comment(comments, first, width - (columns.kinds[-1] == "empty"), delimiter)
    if delimiter == "," and not options.delimiter and not above:
        _refuse_split_decimals(rows, start)
    return Heading(first, width, above, columns.kinds)


def describe(rows: list[list[str]], column: int) -> tuple[str, str, tuple[str, ...]]:
    """Give the name, the unit and the other names of a column, from the rows above the data."""
    rows = [[" ".join(tidy(cell).split()) for cell in cells] for cells in rows]
    # Remarks may follow the names and units of a table that has a time column.
    timed = [at for at in range(1, len(rows)) if _has_unit_of_time(rows[at], rows[at - 1])]
    rows = rows[: timed[-1] + 1] if timed else rows
    units = rows.pop() if timed or (len(rows) > 1 and _are_units(rows[-1], rows[-2])) else []
    names = [cells[column] for cells in reversed(rows) if column < len(cells) and cells[column]]
    name, unit = names[0] if names else "", units[column].strip("()[]") if column < len(units) else ""
    unit = "" if unit in ("-", "*") else unit
    if not unit and (match := _NAME_AND_UNIT.fullmatch(name)) and _UNIT.fullmatch(match[2] or match[3]):
        name, unit = match[1], match[2] or match[3]
    return name, unit, (*names, *units[column : column + 1])


def listed_names(preamble: str, counts: tuple[int, ...]) -> tuple[list[str], list[str]]:
    """Find names and units in settings such as `Columns: t, x`, `"column": ["t", "x"]` or `Column 1: t`.

    A list counts only if its length is one of `counts`, of which the first is best.
    """

    def find(keys: str) -> list[str]:
        pattern = rf"(?:^[#%/ \t\"]{{0,8}}|[\"'])(?:{keys})[\"']? ?[:=]=?[ \t,;\"]*(?:\[([^\]]*)\]|(.*))"
        texts = [(inside or rest).strip() for inside, rest in re.findall(pattern, preamble, re.I | re.M)]
        lists = [_items(text) for text in texts]
        if keys == _NAME_KEYS:
            lists.append(
                re.findall(r"(?im)^\W{0,8}(?:col(?:umn)?|channel)[ .]?\d+ ?[:=] ?(.*\w[)\]]?)", preamble)
            )
        worded = [cells for cells in lists if "word" in map(kind, cells)]
        return next((cells for count in counts for cells in worded if len(cells) == count), [])

    return find(_NAME_KEYS), find(_UNIT_KEYS)


def _items(text: str) -> list[str]:
    """Split a list at the first of the usual marks that it has. A name may hold the later ones."""
    mark = next((mark for mark in "\t;|," if mark in text), None)
    return [item.strip(" \n\"'") for item in text.split(mark) if item.strip()]


def _usual_columns(rows: list[Row], delimiter: str) -> Columns:
    """Judge the columns by the later rows, which are clear of titles, or by all if those have no numbers."""

    def column(body: list[Row], i: int) -> list[str]:
        return [cells[i] for _, cells in body if i < len(cells)]

    later = rows[len(rows) // 2 :][-100:]
    width = usual_width([cells for _, cells in later])
    judged = range(min(width, _JUDGED_COLUMNS))
    kinds: list[Kind] = [column_kind(column(later, i)) for i in judged]
    if "number" not in kinds:
        kinds = ["number" if "number" in map(kind, column(rows, i)) else "word" for i in judged]
    if "number" not in kinds:
        raise ValueError(
            f"it has no column of numbers; row {rows[-1][0]} is {delimiter.join(rows[-1][1])[:60]!r}. "
            "If it has, set the options delimiter and decimal"
        )
    return Columns(kinds, width)


def _names_above(rows: list[Row], start: int, width: int, delimiter: str) -> list[Row]:
    """Give the last unbroken run of rows above the data that fit the columns."""
    above: list[Row] = []
    for number, cells in reversed(rows[max(0, start - _HEADING_ROWS) : start]):
        if (fitted := _fit(cells, width, delimiter, rows[start:])) is not None:
            above.insert(0, (number, fitted))
        elif above:
            break
    return above


def _names_in_comment(comments: dict[int, str], first: int, width: int, delimiter: str) -> list[Row]:
    """Find names in the last comment above the data, where NumPy and gnuplot write them.

    Names that are parted by tabs are known as such even if settings follow them.
    """
    above = [number for number in comments if number < first]
    listed = [
        n for n in above if delimiter == "\t" and "\t" in comments[n] and not re.search("[:=]", comments[n])
    ]
    number = max(listed or above, default=0)
    text = comments.get(number, "").strip().lstrip("#%/").strip(" ")
    if not text or re.search(r"[:=`]|^[-_*]", text):
        return []
    cells = [cell.strip().lstrip("#") for cell in split(text, delimiter if delimiter in text else "\t")]
    # Names are often padded so as to stand above their columns.
    cells = cells if len(cells) == width else list(filter(None, cells))
    fitted = _fit(cells, width, delimiter, [])
    is_sentence = width == 1 and len(cells) > 2
    return [(number, fitted)] if fitted and len(fitted) == width and not is_sentence else []


def _fit(cells: list[str], width: int, delimiter: str, data: list[Row]) -> list[str] | None:
    """Give a row as one name for each column, or None if it is a title or a setting."""
    if delimiter == SPACES and len(cells) > width:
        text = " ".join(cells)
        cells = [text] if width == 1 else re.findall(r"[^\s(\[]+(?: ?[(\[][^)\]]*[)\]])?", text)
    elif len(cells) == 1 < width and delimiter != SPACES:
        cells = cells[0].split() if delimiter == "\t" and len(cells[0].split()) == width else cells
    only_first = cells[0].strip() and not any(cell.strip() for cell in cells[1:])
    second_below = [cell for _, row in data[:1] for cell in row[1:2]]
    if width > 1 and only_first and all(map(str.strip, second_below)):
        return None
    if cells[0].rstrip().endswith((":", "=")):
        return None
    if len(cells) == width - 1 and [row[0].strip() for _, row in data[:2]] == ["1", "2"]:
        # R leaves out the name of the row numbers.
        return ["", *cells]
    if len(cells) < width and data and not any(cell.strip() for cell in data[0][1][len(cells) :]):
        return cells
    if stated_rate(" ".join(cells)):
        return None
    return cells if len(cells) == width or (len(cells) > width and delimiter != SPACES) else None


def _has_unit_of_time(cells: list[str], above: list[str]) -> bool:
    """Tell whether the first cell stands below the name of a time column, and says what that holds."""
    unit, name = cells[0].strip("()[]"), above[0]
    if seconds_in(unit):
        return may_be_time(name, "")
    return is_time(name) and bool(unit) and not is_clock(unit) and all(above)


def _are_units(cells: list[str], above: list[str]) -> bool:
    """Tell whether a row holds units: its cells repeat where the names don't, or are mostly known units."""
    filled = [cell for cell in cells if cell]
    repeats = len(set(filled)) < len(filled) and len(set(above)) == len(above)
    known = sum(bool(_UNIT.fullmatch(cell)) for cell in filled)
    return repeats or (2 * known >= len(filled) if len(filled) > 2 else 0 < known == len(filled))


def _refuse_split_decimals(rows: list[Row], start: int) -> None:
    """Refuse commas as both delimiter and decimal mark, which would turn each number into two channels."""
    data = [cells for _, cells in rows[start : start + 200]]
    width = usual_width(data)
    if width < 3 or any("." in cell for cells in data for cell in cells if kind(cell) == "number"):
        return
    fewer_names = start > 0 and 1 < len(rows[start - 1][1]) < width
    # The 05 of 1,05 and the -0 of -0,5 are no way to write whole numbers, unless all are padded.
    padded = any(re.fullmatch(r"0\d+", cell) for cells in data for cell in cells[1:])
    first_padded = any(re.match(r"0\d", cells[0]) for cells in data)
    minus_zero = any(cell == "-0" for cells in data for cell in cells)
    if fewer_names or (padded and (minus_zero or not first_padded)):
        raise ValueError(
            f"the commas in row {rows[start][0]} may be both delimiters and decimal marks. Export it with "
            "semicolons, or, if the numbers are whole, set the option delimiter to comma"
        )
