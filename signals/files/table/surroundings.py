"""What stands around and among a table's samples: a footer, settings at the side, events and damaged rows."""

import re
from collections import Counter
from collections.abc import Iterator

import numpy as np

from signals.files.clocks import even_step
from signals.files.contents import Array, Channel
from signals.files.table.cells import DAMAGED_NUMBER, Kind, is_fraction, kind, spread, to_numbers
from signals.files.table.lines import Row

_SUMMARY = re.compile(
    r"(?:(?:grand )?totals?|sum(?:me)?|mean|average|median|std|stdev|min|max|count):?", re.I
)
_RUN = 3
"""So many rows in a row don't lose or gain a cell by accident."""


def footer_length(last: list[Row], kinds: list[Kind], count: int) -> int:
    """Count the rows of the footer, among the `last` of `count` rows.

    It starts with a row that is unlike the data. Either most rows from there on are so too, or an empty
    line sets it off and the data's first column doesn't run on.
    """
    labels = Counter(cells[0] for _, cells in last)
    has_labels = kinds[0] == "word" and len(labels) < len(last) / 4
    foreign: list[bool] = []
    for _, cells in last:
        stands_out = labels[cells[0]] == 1 if has_labels else kinds[0] != "word" and any(foreign[-1:])
        foreign.append(_is_foreign(cells, kinds, last[0][1]) or (stands_out and kind(cells[0]) == "word"))
    length = 0
    for at in range(len(last) - 1, 0, -1):
        if not foreign[at] or (foreign[at - 1] and at > 1):
            continue
        rest, spaced = foreign[at:], last[at][0] - last[at - 1][0] > 1
        short = len(rest) < count / 4 and sum(foreign[:at]) == 0
        if (all(rest) or spaced) and 2 * sum(rest) > len(rest):
            length = len(rest)
        elif spaced and short and not _runs_on(last[:at], last[at + rest.index(False)]):
            return len(rest)
    return length


