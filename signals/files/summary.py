"""What was understood of a file, in words."""

import itertools

import numpy as np

from signals.files.contents import Channel, Contents

_ROWS_OPTIONS = {
    "heading": "--skip LINES",
    "names": "--header true|false",
    "footer": "--footer ROWS",
    "cut short": "--footer 0",
}
_MOST_NAMES, _MOST_SPANS = 6, 8


def in_short(contents: Contents) -> str:
    """Sum up the signals, their rate, and the columns and rows that are none, in one line."""
    signals = contents.main_signals()
    first = signals[0]
    parts = [f"{_names(contents, signals)}, {_size(first)}"]
    if first.values.ndim == 1:
        parts.append(_rate(contents, first))
    for role in ("time", "axis", "index", "group", "marker", "auxiliary"):
        if others := [each for each in contents.channels if each.role == role]:
            parts.append(f"{role}: {_names(contents, others)}")
    if gaps := sum(map(_gaps, signals)):
        parts.append(_counted(gaps, "gap"))
    if rows := sum(len(lines) for why, lines in contents.passed.items() if why not in ("names", "empty")):
        parts.append(f"{_counted(rows, 'row')} passed over")
    return "; ".join(parts)


def in_full(contents: Contents) -> list[str]:
    """Give a table of the channels, and a line for each decision with the option that overrides it."""
    rows = [("Column", "Role", "Unit", "Size", "Gaps", "Why")]
    for each in contents.channels:
        role = f"signal {contents.signals.index(each)}" if each.role == "signal" else each.role
        why = each.reason or "the format says so"
        rows.append((contents.name_of(each), role, each.unit or "-", _size(each), f"{_gaps(each):,}", why))
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    lines = ["  ".join(map(str.ljust, row, widths)).rstrip() for row in rows]
    table = bool(contents.layout)
    roles = "--channel NAME denoises just that column, whatever its role"
    roles += "; --time NAME names the axis; --by NAME|none groups the rows" * table
    lines += ["", f"Roles: {roles}"]
    rates = {each.rate: each for each in contents.signals if each.values.ndim == 1}
    if rates:
        lines.append(f"Rate: {'; '.join(_rate(contents, each) for each in rates.values())} [--rate HZ]")
    units = ", ".join(dict.fromkeys(each.unit for each in contents.signals if each.unit))
    lines.append(f"Units: {units or 'the file states none'} [--unit TEXT]")
    gaps = "; ".join(
        itertools.islice(filter(None, map(contents.describe_gaps, contents.signals)), _MOST_NAMES)
    )
    lines.append(f"Gaps: {gaps or 'none'} [--gaps keep|fill|raise{', --missing NUMBER' * table}]")
    if table:
        options = (
            "--sheet" if contents.layout.startswith("the sheet") else "--delimiter, --decimal, --encoding"
        )
        lines.append(f"Layout: {contents.layout} [{options}, --axis]")
        lines.append("Rows passed over:" if contents.passed else "Rows passed over: none [--skip, --footer]")
    for why, numbers in contents.passed.items():
        lines.append(
            f"  {why}: {_spans(numbers)}" + (f" [{_ROWS_OPTIONS[why]}]" if why in _ROWS_OPTIONS else "")
        )
    if held := [*contents.extras, *[_counted(len(contents.events), "annotation")] * bool(contents.events)]:
        lines.append(f"It also holds: {', '.join(held)}")
    return lines


def _rate(contents: Contents, channel: Channel) -> str:
    if not channel.rate:
        return f"no rate ({contents.rate_source or 'the file states none'})"
    hertz = f"{channel.rate:,.0f}" if channel.rate >= 1e6 else f"{channel.rate:.7g}"
    return (
        f"{hertz} Hz ({contents.rate_source or 'from the header'}{'; a guess' * (not contents.rate_is_sure)})"
    )


def _size(channel: Channel) -> str:
    if channel.values.ndim == 2:
        return f"{' × '.join(map(str, channel.values.shape))} pixels"
    trials = f" in {len(channel.seams) + 1:,} trials" if channel.seams else ""
    return _counted(channel.values.size, "sample") + trials


def _gaps(channel: Channel) -> int:
    return int(np.sum(~np.isfinite(channel.values))) if channel.values.dtype.kind == "f" else 0


def _names(contents: Contents, channels: list[Channel]) -> str:
    shown = ", ".join(each.title if each.name else contents.name_of(each) for each in channels[:_MOST_NAMES])
    return f"{shown} and {len(channels) - _MOST_NAMES:,} more" if channels[_MOST_NAMES:] else shown


def _spans(numbers: list[int]) -> str:
    runs = np.split(numbers, np.flatnonzero(np.diff(numbers) > 1) + 1)
    spans = [f"{run[0]}–{run[-1]}" if len(run) > 1 else str(run[0]) for run in runs[:_MOST_SPANS]]
    return ", ".join(spans) + f", … ({len(numbers):,} in all)" * (len(runs) > _MOST_SPANS)


def _counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"
