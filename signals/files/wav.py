"""WAV files. Full scale is 1."""

import re
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
import soundfile

from signals.files import export
from signals.files.contents import Array, Channel, Contents
from signals.files.limits import check_shape
from signals.files.options import ReadOptions

_BITS = {"PCM_U8": 8, "PCM_S8": 8, "PCM_16": 16, "PCM_24": 24, "PCM_32": 32}
_INTEGERS = {"uint8": ("PCM_U8", 128), "int8": ("PCM_U8", 0), "int16": ("PCM_16", 0), "int32": ("PCM_32", 0)}


@dataclass(frozen=True)
class _Sound:
    subtype: str
    format: str = "WAV"
    tags: dict[str, str] = field(default_factory=dict)


def read(path: Path, options: ReadOptions) -> Contents:
    with path.open("rb") as file, soundfile.SoundFile(file) as sound:
        check_shape((sound.frames, sound.channels))
        samples = sound.read(sound.frames, always_2d=True)
        source = _Sound(sound.subtype, sound.format, sound.copy_metadata())
        names = ("left", "right") if sound.channels == 2 else ("",) * sound.channels
        channels = [
            Channel(name, samples[:, i], rate=float(sound.samplerate)) for i, name in enumerate(names)
        ]
        cut_short = re.search(r"(?m)^data : \d+ \(should be", sound.extra_info)
    notes = [f"its header and its size disagree, and {len(samples):,} samples are read"] if cut_short else []
    return Contents(channels, {"data": samples[:, 0] if len(channels) == 1 else samples}, source, notes)


def write(path: Path, contents: Contents) -> None:
    channels = export.sampled(contents, export.alike(contents, "WAV"), "WAV")
    samples = np.stack([channel.values for channel in channels], axis=1)
    exact = channels[0].rate or 0
    rate = max(1, round(exact))
    if abs(rate - exact) > 1e-6 * exact:
        contents.notes.append(f"WAV has whole rates only, so {exact:.7g} Hz is written as {rate} Hz")
    sound = contents.source
    if not isinstance(sound, _Sound):
        subtype, zero = _INTEGERS.get(samples.dtype.name, ("FLOAT", 0))
        sound = _Sound(subtype)
        if subtype in _BITS:
            samples = (samples.astype(np.float64) - zero) / 2.0 ** (_BITS[subtype] - 1)
    # These codecs work in blocks, and would pad the last one.
    subtype = sound.subtype if sound.subtype in (*_BITS, "FLOAT", "DOUBLE", "ULAW", "ALAW") else "PCM_16"
    container = sound.format if sound.format in ("WAVEX", "RF64") else "WAV"
    with (
        path.open("wb") as file,
        soundfile.SoundFile(file, "w", rate, len(channels), subtype, format=container) as out,
    ):
        for tag, text in sound.tags.items():
            setattr(out, tag, text)
        out.write(_stored(samples, subtype))


def _stored(samples: Array, subtype: str) -> Array:
    """Rounded here, because libsndfile truncates, and wraps in some codecs."""
    if subtype in ("FLOAT", "DOUBLE"):
        return samples.astype(np.float64)
    bits = _BITS.get(subtype, 16)
    full = 2 ** (bits - 1)
    lowest = -full if subtype in _BITS else 1 - full
    return np.clip(np.rint(samples * full), lowest, full - 1).astype(np.int32) << (32 - bits)