def side_block(cells: Array, kinds: list[Kind]) -> list[int]:
    """Find the columns of settings: one of words and those to its right, which all end in the upper half."""
    block: list[int] = []
    for i, usual in enumerate(kinds):
        follows = bool(block) and block[-1] == i - 1
        if (usual != "number" or follows) and not _filled(cells[len(cells) // 2 :, i]).any():
            top = cells[: len(cells) // 2, i]
            if follows or any(kind(cell) == "word" for cell in top[_filled(top)][:8]):
                block.append(i)
        elif usual == "number" and not _filled(cells[len(cells) // 2 :, i][-1:]).any():
            # A setting and its value may share a column with others.
            top = cells[_filled(cells[:, i]), i]
            if len(top) < min(100, len(cells) / 2) and 2 * [*map(kind, top)].count("word") >= len(top):
                block.append(i)
    return block


def broken_rows(cells: Array, widths: Array, numeric: list[int], usual: int, names: int) -> Array:
    """Find the rows that have lost or gained a cell, so that a number may stand in another's column.

    `usual` is the commonest count of cells. A column that starts late or ends early breaks no row, nor
    does a code that only some rows end in.
    """
    last = max((i for i in numeric if i < usual), default=0)
    # Between spaces, a lost number pulls the text behind it into its place, where it is seen as a gap.
    broken = (widths <= last) & (widths != names)
    if last and broken.any() and not any(map(is_fraction, spread(cells[~broken, last]))):
        # A fraction is none of the last column's codes, so the code is what such a row lacks.
        for row in np.flatnonzero(widths == last):
            broken[row] &= not is_fraction(cells[row, last - 1])
    named = max(usual, names)
    longer = np.flatnonzero(widths > named)
    for row in longer:
        before, extra = cells[row, named - 1], cells[row, named]
        is_code = (is_fraction(before) or len(longer) >= _RUN) and not is_fraction(extra)
        shifted_text = kind(extra) == "word" and named - 1 not in numeric and kind(before) == "number"
        broken[row] = shifted_text or (kind(extra) == "number" and not is_code)
    edges = np.flatnonzero(np.diff(widths)) + 1
    for run in (slice(0, edges[0]), slice(edges[-1], len(widths))) if edges.size else ():
        if run.stop - run.start >= _RUN:
            broken[run] = False
    return broken


def is_cut(cells: Array, widths: Array, numeric: list[int], ends_in_newline: bool) -> bool:
    """Tell whether the last row lacks cells, or stops within a number, where the rows above it are whole."""
    above = slice(-33, -1)
    if len(cells) < 3 or not numeric:
        return False
    column = max((i for i in numeric if i < widths[above].min()), default=0)
    if widths[-1] <= column:
        return True
    if ends_in_newline or widths[-1] > column + 1 or len(cells) < 9:
        return False
    *others, final = (len(re.sub(r"^[^.,]*", "", cell.strip())) for cell in cells[-33:, column])
    last, earlier = cells[-1, column].strip(), np.strings.strip(cells[above, column])
    # A number that ends in 0 shows that the decimals are fixed, and not alike by chance.
    if len(set(others)) == 1 and final < others[0] and np.strings.endswith(cells[-257:-1, column], "0").any():
        return True
    starts_alike = np.strings.startswith(earlier, last[:2]).any()
    return bool(starts_alike) and is_fragment(last, earlier)


def is_fragment(cell: str, neighbours: Array) -> bool:
    """Tell whether a number has fewer digits than all its neighbours, and lies far from them."""
    texts = [each.strip().replace(",", ".") for each in (cell, *neighbours.tolist())]
    value, *others = to_numbers(np.array(texts, neighbours.dtype), ".")
    shorter = len(texts[0]) < min(map(len, texts[1:]))
    return shorter and bool(np.abs(np.subtract(others, value)).min() > np.ptp(others) > 0)


def event_rows(cells: Array, columns: list[Channel], clock: Array | None, odd: Array) -> Array:
    """Find the rows that hold words in place of samples, and take no sample's place in time.

    `odd` marks the rows of an unusual width. A row with a word that does take a sample's place is a gap.
    """
    signals = [i for i, each in enumerate(columns) if each.role == "signal"]
    numeric = [i for i, each in enumerate(columns) if each.role == "time" or each.values.dtype.kind == "f"]
    missing = np.array([np.isnan(each.values) for each in columns if each.values.dtype.kind == "f"])
    timeless = np.zeros(len(cells), bool) if clock is None else np.isnan(clock)
    # A column that is mostly gaps says nothing about a row.
    suspect = missing[missing.mean(axis=1) < 0.5].any(axis=0) | timeless
    events = np.zeros(len(cells), bool)
    step = None if clock is None else even_step(clock[~suspect])
    for start, stop in _runs(suspect):
        worded = [row for row in range(start, stop) if _has_words(cells[row].tolist(), signals, numeric)]
        if clock is not None and step and start and stop < len(cells):
            places = (clock[stop] - clock[start - 1]) / step - 1
            # Where time leaves no room for a sample, even `error` or `dose 1.5` is an event.
            written = [row for row in range(start, stop) if _has_text(cells[row], signals)]
            events[worded + written] = places < stop - start - 0.5
        else:
            for row in worded:
                events[row] = timeless[row] or odd[row] or _holds_no_number(cells[row], signals)
    return events


def _has_words(cells: list[str], signals: list[int], numeric: list[int]) -> bool:
    """Tell whether words stand in the place of a number or a time, or beside no sample at all."""
    judged = [cells[i] for i in numeric] if any(cells[i].strip() for i in signals) else cells
    # Spaces part a single column's `about 1.5` into two cells.
    judged = [" ".join(cells)] if numeric == [0] and len(cells) == 2 and kind(cells[0]) == "word" else judged
    return any(kind(cell) == "word" and not DAMAGED_NUMBER.fullmatch(cell.strip()) for cell in judged)


def _has_text(cells: Array, signals: list[int]) -> bool:
    return any(re.search(r"[^\W\d]{4}", cells[i]) for i in signals)


def _holds_no_number(cells: Array, signals: list[int]) -> bool:
    return not any(kind(cells[i]) == "number" or DAMAGED_NUMBER.fullmatch(cells[i].strip()) for i in signals)


def _runs(mask: Array) -> Iterator[tuple[int, int]]:
    edges = np.flatnonzero(np.diff(mask, prepend=False, append=False)).tolist()
    return zip(edges[::2], edges[1::2], strict=True)


def _filled(column: Array) -> Array:
    return np.strings.strip(column) != ""


def _is_foreign(cells: list[str], kinds: list[Kind], data: list[str]) -> bool:
    """Tell whether a row is a remark, a setting or a spreadsheet's totals, unlike the `data` further up."""
    if any(_SUMMARY.fullmatch(cell.strip()) for cell in cells[:8]):
        return not any(_SUMMARY.fullmatch(cell.strip()) for cell in data[:8])
    if kind(cells[0]) != "word":
        # Spaces part `400 rows` into cells, of which the first would pass for a sample of a single column.
        return len(data) == 1 < len(cells) and cells[0].isdecimal() and kind(cells[1]) == "word"
    if kinds[0] in ("number", "stamp"):
        whole = " ".join(cells) if len(kinds) == 1 else cells[0] if len(cells) == len(kinds) else ""
        return not DAMAGED_NUMBER.fullmatch(whole.strip())
    numbers = [i for i, usual in enumerate(kinds) if usual == "number"]
    return len(cells) <= numbers[-1] or all(kind(cells[i]) in ("word", "empty") for i in numbers)


def _runs_on(above: list[Row], below: Row) -> bool:
    """Tell whether a row may follow those above: their first column doesn't rise, or it rises on."""
    firsts = [cells[0].strip().replace(",", ".") for _, cells in (*above[-8:], below)]
    try:
        *values, following = map(float, firsts)
    except ValueError:
        return len(below[1]) == len(above[-1][1])
    rises = values == sorted(values)
    return len(below[1]) == len(above[-1][1]) and (not rises or following >= values[-1] or following == 0)
