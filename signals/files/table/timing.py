"""What a table's text says about time: a stated rate, and clock times."""

import math
import re

import numpy as np

from signals.files.clocks import Rate
from signals.files.contents import Array
from signals.files.names import seconds_in

_KEY = (
    r"(?P<rate>(?<![a-z])(?:(?:sampl(?:e|ing)|acquisition|scan|data)[ _]?(?:rate|freq(?:uency)?)|sampled at"
    r"|abtast(?:rate|frequenz)|fr[ée]quence d.[ée]chantillonnage|frecuencia de muestreo"
    r"|采样频?率|fs|srate|sfreq))"
    r"|(?<![a-z])(?:(?:sampl(?:e|ing)|scan|log(?:ging)?|time)[ _]?(?:interval|period|step|increment)"
    r"|abtastintervall|sampl(?:e|ing)[ _]?time|delta[ _]?t|dt)"
    r"|^\W{0,4}(?:interval|rate|sampling(?![ _]?[a-z]{4}))"
)
_UNIT = r"(?:[^\W\d_]|1(?=/))[^\W\d_]{0,15}(?:(?: ?/ ?| per )[^\W\d_]{1,15})?"
_NUMBER = r"(?:\d{1,3}(?:[ '_]\d{3})+|\d{1,20}(?:[.,]\d{0,20}\d)?|\.\d{1,20})(?:e[-+]?\d{1,3})?"
_STATEMENT = re.compile(
    rf"(?:{_KEY})(?:[ _,/(\[]{{0,3}}(?:in )?(?P<before>{_UNIT}))??(?![a-z])"
    r"(?:[^\w\n.-]|_){0,40}?(?:every )?"
    rf"(?P<number>{_NUMBER})(?![\d:]|[-.,]\d| ?[/^×*])"
    rf"(?P<gap>[ \t,;\"(\[]{{0,6}})(?P<after>{_UNIT}\b(?! ?[:=]))?",
    re.I | re.M,
)
_VAGUE = re.compile(
    r"(?:scan|data)[ _]?rate\W*[\d.]+\W*$|sampl\w+[ _]?time|\bmax|original|(?:down|up|re)-?sampl|decimat",
    re.I,
)
"""Words in the line of a rate which say that it may be another rate than that of the rows."""
_TIME_UNIT = re.compile(
    r"(?:(?:\btime|\bhorizontal|\bx)[ _-]?(?:axis)?[ _]?units?\W+|^\W*units?\W+"
    r"|^\W*time (?:is )?in |[\"']time ?[(\[])"
    r"([^\W\d]+)",
    re.I | re.M,
)
_PER_SAMPLE = re.compile(rf"(?<![\d.,])({_NUMBER}) ?([^\W\d_]+/sample|samples/[a-z]+)", re.I)
_COUNTS = re.compile(r"([kKMGm]?)(?i:hz|hertz|sps|(?:s|sa|samples?|points|pts|1)(?: ?/ ?| per )(\w+)|)")
_PREFIXES = {"": 1.0, "k": 1e3, "K": 1e3, "M": 1e6, "G": 1e9, "m": 1e-3}
# 10:30 alone may be hours or minutes, so it takes a third part or a fraction.
_CLOCK = re.compile(r"([^:]*?)(?:(\d+):|(?=\d+:\d\d[.,]))(\d+):(\d\d(?:[.,]\d+)?)(?![\d:])(.*)", re.ASCII)
_DAY = 24 * 3600


def stated_rate(text: str) -> Rate | None:
    """Read words such as `Sample Rate = 2 kHz` or `Interval: 4 ms`. The unit tells them apart."""
    found = {_hertz(*match.groups()): match[0] for match in _PER_SAMPLE.finditer(text)}
    for match in _STATEMENT.finditer(text):
        unit = match["after"] or ""
        # A word in the next cell may be the next setting.
        if not _hertz("1", unit) and (match["before"] or match["gap"].strip(' (["')):
            unit = match["before"] or ""
        # Where commas part the cells, they are no decimal marks.
        in_cells = "," in match["number"] and text[: match.start("number")].endswith(",")
        if (unit or match["rate"]) and not in_cells:
            end = match.end("after" if unit == match["after"] else "number")
            # MS may be milliseconds or megasamples, and in `1 min 30 s` the first part is not the whole.
            second_part = re.match(r" ?\d+ ?([^\W\d_]+)", text[end : end + 32])
            is_unclear = (match["rate"] and unit == "MS") or (second_part and seconds_in(second_part[1]))
            found[None if is_unclear else _hertz(match["number"], unit or "Hz")] = text[match.start() : end]
    quoted = {hertz: repr(" ".join(words.split()).strip(',;"#% ')) for hertz, words in found.items()}
    rates = [hertz for hertz in quoted if hertz]
    if not rates:
        return Rate(None, f"{quoted[None]} is not understood") if quoted else None
    if not math.isclose(min(rates), max(rates), rel_tol=1e-3):
        return Rate(None, f"{quoted[min(rates)]} and {quoted[max(rates)]} disagree")
    best = min(rates, key=lambda hertz: len(repr(hertz)))
    line = next((line for line in text.split("\n") if found[best] in line), "")
    return Rate(best, f"from {quoted[best]}", not _VAGUE.search(line))


def stated_time_unit(text: str) -> str:
    """Read the unit of the times from words such as `Time unit: ms` or `Time in hours`. Empty if none."""
    return next(filter(seconds_in, _TIME_UNIT.findall(text)), "")


def clock_seconds(column: Array) -> Array | None:
    """Give times such as `0:00.004` or `2024-01-02 10:00:00` in seconds, and NaN for any other cell.

    A date may be in any order, so it is not read. It may change only where the clock passes midnight.
    """
    seconds, days, date, last = np.full(len(column), np.nan), 0, None, math.nan
    for row, cell in enumerate(column):
        if not (match := _CLOCK.match(cell[:80])):
            continue
        before, hours, minutes, rest, after = match.groups()
        now = days * _DAY + int(hours or 0) * 3600 + int(minutes) * 60 + float(rest.replace(",", "."))
        last_date, date = date, (before.strip(), after.strip())
        if now < last - _DAY / 2:
            days += 1
            now += _DAY
        elif last_date and date != last_date:
            return None
        seconds[row] = last = now
    return seconds if date else None


def _hertz(number: str, unit: str) -> float | None:
    # 1,000 may be one or a thousand, and mhz may be milli or mega.
    if re.fullmatch(r"[1-9]\d{0,2},\d{3}", number) or unit == "mhz" or not unit:
        return None
    value = float(re.sub("[ '_]", "", number).replace(",", "."))
    if not 1e-30 < value < 1e30:
        return None
    if seconds := seconds_in(re.sub(r"(?i)(?: ?/ ?| per )(?:sample|point|pt)$", "", unit)):
        return float(f"{1 / (value * seconds):.15g}")
    if (match := _COUNTS.fullmatch(unit)) and unit != "m" and (seconds := seconds_in(match[2] or "s")):
        return float(f"{value * _PREFIXES[match[1]] / seconds:.15g}")
    return None
