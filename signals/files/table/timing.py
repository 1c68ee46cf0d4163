"""What a table's text says about time: a stated rate, and clock times."""

import re

import numpy as np

from signals.files.contents import Array

_RATE = re.compile(
    r"\b(?:sampl(?:e|ing)[ _]?(?:rate|freq\w*)|fs)\b(\W{0,4}k?Hz)?[\W_]{0,8}?"
    r"(\d+(?:\.\d+)?(?:e\+?\d+)?)(?![\d:]|,\d) ?(kHz)?",
    re.I,
)
# 10:30 alone may be hours or minutes, so it takes a third part or a fraction.
_CLOCK = re.compile(r"([^:]*?)(?:(\d+):|(?=\d+:\d\d[.,]))(\d+):(\d\d(?:[.,]\d+)?)(?![\d:])(.*)", re.ASCII)
_DAY = 24 * 3600


def stated_rate(text: str) -> float | None:
    """In Hz, from words such as `Sample Rate = 2 kHz`."""
    match = _RATE.search(text)
    if not match:
        return None
    return float(match[2]) * (1000 if match[3] or "k" in (match[1] or "").lower() else 1) or None


def clock_seconds(column: Array) -> Array | None:
    """Times such as `0:00.004` or `2024-01-02 10:00:00` in seconds, or None unless all are such and rise.

    A date may be in any order, so it is not read. It may change only where the clock passes midnight.
    """
    seconds, days, date = np.empty(len(column)), 0, None
    for row, cell in enumerate(column):
        if not (match := _CLOCK.match(cell)):
            return None
        before, hours, minutes, rest, after = match.groups()
        seconds[row] = (
            days * _DAY + int(hours or 0) * 3600 + int(minutes) * 60 + float(rest.replace(",", "."))
        )
        last_date, date = date, (before.strip(), after.strip())
        if row and seconds[row] < seconds[row - 1] - _DAY / 2:
            days += 1
            seconds[row] += _DAY
        elif row and date != last_date:
            return None
    # A clock that repeats itself is too coarse to give the rate.
    return seconds if (np.diff(seconds) > 0).all() else None
