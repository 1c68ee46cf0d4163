"""What the name of a column says about it."""

import re

_TIME = re.compile(
    r"(?:(?:elapsed|unix|utc|epoch|relative|absolute|system|device|sample) ?)?"
    r"(?:time ?stamps?|times?|timer|date ?time|date|zeit|temps|tiempo|tijd|время|时间|時間)"
    r"(?: (?:in )?(?:[mμun]?s|secs?|seconds?|min|utc|formatted))?"
)
_MAYBE_TIME = re.compile(
    r"\b(?:t|ts|tm|elapsed|tempo|clock|zeit|temps|tiempo|время|years?|months?)\b|time|stamp|epoch|unix"
)
_INDEX = re.compile(
    r"(?:(?:sample|row|frame|packet) ?)?(?:index|idx|number|no|nr|num|id|seq|sequence)|unnamed 0|#"
)
_MAYBE_INDEX = re.compile(r"\b(?:n|i|k|samples?|rows?|frames?|pixels?|count|counter|index)\b")
_MAYBE_AXIS = re.compile(
    r"freq|wave|shift|theta|lambda|\b(?:x|f|q|m z|mass|energy|angle|depth|position|pixel|ppm|nm|k?hz|k?ev)\b"
)
_TRIALS = "trial|epoch|sweep|run|rep|repeat|repetition|block|segment|scan|subject|participant|patient|session"
_TRIAL = re.compile(rf"(?:{_TRIALS}|record|recording|condition)(?: ?(?:id|no|nr|num|number|index|name))?")
_MARKER = re.compile(
    r"(?:markers?|triggers?|trig|trg|mkr|ttl|status|events?|annotations?|labels?|class|stim|sti|flags?"
    r"|digital channel)"
    r"(?: ?(?:channel|code|id|d?\d+\b)){0,3}"
)
_CHANNEL = re.compile(
    r"(?:channel|chan|ch|kanal|lead|electrode|sensor|device|variable|series|signal(?= )|axis|station)"
    r"(?: ?(?:id|no|nr|num|number|index|name|label|type))?"
)
_CALENDAR = re.compile("year|yyyy|month|day|dd|hour|hh?|minute|min|mm?|second|sec|ss?|ms")
_ERROR = re.compile(r"(?:.+ )?(?:y?err|errors?|esd|d[iy]|sigma|sd|std|stdev|stderr|sem|uncertainty)")
_BRACKETS = re.compile(r"[(\[]([^()\[\]]*)[)\]]")

_SECONDS = {
    word: seconds
    for seconds, spellings in {
        1e-15: "fs femtosecond",
        1e-12: "ps psec picosecond",
        1e-9: "ns nsec nanos nanosecond",
        1e-6: "us μs usec μsec micros microsec microsecond",
        1e-3: "ms msec millis millisec millisecond мс",
        1.0: "s sec second sek sekunden seconde segundo с",
        60.0: "min minute minuten minuto мин",
        3600.0: "h hr hour stunden heure hora ч",
        86400.0: "d day tage jour día",
        604800.0: "week",
    }.items()
    for spelling in spellings.split()
    for word in (spelling, *[f"{spelling}s"] * (len(spelling) > 2 or spelling == "hr"))
}


def words(name: str) -> str:
    """Give a name in lower case with single spaces, without brackets and the path to a struct's field."""
    last = re.sub(r"^(?:\w+\.)+(?=[^\W\d])", "", _BRACKETS.sub(" ", name))
    spaced = re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", last)
    return " ".join(re.findall(r"[^\W_]+|#", spaced.casefold())).replace(" #", " number")


def seconds_in(unit: str) -> float | None:
    """Give the length of a unit of time, or None if it is no such unit."""
    return _SECONDS.get(unit.strip(" .").casefold().removeprefix("in "))


def stated_unit(name: str, unit: str) -> str:
    """Give what stands in the place of a time column's unit, as in `t [ms]`, `time_h` and `Minutes`."""
    if unit or (unit := next(reversed(_BRACKETS.findall(name)), "")):
        return unit
    parts = words(name).split()
    if known := [part for part in parts if seconds_in(part)]:
        return known[-1]
    ends_in_time = not parts or is_time(name) or _MAYBE_TIME.search(parts[-1])
    return "" if ends_in_time and not re.search(r"date\b|year|month", words(name)) else parts[-1]


def is_time(name: str) -> bool:
    return bool(_TIME.fullmatch(words(name)))


def may_be_time(name: str, unit: str) -> bool:
    """Tell whether the name fits a time, though it fits other things too, as `T` does."""
    if unit:
        return bool(seconds_in(unit)) or "time" in words(name)
    return bool(_MAYBE_TIME.search(words(name)) or seconds_in(stated_unit(name, unit)))


def is_index(name: str) -> bool:
    return bool(_INDEX.fullmatch(words(name)))


def may_be_index(name: str) -> bool:
    return bool(_MAYBE_INDEX.search(words(name)))


def may_be_axis(name: str, unit: str) -> bool:
    return bool(_MAYBE_AXIS.search(f"{words(name)} {words(unit)}"))


def is_clock(name: str) -> bool:
    """Tell whether the name is a plain one for a time or an index column."""
    return is_time(name) or is_index(name) or words(name) in ("t", "sample")


def is_trial(name: str) -> bool:
    return bool(_TRIAL.fullmatch(words(name)))


def is_marker(name: str) -> bool:
    return bool(_MARKER.fullmatch(words(name))) or is_trial(name)


def is_channel(name: str) -> bool:
    return bool(_CHANNEL.fullmatch(words(name)))


def is_calendar(name: str) -> bool:
    return bool(_CALENDAR.fullmatch(words(name)))


def is_error(name: str) -> bool:
    """Tell whether the name is one for uncertainties."""
    return bool(_ERROR.fullmatch(words(name)))
