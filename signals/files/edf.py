"""EDF, EDF+ and BDF, through edfio."""

import math
import warnings
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from signals.files import export
from signals.files.contents import Channel, Contents
from signals.files.limits import check_shape, require
from signals.files.options import ReadOptions
from signals.files.roles import is_marker_name

_DURATION = slice(244, 252)
"""Where the header has the seconds of one data record."""
_HEADER, _BEFORE_RANGES = 256, 104
"""Bytes of the file's header, and of each signal's label, transducer and unit."""


def read(path: Path, options: ReadOptions) -> Contents:
    edfio = require("edfio", "an EDF or BDF file")
    with path.open("rb") as file, warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        wide = file.read(1) == b"\xff"
        check_shape([path.stat().st_size // (3 if wide else 2)])
        file.seek(0)
        edf = (edfio.read_bdf if wide else edfio.read_edf)(file, header_encoding="latin-1")
        channels = [_channel(signal) for signal in edf.signals]
    if edf.reserved.startswith(("EDF+D", "BDF+D")) and edf.num_data_records and not edf.is_continuous:
        raise ValueError("it has gaps in time between its data records (EDF+D). Export each part by itself")
    return Contents(channels, source=edf, notes=[str(each.message).rstrip(".") for each in caught])


def write(path: Path, contents: Contents) -> None:
    edfio = require("edfio", "an EDF or BDF file")
    wide = path.suffix.lower() == ".bdf"
    kind, signal_kind = (edfio.Bdf, edfio.BdfSignal) if wide else (edfio.Edf, edfio.EdfSignal)
    source = contents.source
    if isinstance(source, kind):
        for signal, channel in zip(source.signals, contents.channels, strict=True):
            if channel.changed:
                _store(signal, channel)
        path.write_bytes(source.to_bytes())
    elif isinstance(source, edfio.Edf | edfio.Bdf):
        signals = [_signal(signal_kind, each, each.name, each.rate) for each in contents.channels]
        edf = kind(
            signals,
            starttime=source.starttime,
            data_record_duration=source.data_record_duration,
            annotations=source.annotations or None,
        )
        # The patient, the recording and the date stand in the same bytes of both formats.
        data = edf.to_bytes()
        path.write_bytes(data[:8] + source.to_bytes()[8:184] + data[184:])
    else:
        path.write_bytes(_from_other_format(kind, signal_kind, contents))


def _from_other_format(kind: Any, signal_kind: Any, contents: Contents) -> bytearray:
    channels = export.sampled(contents, export.alike(contents, "EDF"), "EDF")
    size, seconds = _record(len(channels[0].values), channels[0].rate or 0)
    signals, bounds = [], {}
    for place, (channel, label) in enumerate(zip(channels, _labels(contents, channels), strict=True)):
        peak = float(np.abs(channel.values.astype(np.float64)).max())
        if 1e-99 < peak < 1e-3:
            # edfio states a range with no exponent, which leaves such values a few levels at best.
            bounds[place] = f"{1.06 * peak:.1e}"
            scaled = replace(channel, values=channel.values / float(bounds[place]))
            signals.append(_signal(signal_kind, scaled, label, size, physical_range=(-1, 1)))
        else:
            signals.append(_signal(signal_kind, channel, label, size))
    # edfio wants a duration that divides the length exactly, which 8 characters seldom allow.
    patched = bytearray(kind(signals, data_record_duration=1).to_bytes())
    patched[_DURATION] = seconds.ljust(8).encode()
    for place, bound in bounds.items():
        low = _HEADER + _BEFORE_RANGES * len(signals) + 8 * place
        for start, text in ((low, f"-{bound}"), (low + 8 * len(signals), bound)):
            patched[start : start + 8] = text.ljust(8).encode()
    return patched


def _labels(contents: Contents, channels: list[Channel]) -> list[str]:
    """Names cut to the 16 characters of a label, and numbered where that makes two alike."""
    labels: list[str] = []
    for name in (contents.name_of(channel) for channel in channels):
        plain = export.ascii_form(name)
        endings = ("", *(f"_{count}" for count in range(2, len(channels) + 1)))
        options = (plain[: 16 - len(ending)].rstrip() + ending for ending in endings)
        labels.append(next(option for option in options if option not in labels))
        if labels[-1] != plain:
            contents.notes.append(f"{name} has the label {labels[-1]} in EDF")
    return labels


def _channel(signal: Any) -> Channel:
    # This raises for a calibration that is no number, where `data` would give raw counts without a word.
    _ = signal.physical_range, signal.digital_range
    return Channel(
        signal.label.strip(),
        np.array(signal.data),
        "marker" if is_marker_name(signal.label) else "signal",
        signal.physical_dimension.strip(),
        signal.sampling_frequency,
    )


def _store(signal: Any, channel: Channel) -> None:
    """On the signal's own scale, so that its header stays as it is."""
    (low, high), (bottom, top) = signal.physical_range, signal.digital_range
    counts = channel.values
    if low != high and bottom != top:
        counts = (counts - low) * ((top - bottom) / (high - low)) + bottom
    # Some devices record beyond the range that they declare.
    held = signal.digital
    held[:] = np.clip(np.rint(counts), min(bottom, top, held.min()), max(bottom, top, held.max()))


def _signal(kind: Any, channel: Channel, name: str, rate: float | None, **options: Any) -> Any:
    values = channel.values.astype(np.float64)
    if np.abs(values).max() >= 1e7:
        raise ValueError(
            f"EDF can't state the range of {name}, which passes 10 million. Write another format"
        )
    label, unit = export.ascii_form(name)[:16], export.ascii_form(channel.unit)[:8]
    return kind(values, rate, label=label, physical_dimension=unit, **options)


def _record(length: int, rate: float) -> tuple[int, str]:
    """The samples and seconds of a data record that divides the length and keeps the rate best."""

    def seconds(size: int) -> str:
        return f"{size / rate:.{max(0, 7 - len(str(int(size / rate))))}f}"[:8]

    def fault(size: int) -> tuple[float, float]:
        return round(abs(float(seconds(size)) * rate / size - 1), 9), abs(math.log(size / rate))

    small = [size for size in range(1, math.isqrt(length) + 1) if length % size == 0]
    best = min([*small, *(length // size for size in small)], key=fault)
    return best, seconds(best)
