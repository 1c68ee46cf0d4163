"""WFDB records on this computer: a .hea header and the files that it names."""

import math
import re
from pathlib import Path
from typing import Any

import numpy as np

from signals.files import export
from signals.files.contents import Array, Channel, Contents
from signals.files.limits import check_shape, require
from signals.files.names import is_marker
from signals.files.options import ReadOptions

_COMMENTS = "the header's comments"


def read(path: Path, options: ReadOptions) -> Contents:
    wfdb = require("wfdb", "a WFDB record")
    # wfdb opens files through fsspec, which takes a leading protocol or a `::` as an address.
    name = str(path.absolute().with_suffix(""))
    if "::" in name:
        raise ValueError("wfdb can't open a path that has '::' in it. Rename the folder")
    header = wfdb.rdheader(name)
    _check_size(path, header)
    record = wfdb.rdrecord(name, smooth_frames=False)
    if not record.n_sig:
        raise ValueError("the record has no signals")
    parts = zip(record.sig_name, record.e_p_signal, record.units, record.samps_per_frame, strict=True)
    channels = [
        Channel(label or "", values, unit=unit or "", rate=float(record.fs * frames))
        for label, values, unit, frames in parts
    ]
    for channel in channels if len(channels) > 1 else ():
        if is_marker(channel.name) and (channel.values == np.rint(channel.values)).all():
            channel.role, channel.reason = "marker", "its name says so"
    return Contents(channels, source=record, extras=[_COMMENTS] if record.comments else [])


def write(path: Path, contents: Contents) -> None:
    """Write the header at `path`, and the samples beside it in a .dat file."""
    wfdb = require("wfdb", "a WFDB record")
    if not re.fullmatch(r"[-\w]+", path.stem, re.ASCII):
        raise ValueError("the name of a WFDB record may have only letters, digits, hyphens and underscores")
    channels = export.sampled(contents, export.alike(contents, "WFDB"), "WFDB")
    columns = [
        np.where(np.isfinite(each.values), each.values, np.nan).astype(np.float64) for each in channels
    ]
    # The lowest number of a format marks a gap.
    for bits in (16, 32):
        scales = [_scale(values, 2 ** (bits - 1) - 1) for values in columns]
        fine = list(map(_keeps, channels, columns, (gain for gain, _ in scales)))
        if all(fine):
            break
    if coarse := [contents.name_of(each) for each, kept in zip(channels, fine, strict=True) if not kept]:
        contents.notes.append(f"even in 32 bits, WFDB loses detail of {', '.join(coarse)}")
    counts = [
        np.nan_to_num(np.rint(values * gain) + baseline, nan=-(2 ** (bits - 1)))
        for values, (gain, baseline) in zip(columns, scales, strict=True)
    ]
    names = [export.ascii_form(contents.name_of(each)).strip() or "signal" for each in channels]
    source = contents.source if isinstance(contents.source, wfdb.Record) else wfdb.Record()
    wfdb.wrsamp(
        path.stem,
        channels[0].rate,
        [export.ascii_form(each.unit).replace(" ", "") or "NU" for each in channels],
        [f"{name} {i}" if names.count(name) > 1 else name for i, name in enumerate(names)],
        d_signal=np.stack(counts, axis=1).astype(np.int64),
        fmt=[str(bits)] * len(channels),
        adc_gain=[gain for gain, _ in scales],
        baseline=[baseline for _, baseline in scales],
        comments=source.comments,
        base_time=source.base_time,
        base_date=source.base_date,
        write_dir=str(path.parent),
    )
    export.note_lost_extras(contents, "WFDB", [_COMMENTS])


def _check_size(path: Path, header: Any) -> None:
    """Check the values that a header claims. If it states no length, count the usual two bytes for each."""
    names = set(getattr(header, "file_name", None) or ())
    per_frame = sum(each or 1 for each in getattr(header, "samps_per_frame", None) or ()) or header.n_sig
    if header.sig_len:
        check_shape((header.sig_len, per_frame))
    else:
        check_shape([sum(path.with_name(name).stat().st_size for name in names) // 2])


def _scale(values: Array, top: int) -> tuple[float, int]:
    """Choose a gain that is a power of two, so that whole numbers stay whole, and a baseline of 32 bits."""
    known = values[np.isfinite(values)]
    low, high = (float(known.min()), float(known.max())) if known.size else (0, 0)
    middle = low / 2 + high / 2
    gain = min((top - 1) / ((high - low) / 2 or 1), 2**30 / (abs(middle) or 1e-300))
    gain = 2.0 ** math.floor(math.log2(gain))
    return gain, -round(middle * gain)


def _keeps(channel: Channel, values: Array, gain: float) -> bool:
    return gain >= 1 if channel.role == "marker" else not export.loses_detail(values, 1 / gain)
