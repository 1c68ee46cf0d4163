"""WAV and FLAC files, through libsndfile. Full scale is 1."""

import re
import struct
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import IO

import numpy as np
import soundfile

from signals.files import export
from signals.files.contents import Array, Channel, Contents
from signals.files.limits import check_shape
from signals.files.options import ReadOptions

_BITS = {"PCM_U8": 8, "PCM_S8": 8, "PCM_16": 16, "PCM_24": 24, "PCM_32": 32}
_INTEGERS = {"uint8": ("PCM_U8", 128), "int8": ("PCM_U8", 0), "int16": ("PCM_16", 0), "int32": ("PCM_32", 0)}
_WRITTEN_ANEW = (b"fmt ", b"data", b"fact", b"PEAK", b"JUNK", b"PAD ", b"FLLR", b"ds64")
_UNKNOWN_LENGTH = 2**63 - 1
_MASK = slice(20, 24)
"""Where an extensible format chunk says which speaker each channel is for."""
_TAGS, _CHUNKS, _SPEAKERS = "the tags", "the cue points and other chunks", "the speakers' places"


@dataclass(frozen=True)
class _Sound:
    """What is needed to write a sound back. `chunks` are those of a WAV that libsndfile doesn't write."""

    subtype: str
    format: str = "WAV"
    tags: dict[str, str] = field(default_factory=dict)
    mask: bytes = b""
    chunks: bytes = b""


def read(path: Path, options: ReadOptions) -> Contents:
    with path.open("rb") as file, soundfile.SoundFile(file) as sound:
        if sound.frames == _UNKNOWN_LENGTH:
            raise ValueError("its header states no length, as in a stream. Encode it again, into a file")
        check_shape((sound.frames, sound.channels))
        samples = sound.read(sound.frames, always_2d=True)
        source = _Sound(sound.subtype, sound.format, sound.copy_metadata(), *_beside_samples(path))
        names = ("left", "right") if sound.channels == 2 else ("",) * sound.channels
        channels = [
            Channel(name, samples[:, i], rate=float(sound.samplerate)) for i, name in enumerate(names)
        ]
        cut_short = re.search(r"(?m)^data : \d+ \(should be", sound.extra_info)
    notes = [f"its header and its size disagree, and {len(samples):,} samples are read"] if cut_short else []
    held = {_TAGS: source.tags, _CHUNKS: source.chunks, _SPEAKERS: len(channels) > 2 and any(source.mask)}
    arrays = {"data": samples[:, 0] if len(channels) == 1 else samples}
    return Contents(channels, arrays, source, notes, extras=[name for name, value in held.items() if value])


def write(path: Path, contents: Contents) -> None:
    form = path.suffix[1:].upper()
    channels = export.gapless(contents, export.sampled(contents, export.alike(contents, form), form), form)
    samples = np.stack([channel.values for channel in channels], axis=1)
    exact = channels[0].rate or 0
    rate = max(1, round(exact))
    if rate >= 2**31:
        raise ValueError(f"{form} can't state a rate of {exact:.7g} Hz. Write a .mat or .csv")
    if abs(rate - exact) > 1e-6 * exact:
        contents.notes.append(f"{form} has whole rates only, so {exact:.7g} Hz is written as {rate} Hz")
    sound = contents.source
    if not isinstance(sound, _Sound):
        subtype, zero = _INTEGERS.get(samples.dtype.name, ("FLOAT", 0))
        sound = _Sound(subtype)
        if subtype in _BITS:
            samples = (samples.astype(np.float64) - zero) / 2.0 ** (_BITS[subtype] - 1)
    # The other codecs work in blocks, and would pad the last one.
    subtype = sound.subtype if sound.subtype in (*_BITS, "FLOAT", "DOUBLE", "ULAW", "ALAW") else "PCM_16"
    container = sound.format if form == "WAV" and sound.format in ("WAVEX", "RF64") else form
    if form == "FLAC":
        subtype, samples = _for_flac(subtype, samples, contents.notes)
    elif subtype == "PCM_S8":
        subtype = "PCM_U8"
    if subtype not in ("FLOAT", "DOUBLE"):
        export.note_clipping("the sound", samples, (-1, 1), contents.notes)
    elif subtype == "FLOAT" and any(
        export.loses_detail(column, float(np.spacing(np.float32(np.abs(column).min()))))
        for column in samples.T
    ):
        subtype = "DOUBLE"
    with path.open("w+b") as file:
        with soundfile.SoundFile(file, "w", rate, len(channels), subtype, format=container) as out:
            for tag, text in sound.tags.items():
                setattr(out, tag, text)
            out.write(_stored(samples, subtype))
        if form == "WAV":
            _restore(file, sound)
    kept = [_TAGS, _SPEAKERS, *[_CHUNKS] * (container != "RF64")] if form == "WAV" else [_TAGS]
    export.note_lost_extras(contents, form, kept)


def _for_flac(subtype: str, samples: Array, notes: list[str]) -> tuple[str, Array]:
    if samples.shape[1] > 8:
        raise ValueError("FLAC holds 8 channels at most. Write a .wav")
    if subtype in ("PCM_U8", "PCM_S8", "PCM_16", "PCM_24"):
        return subtype.replace("U8", "S8"), samples
    peak = max(1.0, float(np.abs(samples).max()))
    scaled = f", after a division by {peak:.7g}" if peak > 1 else ""
    notes.append(f"FLAC has whole numbers up to 24 bits, so the samples are rounded to that{scaled}")
    return "PCM_24", samples / peak


def _chunks(file: IO[bytes]) -> Iterator[tuple[bytes, int]]:
    """Give the type and the size of each chunk of a WAV, while the file stands at its content."""
    file.seek(0)
    is_wav = file.read(12)[:4] in (b"RIFF", b"RF64")
    while is_wav and len(head := file.read(8)) == 8 and re.fullmatch(rb"[\w ]{4}", head[:4]):
        (kind, size), start = struct.unpack("<4sI", head), file.tell()
        yield kind, size
        file.seek(start + size + size % 2)


def _beside_samples(path: Path) -> tuple[bytes, bytes]:
    """Give the speaker mask, and the chunks that libsndfile passes over."""
    mask, chunks = b"", []
    with path.open("rb") as file:
        for kind, size in _chunks(file):
            body = b"" if kind == b"data" else file.read(min(size, path.stat().st_size))
            if kind == b"fmt " and body.startswith(b"\xfe\xff"):
                mask = body[_MASK]
            elif kind not in _WRITTEN_ANEW and kind + body[:4] != b"LISTINFO" and len(body) == size:
                chunks.append(struct.pack("<4sI", kind, size) + body + bytes(size % 2))
    return mask, b"".join(chunks)


def _restore(file: IO[bytes], sound: _Sound) -> None:
    for kind, size in _chunks(file):
        if kind == b"fmt " and size >= _MASK.stop:
            file.seek(_MASK.start, 1)
            file.write(sound.mask)
    if sound.chunks and sound.format != "RF64":
        file.write(bytes(file.seek(0, 2) % 2) + sound.chunks)
        size = file.tell() - 8
        file.seek(4)
        file.write(struct.pack("<I", size))


def _stored(samples: Array, subtype: str) -> Array:
    """Round and clip the samples for a subtype, because libsndfile truncates, and wraps in some codecs."""
    if subtype in ("FLOAT", "DOUBLE"):
        return samples.astype(np.float64)
    bits = _BITS.get(subtype, 16)
    full = 2 ** (bits - 1)
    lowest = -full if subtype in _BITS else 1 - full
    return np.clip(np.rint(samples * full), lowest, full - 1).astype(np.int32) << (32 - bits)
