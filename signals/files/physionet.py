"""WFDB records on this computer: a .hea header and the files that it names."""

from pathlib import Path

from signals.files.contents import Channel, Contents
from signals.files.limits import check_shape, require
from signals.files.options import ReadOptions


def read(path: Path, options: ReadOptions) -> Contents:
    wfdb = require("wfdb", "a WFDB record")
    # wfdb opens files through fsspec, which takes a leading protocol or a `::` as an address.
    name = str(path.absolute().with_suffix(""))
    if "::" in name:
        raise ValueError("wfdb can't open a path that has '::' in it. Rename the folder")
    header = wfdb.rdheader(name)
    check_shape((header.sig_len or 0, header.n_sig))
    record = wfdb.rdrecord(name, smooth_frames=False)
    if not record.n_sig:
        raise ValueError("the record has no signals")
    parts = zip(record.sig_name, record.e_p_signal, record.units, record.samps_per_frame, strict=True)
    return Contents(
        [
            Channel(label or "", values, unit=unit or "", rate=float(record.fs * frames))
            for label, values, unit, frames in parts
        ]
    )
