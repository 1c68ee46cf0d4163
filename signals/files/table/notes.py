"""Warnings about rows of a table that may be lost, false or no samples."""

import re
from collections.abc import Iterator

import numpy as np

from signals.files.clocks import find_jump, find_repeat, restarts
from signals.files.contents import Array, Channel
from signals.files.table.cells import kind, spread
from signals.files.table.grid import CUT, EVENT, FOOTER, Grid
from signals.files.table.lines import is_blank, split
from signals.files.table.surroundings import is_fragment

_PLACEHOLDERS = (-999, -999.25, -999.9, -9999, -99999, 9999, 99999)
_ENDS_IN_NUMBER = re.compile(r"(?:^|[\s=]|\D:)([-+]?\d[\d.,]*) ?[^\s\d]{0,4}\s*$")


def on_passed_rows(grid: Grid) -> Iterator[str]:
    """Name the events, the footer and the cut row, and numbers that are taken as a heading."""
    for reason, text in (
        (EVENT, "holds words in place of samples, so it stays as an event"),
        (CUT, "is cut short, so it is no sample, and stays as it is"),
        (FOOTER, "is taken as a remark below the data, not as a sample"),
    ):
        if lines := grid.passed.get(reason):
            more = f", like {len(lines) - 1:,} more" if len(lines) > 1 else ""
            yield f"row {min(lines)} {text}{more}"
    above = {number: line for number, line in grid.others.items() if number < grid.heading.first}
    numbers = [
        n for n, line in above.items() if set(map(kind, split(line[:999], grid.delimiter))) == {"number"}
    ]
    if len(numbers) >= 3:
        yield (
            f"row {numbers[0]} and {len(numbers) - 1:,} more hold numbers, but are taken as a heading. "
            "If they are samples, remove the text below them"
        )


def on_jumps(clocks: list[Channel], lines: Array, seams: tuple[int, ...]) -> Iterator[str]:
    """Name the first row at which a clock skips ahead or stands still."""
    for clock in clocks:
        if (jump := find_jump(clock.values)) and jump not in seams:
            yield (
                f"{clock.name or clock.role} jumps at row {lines[jump]}, so rows may be missing there. "
                "The samples are taken as evenly spaced"
            )
            return
        if clock.role == "time" and (extra := find_repeat(clock.values)) and extra not in seams:
            yield f"{clock.name or clock.role} stands still at row {lines[extra]}, which is taken as a sample"
            return


def on_numbers_in_text(channels: list[Channel]) -> Iterator[str]:
    """Name the columns of text that seem to hold measurements."""
    for place, channel in enumerate(channels, 1):
        cells = spread(channel.values) if channel.role == "text" else []
        numbers = [match[1] for cell in cells if (match := _ENDS_IN_NUMBER.search(cell[-40:]))]
        if len(numbers) > 0.9 * len(cells) and len(set(numbers)) > 8:
            name = channel.name or f"column {place}"
            yield f"{name} has numbers inside text, such as {cells[0].strip()[:40]!r}, and is left alone"


def on_empty_rows(grid: Grid, channels: list[Channel]) -> Iterator[str]:
    """Name an empty row among the data, if no clock tells whether a sample is missing there."""
    timed = any(each.role in ("time", "index", "axis") for each in channels)
    blanks = [n for n, line in grid.others.items() if grid.lines[0] < n < grid.lines[-1] and is_blank(line)]
    double_spaced = len(blanks) == len(grid.lines) - 1
    if blanks and not timed and not double_spaced:
        more = f", like {len(blanks) - 1:,} more" if len(blanks) > 1 else ""
        yield f"row {blanks[0]} is empty{more}, and counts as no sample. If one is missing there, fill it in"


def on_false_samples(grid: Grid, channels: list[Channel]) -> Iterator[str]:
    """Name first rows that look like settings, and a number that looks like a mark for gaps."""
    signals = [each.values for each in channels if each.role == "signal"]
    count = next(filter(None, map(_outliers_on_top, signals)), 0)
    # A log may start within a line, and a count of the rows may stand above an axis.
    if not count and len(grid.cells) > 32 and not grid.heading.rows and channels[0].values.dtype.kind == "f":
        first = channels[0]
        if first.role == "signal":
            count = int(is_fragment(grid.cells[0, 0], grid.cells[1:257, 0]))
        else:
            count = int(restarts(first.values).tolist() == [1])
    if count:
        line = grid.lines[count - 1]
        yield f"row {line} is far from all below it. If it holds no sample, set the option skip to {line}"
    if mark := next(filter(None, map(_placeholder, signals)), None):
        yield f"{mark} is far from all other samples. If it marks a gap, set the option missing to {mark}"
    # pandas calls an unnamed column 0, and writes all the digits of the numbers below.
    top = grid.cells[:9, 0].tolist() if grid.cells.shape[1] == 1 and not grid.heading.rows else []
    if len(top) == 9 and top[0] == "0" and min(map(len, top[1:])) > 15:
        yield "its first row, 0, is taken as a sample. If it is a name, set the option header to true"


def _outliers_on_top(values: Array) -> int:
    """Count the first rows that look like a start time, a rate or a count among the samples."""
    rest = values[3:]
    if len(rest) < 32 or not np.isfinite(rest).all() or not (span := np.ptp(rest)):
        return 0
    far = np.flatnonzero(np.isfinite(values[:3]) & (np.abs(values[:3] - rest[0]) > 20 * span))
    return int(far[-1]) + 1 if far.size else 0


def _placeholder(values: Array) -> float | None:
    values = values[np.isfinite(values)]
    for mark in (mark for mark in _PLACEHOLDERS if values.size and mark in (values.min(), values.max())):
        rest = values[values != mark]
        if rest.size > 8 and np.abs(rest - mark).min() > np.ptp(rest):
            return mark
    return None
