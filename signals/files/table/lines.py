"""Text as records, and a record as cells."""

import csv
import itertools
import re
from collections import Counter
from collections.abc import Iterator

from signals.files.options import ReadOptions
from signals.files.table.cells import ERROR_CODE, is_comma_number, kind

SPACES = " "
"""The delimiter that stands for any run of spaces and tabs."""

Row = tuple[int, list[str]]
"""The number of a line, and its cells."""

_COMMENT = re.compile(
    rf"""\s*"?(?:(?!{ERROR_CODE})\#|%|//)|```|"?sep=.?"?\s*$|[\s|+]*[-=_*]{{3}}[-=_*+|\s]*$"""
)
_BLANK = re.compile(r"[\s,;|]*")
_OPEN_QUOTE = re.compile(r'(?:^|[,;\t|] *)"(?:[^"]|"")*$')
_NEW_ROW = re.compile(r'\s*"?[-+]?\d[-+\d.:eE ]*"?(?:[,;\t|]|$)')
_SPACED = re.compile(r'"([^"]*)"|([^ \t]+)')
_PAIR = re.compile(r"\s*([-+]?\d+)(?:,(\d+(?:[eE][-+]?\d+)?))?\s*")
_BLOCK = 2**20


def records(text: str) -> Iterator[tuple[int, str]]:
    """Give each record with the number of its first line. A quoted cell may span lines, but no data row."""
    lines = enumerate(_lines(text), 1)
    if '"' not in text:
        yield from lines
        return
    start, held = 0, ""
    for number, line in lines:
        if held and _NEW_ROW.match(line):
            yield from enumerate(held.split("\n"), start)
            held = ""
        if held:
            held += f"\n{line}"
            if line.count('"') % 2:
                yield start, held
                held = ""
        elif line.count('"') % 2 and _OPEN_QUOTE.search(line) and not is_comment(line):
            start, held = number, line
        else:
            yield number, line
    yield from enumerate(held.split("\n") if held else (), start)


def is_comment(line: str) -> bool:
    return bool(_COMMENT.match(line))


def is_blank(line: str) -> bool:
    return bool(_BLANK.fullmatch(line)) or (
        '"' in line and line.count('""') > 1 and is_blank(line.replace('""', ""))
    )


def split(line: str, delimiter: str) -> list[str]:
    """Split a record into its cells, with regard to quotes."""
    if delimiter == SPACES:
        plain = line.isascii() and '"' not in line
        return line.split() if plain else [quoted or bare for quoted, bare in _SPACED.findall(line)]
    if '"' not in line:
        return line.split(delimiter)
    try:
        return next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
    except csv.Error:
        # The quotes belong to another delimiter.
        return line.split(delimiter)


def usual_width(rows: list[list[str]]) -> int:
    """Give the commonest count of cells, or the largest of several that are as common."""
    counts = Counter(map(len, rows))
    return max(counts, key=lambda width: (counts[width], width))


def find_delimiter(lines: list[str], options: ReadOptions) -> str:
    """Find the delimiter from the first lines that are no comments."""
    # The later lines are clear of titles.
    body = [line[:10_000] for line in lines[len(lines) // 2 :][-100:]]
    for delimiter in ("\t", ";", "|"):
        rows = [split(line, delimiter) for line in body]
        cells = [cell.strip() for row in rows for cell in row]
        after_commas = sum(cell.endswith(",") for cell in cells) >= len(rows)
        if usual_width(rows) > 1 and not after_commas and any(kind(cell) == "number" for cell in cells):
            return delimiter
    rows = [split(line, ",") for line in body]
    if usual_width(rows) == 1 and all(len(row) == 1 or kind(row[0]) == "word" for row in rows):
        return SPACES
    # There are commas: between cells, or as decimal marks between spaces.
    spaced = [split(line, SPACES) for line in body]
    with_commas = [cell for row in spaced for cell in row if "," in cell]
    beside_quotes = any('",' in line or ',"' in line for line in body)
    inside = sum(is_comma_number(cell) and not cell.endswith(",") for cell in with_commas)
    # Beside such numbers, the fraction of a clock time has a comma too.
    inside += inside and sum(bool(re.search(r"^[-\dT:]+:\d\d,\d+$", cell)) for cell in with_commas)
    # Where clock times have a decimal point, a comma is no decimal mark.
    has_point = all(re.search(r":\d\d\.\d", line) for line in body)
    if beside_quotes or has_point or inside < 0.9 * len(with_commas):
        return ","
    if usual_width(spaced) > 1 or options.decimal == ",":
        return SPACES
    return "," if options.decimal == "." or _two_columns(lines) else SPACES


def _two_columns(lines: list[str]) -> bool:
    """Tell whether lines like 12,34 are two columns of integers, and not one with decimal commas."""
    above = list(itertools.takewhile(lambda line: not _PAIR.fullmatch(line), lines))
    matches = [_PAIR.fullmatch(line) for line in lines[len(above) :]]
    pairs = [(match[1], match[2]) for match in matches if match]
    if not pairs:
        return False
    seconds = [second for _, second in pairs if second]
    # 07,5 is no decimal, and -0,5 and 3,05 are no integers.
    if any(re.match(r"[-+]?0\d", first) for first, _ in pairs):
        return True
    if any(first == "-0" for first, _ in pairs) or any(re.search(r"^0\d|[eE]", each) for each in seconds):
        return False
    has_two_names = above and "," in above[-1]
    if has_two_names or any(re.fullmatch(r"-?\d+,-\d+", line.strip()) for line in lines):
        return True
    # The first column counts the samples.
    if len(pairs) >= 8 and all(int(a) < int(b) for (a, _), (b, _) in itertools.pairwise(pairs)):
        return True
    # One fraction in ten would start with 0.
    if len(seconds) >= 50 and len(set(seconds)) > 16 and len(seconds) > 0.98 * len(pairs):
        return True
    if len(seconds) < 0.95 * len(pairs) or (above and max(map(len, seconds), default=0) <= 1):
        return False
    raise ValueError(
        f"{lines[-1].strip()!r} may be two columns, or one with a decimal comma. "
        "Set the option delimiter to comma, or the option decimal to comma"
    )


def _lines(text: str) -> Iterator[str]:
    """Split a text block by block, because a list of all its lines takes several times its memory."""
    start, end = 0, len(text) - text.endswith("\n")
    while start <= end:
        stop = text.find("\n", min(start + _BLOCK, end), end)
        stop = end if stop < 0 else stop
        yield from text[start:stop].split("\n")
        start = stop + 1
