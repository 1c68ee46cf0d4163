"""EDF, EDF+ and BDF, through edfio."""

import datetime
import math
import re
import warnings
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from signals.files import export
from signals.files.contents import Array, Channel, Contents
from signals.files.limits import check_shape, require
from signals.files.names import is_marker
from signals.files.options import ReadOptions

_DATE, _START_TIME, _DURATION, _COUNT = slice(168, 176), slice(176, 184), slice(244, 252), slice(252, 256)
"""Where the header has the date, the time, the seconds of one data record, and the number of signals."""
_HEADER, _BEFORE_RANGES, _RANGES, _BEFORE_SIZES = 256, 104, 32, 216
"""Bytes of the file's header; and of a signal's texts, its four limits, and all before its sample count."""
_RECORD_BYTES = 61_440
"""The most that the format allows for one data record."""
_ANNOTATION_BYTES = 1024
"""The room that is left in a record for its annotations."""
_RATE_ERROR = 1e-6


def read(path: Path, options: ReadOptions) -> Contents:
    edfio = require("edfio", "an EDF or BDF file")
    with path.open("rb") as file:
        wide = file.read(1) == b"\xff"
    check_shape([path.stat().st_size // (3 if wide else 2)])
    data = bytearray(path.read_bytes())
    notes = _mend_header(data)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        edf = (edfio.read_bdf if wide else edfio.read_edf)(data, header_encoding="latin-1")
        channels = [_channel(signal) for signal in edf.signals]
    if edf.reserved.startswith(("EDF+D", "BDF+D")) and edf.num_data_records and not edf.is_continuous:
        raise ValueError("it has gaps in time between its data records (EDF+D). Export each part by itself")
    notes += [str(each.message).rstrip(".") for each in caught]
    try:
        events = [(each.onset, each.duration, each.text) for each in edf.annotations]
    except ValueError:
        events = []
        notes.append("its annotations are damaged, and only a file of the same format keeps them")
    stated = re.sub(rb"Startdate|[X ]", b"", data[8:168])
    extras = ["the header's patient and start time"] if stated else []
    return Contents(channels, source=edf, notes=notes, events=events, extras=extras)


def write(path: Path, contents: Contents) -> None:
    edfio = require("edfio", "an EDF or BDF file")
    wide = path.suffix.lower() == ".bdf"
    kind, signal_kind = (edfio.Bdf, edfio.BdfSignal) if wide else (edfio.Edf, edfio.EdfSignal)
    source = contents.source
    annotations = [edfio.EdfAnnotation(*event) for event in contents.events] or None
    if not isinstance(source, edfio.Edf | edfio.Bdf):
        path.write_bytes(_from_other_format(kind, signal_kind, annotations, contents))
        export.note_lost_extras(contents, "EDF", events=True)
    elif isinstance(source, kind) and all(map(_has_rate, source.signals, contents.channels)):
        for signal, channel in zip(source.signals, contents.channels, strict=True):
            if channel.changed:
                _store(signal, channel, contents.notes)
            if channel.unit != signal.physical_dimension.strip():
                signal.physical_dimension = export.ascii_form(channel.unit)[:8]
        path.write_bytes(source.to_bytes())
    else:
        signals = []
        for old, channel in zip(source.signals, contents.channels, strict=True):
            signals.append(_signal(signal_kind, channel, channel.name, channel.rate, contents.notes))
            signals[-1].transducer_type = export.ascii_form(old.transducer_type)
            signals[-1].prefiltering = export.ascii_form(old.prefiltering)
        same_rates = all(map(_has_rate, source.signals, contents.channels))
        duration = _fitting_duration(source, 3 if wide else 2) if same_rates else None
        edf = kind(
            signals, starttime=source.starttime, data_record_duration=duration, annotations=annotations
        )
        # The patient, the recording and the date stand in the same bytes of both formats.
        data = edf.to_bytes()
        path.write_bytes(data[:8] + source.to_bytes()[8:184] + data[184:])


def _fitting_duration(source: Any, width: int) -> float:
    """Give the seconds of the source's data records, or a part that fits at `width` bytes a sample."""
    sizes, seconds = [each.samples_per_data_record for each in source.signals], source.data_record_duration
    for parts in (1, 2, 4, 5, 8, 10, 16, 20, 25, 32, 50, 100):
        fits = width * sum(sizes) / parts <= _RECORD_BYTES - _ANNOTATION_BYTES
        if fits and not math.gcd(*sizes) % parts and len(repr(seconds / parts)) <= 8:
            return float(seconds / parts)
    return float(seconds)


def _mend_header(data: bytearray) -> list[str]:
    """Put right what devices get wrong: padding with NUL, decimal commas and impossible times."""
    count = data[_COUNT].strip(b"\0 ")
    signals = int(count) if count.isdigit() else 0
    end = _HEADER * (1 + signals)
    data[:end] = data[:end].replace(b"\0", b" ")
    limits = _HEADER + _BEFORE_RANGES * signals
    sizes = _HEADER + _BEFORE_SIZES * signals
    for part in (
        slice(236, 252),
        slice(limits, limits + _RANGES * signals),
        slice(sizes, sizes + 8 * signals),
    ):
        data[part] = data[part].replace(b",", b".")
    # Only the duration and the physical limits may have a fraction.
    for at in (
        184,
        236,
        *range(limits + 16 * signals, limits + 32 * signals, 8),
        *range(sizes, sizes + 8 * signals, 8),
    ):
        if whole := re.fullmatch(rb" *(-?\d+)[.,]0* *", data[at : at + 8]):
            data[at : at + 8] = whole[1].ljust(8)
    return [*_mend_date(data), *_mend_time(data)]


def _mend_date(data: bytearray) -> Iterator[str]:
    stated = data[_DATE].decode("latin-1")
    dotted = re.sub("[-/: ]", ".", stated.strip())
    try:
        # After 2084, EDF+ writes yy for the year.
        date = datetime.datetime.strptime(dotted.replace("yy", "00"), "%d.%m.%y")
        data[_DATE] = (dotted if len(dotted) == 8 else f"{date:%d.%m.%y}").encode()
    except ValueError:
        data[_DATE] = b"01.01.85"
        yield f"its start date {stated.strip()!r} is impossible, and is taken as 01.01.85, EDF's unknown date"


def _mend_time(data: bytearray) -> Iterator[str]:
    stated = data[_START_TIME].decode("latin-1")
    parts = [*map(int, re.findall("[0-9]+", stated))]
    hour, minute, second = [*parts, 0, 0, 0][:3]
    time = datetime.time(*min((hour, minute, second), (hour, minute, 59), (hour, 59, 59), (23, 59, 59)))
    data[_START_TIME] = f"{time:%H.%M.%S}".encode()
    if parts != [time.hour, time.minute, time.second]:
        yield f"its start time {stated.strip()!r} is impossible, and is taken as {time}"


def _from_other_format(kind: Any, signal_kind: Any, annotations: Any, contents: Contents) -> bytearray:
    channels = export.gapless(contents, export.sampled(contents, export.alike(contents, "EDF"), "EDF"), "EDF")
    length, room = len(channels[0].values), _RECORD_BYTES - _ANNOTATION_BYTES * bool(annotations)
    width = 3 if kind.__name__ == "Bdf" else 2
    size, seconds = _record(length, channels[0].rate or 0, max(1, room // (width * len(channels))))
    if padding := -length % size:
        contents.notes.append(
            f"EDF has whole data records only, so the last sample is repeated {padding:,} times to fill one"
        )
    signals, bounds = [], {}
    for place, (channel, label) in enumerate(zip(channels, _labels(contents, channels), strict=True)):
        channel = replace(channel, values=np.pad(channel.values.astype(np.float64), (0, padding), "edge"))
        if 1e-99 < (peak := float(np.abs(channel.values).max())) < 1e-3:
            # edfio states a range with no exponent, which leaves such values a few levels at best.
            bounds[place] = f"{1.06 * peak:.1e}"
            channel.values /= float(bounds[place])
        signals.append(_signal(signal_kind, channel, label, size, contents.notes, place in bounds))
    patched = _assemble(kind, signals, seconds, annotations, contents.notes)
    count = int(patched[_COUNT])
    for place, bound in bounds.items():
        low = _HEADER + _BEFORE_RANGES * count + 8 * place
        for start, text in ((low, f"-{bound}"), (low + 8 * count, bound)):
            patched[start : start + 8] = text.ljust(8).encode()
    return patched


def _assemble(kind: Any, signals: list[Any], seconds: str, annotations: Any, notes: list[str]) -> bytearray:
    """Join signals whose rate is the samples of one record, so that a record lasts `seconds`."""
    if annotations:
        timed = [
            type(each).from_digital(
                each.digital,
                each.sampling_frequency / float(seconds),
                label=each.label,
                physical_dimension=each.physical_dimension,
                physical_range=each.physical_range,
                digital_range=each.digital_range,
            )
            for each in signals
        ]
        try:
            return bytearray(
                kind(timed, data_record_duration=float(seconds), annotations=annotations).to_bytes()
            )
        except ValueError:
            notes.append(
                f"at this rate and length, EDF has no place for the {len(annotations):,} annotations"
            )
    # edfio wants a duration that divides the length exactly in floating point, which is seldom so.
    patched = bytearray(kind(signals, data_record_duration=1).to_bytes())
    patched[_DURATION] = seconds.ljust(8).encode()
    return patched


def _labels(contents: Contents, channels: list[Channel]) -> list[str]:
    """Cut names to the 16 characters of a label, and number them where that makes two alike."""
    labels: list[str] = []
    for name in (contents.name_of(channel) for channel in channels):
        plain = export.ascii_form(name)
        endings = ("", *(f"_{count}" for count in range(2, len(channels) + 1)))
        options = (plain[: 16 - len(ending)].rstrip() + ending for ending in endings)
        labels.append(next(option for option in options if option not in labels))
        if labels[-1] != name:
            contents.notes.append(f"{name} has the label {labels[-1]!r} in EDF")
    return labels


def _channel(signal: Any) -> Channel:
    # This raises for a calibration that is no number, where `data` would give raw counts without a word.
    _ = signal.physical_range, signal.digital_range
    unit, rate = signal.physical_dimension.strip(), signal.sampling_frequency
    channel = Channel(signal.label.strip(), np.array(signal.data), unit=unit, rate=rate)
    if is_marker(channel.name):
        channel.role, channel.reason = "marker", "its name says so"
    if channel.name == "Status" and unit == "Boolean":
        # BioSemi's triggers are the stored bits, whatever the header says about their scale.
        channel.values = signal.digital.astype(np.float64)
    return channel


def _has_rate(signal: Any, channel: Channel) -> bool:
    return bool(signal.sampling_frequency == channel.rate)


def _store(signal: Any, channel: Channel, notes: list[str]) -> None:
    """Put a channel's samples into its signal on the signal's own scale, so that the header stays."""
    (low, high), (bottom, top) = signal.physical_range, signal.digital_range
    counts = channel.values
    if low != high and bottom != top:
        counts = (counts - low) * ((top - bottom) / (high - low)) + bottom
    # Some devices record beyond the range that they declare.
    held = signal.digital
    limits = min(bottom, top, held.min()), max(bottom, top, held.max())
    export.note_clipping(channel.name, counts, limits, notes)
    held[:] = np.clip(np.rint(counts), *limits)


def _signal(
    kind: Any, channel: Channel, name: str, rate: float | None, notes: list[str], to_one: bool = False
) -> Any:
    """Make a signal on the scale that fits its values, or on that from -1 `to_one`."""
    values, bits = channel.values.astype(np.float64), 24 if kind.__name__ == "BdfSignal" else 16
    texts = {"label": export.ascii_form(name)[:16], "physical_dimension": export.ascii_form(channel.unit)[:8]}
    if channel.role == "marker" and np.abs(values - np.rint(values)).max() < 1e-3 and not to_one:
        codes, scale = _codes(name, np.rint(values), bits, notes)
        return kind(codes, rate, physical_range=scale, **texts)
    if np.abs(values).max() >= 1e7:
        raise ValueError(
            f"EDF can't state the range of {name}, which passes 10 million. Write another format"
        )
    signal = kind(values, rate, physical_range=(-1, 1) if to_one else None, **texts)
    if export.loses_detail(values, (signal.physical_max - signal.physical_min) / 2**bits):
        remedy = "Write a .bdf, which has 24" if bits == 16 else "Write a .csv or .mat"
        notes.append(
            f"a few far values set the range of {name}, so the rest loses detail in {bits} bits. {remedy}"
        )
    return signal


def _codes(name: str, codes: Array, bits: int, notes: list[str]) -> tuple[Array, tuple[int, int]]:
    """Give whole numbers, and a range with one step for each, so that they are stored exactly."""
    half = 2 ** (bits - 1)
    if codes.min() >= -half and codes.max() < half:
        return codes, (-half, half - 1)
    if codes.min() < 0 or codes.max() >= 2 * half:
        remedy = "A .bdf keeps 24" if bits == 16 else "A .csv or .mat keeps all"
        notes.append(f"the codes of {name} keep their low {bits} bits, and lose the higher ones. {remedy}")
        codes = codes % (2 * half)
    return codes, (-half, half - 1) if codes.max() < half else (0, 2 * half - 1)


def _record(length: int, rate: float, most: int) -> tuple[int, str]:
    """Choose the samples and the seconds of a data record.

    It keeps the rate, divides the length and lasts about a second, as far as it can and in that order.
    """

    def seconds(size: int) -> str:
        return f"{size / rate:.{max(0, 7 - len(str(int(size / rate))))}f}"[:8]

    def fault(size: int) -> tuple[float, int, float, float]:
        error = abs(float(seconds(size)) * rate / size - 1)
        return max(error, _RATE_ERROR), -length % size, round(error, 9), abs(math.log(size / rate))

    best = min(range(1, min(length, most) + 1), key=fault)
    if fault(best)[0] > 1e-3:
        raise ValueError(f"EDF can't state a rate of {rate:.7g} Hz. Write a .mat or .csv")
    return best, seconds(best)
