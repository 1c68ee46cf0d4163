"""The labelled events of a recording: from a WFDB record's annotation file, or from an EDF+ file."""

from bisect import bisect_left
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from signals.files import Contents

BEATS = tuple("NLRBAaJSVrFejnE/fQ?")
"""PhysioNet's labels of heartbeats. N is a normal beat. Its other labels mark rhythms, noise and so on."""


class Annotation(NamedTuple):
    """An event that starts at `sample`, and lasts for `length` samples."""

    sample: int
    label: str
    length: int = 0


def read_annotations(path: Path, contents: Contents, rate: float, annotator: str = "atr") -> list[Annotation]:
    """List a file's events in order, counted in samples at `rate`. `annotator` is a WFDB file's extension."""
    if path.suffix.lower() in (".edf", ".bdf"):
        events = [(each.onset, each.text, each.duration or 0) for each in contents.source.annotations]
    else:
        events = _from_wfdb(path.with_suffix("") if path.suffix in (".hea", ".dat") else path, annotator)
    return sorted(Annotation(round(onset * rate), label, round(span * rate)) for onset, label, span in events)


def within(events: Sequence[Annotation], start: int, n: int) -> list[Annotation]:
    """Give the events of n samples from `start`, counted from there, and cut to those samples.

    >>> within([Annotation(2, "N"), Annotation(4, "sleep", 9), Annotation(7, "V")], start=5, n=5)
    [Annotation(sample=0, label='sleep', length=5), Annotation(sample=2, label='V', length=0)]
    """
    found = []
    for sample, label, length in events[: bisect_left(events, (start + n,))]:
        if sample >= start or sample + length > start:
            first = max(sample, start)
            found.append(Annotation(first - start, label, min(sample + length, start + n) - first))
    return found


def _from_wfdb(record: Path, annotator: str) -> list[tuple[float, str, float]]:
    if not all(Path(f"{record}.{extension}").is_file() for extension in ("hea", annotator)):
        return []
    import wfdb

    try:
        found = wfdb.rdann(str(record.absolute()), annotator)
        return [
            (at / found.fs, str(label), 0)
            for at, label in zip(found.sample.tolist(), found.symbol, strict=True)
        ]
    except Exception as error:
        # The library has no error of its own for a damaged file.
        raise ValueError(f"its annotations in {record.name}.{annotator} can't be read ({error})") from error
