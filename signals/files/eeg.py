"""BrainVision, EEGLAB and FIF recordings, through MNE."""

import re
import warnings
from pathlib import Path

from signals.files import mat
from signals.files.contents import Channel, Contents
from signals.files.limits import check_channels, check_shape, require
from signals.files.names import is_marker
from signals.files.options import ReadOptions


def read(path: Path, options: ReadOptions) -> Contents:
    mne = require("mne", "a BrainVision, EEGLAB or FIF file")
    suffix, codes = path.suffix.lower(), mne.io.constants.FIFF
    opener = {
        ".vhdr": mne.io.read_raw_brainvision,
        ".set": mne.io.read_raw_eeglab,
        ".fif": mne.io.read_raw_fif,
    }
    check_channels(_claimed_channels(path))
    # MNE's warnings are about names of files and places of electrodes.
    with warnings.catch_warnings(), mne.use_log_level("error"):
        warnings.simplefilter("ignore")
        raw = opener[suffix](path)
        check_channels(len(raw.ch_names))
        check_shape((raw.n_times, len(raw.ch_names)))
        samples = raw.get_data()
    # MNE gives SI units, and the field writes these.
    units = {
        codes.FIFF_UNIT_V: ("µV", 1e6),
        codes.FIFF_UNIT_T: ("fT", 1e15),
        codes.FIFF_UNIT_T_M: ("fT/cm", 1e13),
    }
    channels = []
    for values, kind, about in zip(samples, raw.get_channel_types(), raw.info["chs"], strict=True):
        channel = Channel(about["ch_name"], values, rate=float(raw.info["sfreq"]))
        if kind == "stim" or is_marker(channel.name):
            channel.role, channel.reason = "marker", "it is a trigger channel"
        elif about["unit"] in units:
            channel.unit, scale = units[about["unit"]]
            values *= scale
        channels.append(channel)
    events = [
        (float(each["onset"] - raw.first_time), float(each["duration"]) or None, str(each["description"]))
        for each in raw.annotations
    ]
    extras = {"the start time": raw.info["meas_date"], "the places of the sensors": raw.info["dig"]}
    extras["the list of bad channels"] = raw.info["bads"]
    return Contents(channels, events=events, extras=[name for name, value in extras.items() if value])


def _claimed_channels(path: Path) -> int:
    """Count the channels that a header claims. MNE would make room for them all before we could refuse."""
    if path.suffix.lower() == ".vhdr":
        return max(
            map(int, re.findall(rb"(?i)NumberOfChannels\s*[=:]\s*(\d+)", path.read_bytes())), default=0
        )
    # A .set is a MAT file, and loading it as one checks the sizes of its arrays too.
    arrays = mat.load(path)[0] if path.suffix.lower() == ".set" else {}
    return max(
        (int(arrays[name].max(initial=0)) for name in ("nbchan", "EEG.nbchan") if name in arrays), default=0
    )
