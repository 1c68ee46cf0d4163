"""Clean signals from users' files, folders and patterns."""

import hashlib
import itertools
import logging
import math
import re
from collections.abc import Iterator, Sequence
from functools import partial
from pathlib import Path, PurePosixPath
from typing import Any, NamedTuple

import numpy as np

from harness.config.file_items import (
    MAX_VARIANTS,
    check_keys,
    list_folder,
    read_options,
    say_how_read,
    whereabouts,
)
from harness.config.file_selection import Selection, Source, Taken
from harness.core import registry, values
from harness.core.names import recording_key
from harness.core.paths import portable_path, user_path
from harness.core.variants import Recording, Variant, annotation_trait, labelled
from harness.errors import InputError
from signals import Signal, annotations, datasets, files

MAX_STORED_SAMPLES = 2**31
_CHOICES = ("channel", "start", "centre", "colour", "highpass")
OPTIONS = (*_CHOICES, "segments", "rate", "group", "annotator")
_FOR_RECORDINGS = ("start", "highpass", "segments")
log = logging.getLogger(__name__)


class FileOptions(NamedTuple):
    """What a sweep asks of all its files: the `signal_options`, and whether a metric needs annotations."""

    defaults: dict[str, Any]
    annotated: bool = False


class _File(NamedTuple):
    """One file of an item.

    `name` is what labels call it, below its data set if it is `from_folder`. `given` is the path of the
    item that it came from, as the cube stores it.
    """

    path: str
    name: str
    given: str
    dataset: str
    from_folder: bool
    where: dict[str, Any]


def checked_options(options: Any) -> dict[str, Any]:
    """Check the keys of `signal_options`, and spell them in one way."""
    if not isinstance(options, dict):
        raise InputError(f"signal_options must be keys with values, as in {{segments: 4}}, not {options!r}.")
    options = _respelled(options)
    check_keys("signal", options, OPTIONS, where="signal_options")
    return {key: value for key, value in options.items() if value is not None}


def file_signals(
    given: dict[str, Any], lengths: Sequence[int | None], asked: FileOptions
) -> Iterator[Variant[Signal]]:
    """Give a signal for each file and segment of an item, and for each combination of its lists.

    The defaults of the item's keys stay out of the labels. An item may bring its own, as those in a cube do.
    """
    own = _respelled(given)
    options = checked_options(own.pop("signal_options")) if "signal_options" in own else asked.defaults
    check_keys("signal", own, OPTIONS)
    options = {key: value for key, value in options.items() if key not in own}
    merged = options | own
    lists = {key: values.as_list(key, merged[key]) for key in _CHOICES if merged.get(key) is not None}
    listed = [key for key in ("path", *_CHOICES) if isinstance(merged.get(key), list)]
    for path in (values.text("path", each) for each in values.as_list("path", own["path"])):
        found, made = _files(path), list[Variant[Signal]]()
        _check_count(path, len(found) * math.prod(map(len, lists.values())))
        crops, several, stored = set[str](), set[str](), 0
        for file in found:
            source = Source(file.path, read_options(merged))
            if len(found) == 1:
                say_how_read(file.path, source.contents())
            for combination in itertools.product(*lists.values()):
                chosen = merged | dict(zip(lists, combination, strict=True))
                with values.refusing(f"can't use {file.path} as a signal"):
                    item = _Item(file, source, chosen, options, listed, lengths)
                    new = list(item.variants(asked.annotated))
                crops |= {file.path} if item.is_cropped else set()
                several |= {item.base} if item.chose_the_channel else set()
                made += new
                stored += sum(math.prod(each.shape) for signal in new for each in signal.recordings.values())
                _check_count(path, len(made))
                check_storage(stored)
        _note_choices(path, made, len(found), len(crops), several)
        yield from made


def check_storage(samples: int) -> None:
    if samples > MAX_STORED_SAMPLES:
        raise InputError(
            f"the files in signals have more than {MAX_STORED_SAMPLES:,} samples, which is the limit for "
            "one sweep. Take fewer files with a pattern, or a part of each with n."
        )


def _check_count(path: str, count: int) -> None:
    if count > MAX_VARIANTS:
        raise InputError(
            f"{path} has more than {MAX_VARIANTS:,} variants. Take fewer files with a pattern, or fewer "
            "segments."
        )


def _respelled(given: dict[str, Any]) -> dict[str, Any]:
    british = {"center": "centre", "color": "colour"}
    return {key if british.get(key) in given else british.get(key, key): each for key, each in given.items()}


def _files(path: str) -> list[_File]:
    if not (listing := list_folder("signal", path)):
        where = whereabouts(user_path(path).resolve().parent)
        dataset = next(iter(where["folders"]), "")
        return [_File(path, Path(path).name, portable_path(path), dataset, False, where)]
    folder, pattern, below = listing
    resolved = user_path(folder).resolve()
    # A link keeps its own name, under which the user knows the data set.
    dataset = resolved.name if Path(folder).name in ("", "..", "~") else Path(folder).name
    where = whereabouts(resolved)
    where["folders"] = where["folders"][1:]
    given = PurePosixPath(portable_path(folder), "" if pattern == "*" else pattern).as_posix()
    return [
        _File(Path(folder, each).as_posix(), each.removesuffix(".hea"), given, dataset, True, where)
        for each in below
    ]


class _Item:
    """One file with one value for each key. `listed` are the keys that were given as lists."""

    def __init__(
        self, file: _File, source: Source, chosen: dict[str, Any], options: dict[str, Any],
        listed: list[str], lengths: Sequence[int | None],
    ) -> None:  # fmt: skip
        self._file, self._chosen, self._listed, self._lengths = file, chosen, listed, lengths
        self._options = options
        contents = source.contents()
        # A default that can't apply to this file is left out. The item's own keys are refused there.
        idle = ["segments"] * (None in lengths)
        idle += _FOR_RECORDINGS if contents.main_signals()[0].values.ndim > 1 else ()
        self._used = {k: v for k, v in chosen.items() if v is not None and not (k in options and k in idle)}
        self._selection = Selection.of(source, self._used)
        self._taken: Taken = self._selection.take()
        self._dataset = file.dataset
        if file.from_folder and "label" in chosen:
            self._dataset = values.text("label", chosen["label"])
        self._name = f"{self._dataset}/{file.name}" if file.from_folder else file.name
        self.base, self.chose_the_channel = self._with_channel(contents)
        self.is_cropped = False

    def variants(self, annotated: bool) -> Iterator[Variant[Signal]]:
        selection, taken, common = self._selection, self._taken, self._traits()
        count = self._used.get("segments")
        if count is not None and count != "all":
            count = values.integer("segments", count, 1, MAX_VARIANTS)
        starts = {n: selection.starts(n, count) for n in self._lengths}
        events = self._events() if annotated else []
        for index in range(min(map(len, starts.values()))):
            segment = {} if count is None else {"segment": index}
            fingerprint = taken.fingerprint
            if segment:
                fingerprint = hashlib.sha256(f"{fingerprint} {index}".encode()).hexdigest()[:32]
            parts = {n: taken.cut(n, starts[n][index]) for n in self._lengths}
            is_whole = all(part.size == taken.channel.values.size for part in parts.values())
            self.is_cropped |= not is_whole
            traits = common | (_checksum(taken) if is_whole else {})
            if events:
                found = {n: annotations.within(events, starts[n][index], len(parts[n])) for n in parts}
                traits |= annotation_trait(found)
            yield Variant(
                self._label(segment),
                registry.builtin("signal", "file"),
                selection.parameters | segment,
                item=self._item(),
                fingerprint=fingerprint,
                traits=traits,
                recordings={
                    n: Recording(
                        recording_key(fingerprint, n),
                        part.shape,
                        partial(selection.load, taken.fingerprint, n, starts[n][index]),
                    )
                    for n, part in parts.items()
                },
            )

    def _events(self) -> list[annotations.Annotation]:
        """Events are placed by the file's own rate, whichever the item gives."""
        annotator, taken = values.text("annotator", self._used.get("annotator", "atr")), self._taken
        if not (rate := taken.channel.rate):
            return []
        return annotations.read_annotations(self._selection.source.path, taken.contents, rate, annotator)

    def _traits(self) -> dict[str, Any]:
        file, selection = self._file, self._selection
        traits = datasets.traits(self._taken.channel, self._taken.stored_as) | file.where
        traits |= {"dataset": self._dataset, "group": self._group()}
        traits["centred"] = selection.centre or selection.highpass is not None
        traits |= {"rate": selection.rate} if selection.rate else {}
        return traits | ({"from_folder": True} if file.from_folder else {})

    def _group(self) -> str:
        if "group" not in self._used:
            return self._name
        pattern, file = values.text("group", self._used["group"]), self._file
        try:
            found = re.search(pattern, file.name) or re.search(pattern, Path(file.path).as_posix())
        except re.error as error:
            raise ValueError(f"group is no regular expression ({error})") from error
        if not found or not (subject := "".join(filter(None, found.groups())) or found[0]):
            raise ValueError(f"the expression of group, {pattern}, finds nothing in its path")
        return subject

    def _item(self) -> dict[str, Any]:
        """Give the item that makes this signal again, with the other files of its folder."""
        stored = self._chosen | {"path": self._file.given}
        stored |= {name: [stored[name]] for name in self._listed}
        defaults = {key: stored.pop(key) for key in self._options}
        return {"name": "file"} | stored | ({"signal_options": defaults} if defaults else {})

    def _with_channel(self, contents: files.Contents) -> tuple[str, bool]:
        """Name the file, and its channel if there is a choice. Say whether the user left that choice."""
        key, channel = self._used.get("channel"), self._taken.original
        if key is None and (len(contents.signals) == 1 or channel not in contents.channels):
            return self._name, False
        if channel.name and [each.name for each in contents.channels].count(channel.name) <= 1:
            return f"{self._name}:{channel.name}", key is None
        return f"{self._name}:{contents.signals.index(channel) if key is None else key}", key is None

    def _label(self, segment: dict[str, int]) -> str:
        """Such as `ecg.csv:MLII(start=3600)`. After a label of the user's own, only what varies is shown."""
        label, listed = self.base, self._listed
        stated = [key for key in self._used if key in listed or key not in self._options]
        shown = sorted(key for key in _CHOICES[1:] if key in stated)
        if "label" in self._chosen and self._file.from_folder:
            shown = [key for key in shown if key in listed]
        elif "label" in self._chosen:
            label, shown = values.text("label", self._chosen["label"]), sorted(listed)
        return labelled(label, self._chosen | {"path": self._file.name} | segment, [*shown, *segment])


def _checksum(taken: Taken) -> dict[str, str]:
    """Give the trait `pixels` of an 8-bit image, by which a public data set is known."""
    values = taken.channel.values
    if values.ndim == 1 or taken.stored_as != np.uint8 or taken.centre:
        return {}
    pixels = values if values.dtype == np.uint8 else np.rint(values).astype(np.uint8)
    if pixels is not values and np.abs(pixels - values).max() > 1e-9:
        return {}
    return {"pixels": hashlib.sha256(pixels.tobytes()).hexdigest()}


def _note_choices(path: str, made: list[Variant[Signal]], count: int, crops: int, several: set[str]) -> None:
    """Say once for an item, and not for each of its files, what is left out."""
    if several:
        subject = f"{len(several):,} files of {path} have" if count > 1 else f"{path} has"
        others = ", and in each of the others the first that varies" * (len(several) > 1)
        log.info("%s several channels. %s is used%s; choose with channel.", subject, min(several), others)
    if crops:
        lengths = " or ".join(str(n) for n in made[0].recordings if n)
        start = made[0].parameters["start"]
        if any(len(each.shape) > 1 for each in made[0].recordings.values()):
            part = f"the central n × n pixels, with n={lengths}. n=null takes images whole"
        elif "segment" in made[0].parameters:
            part = f"segments of n={lengths} samples, {len(made):,} in all"
        else:
            part = f"{f'n={lengths}' if lengths else 'the'} samples from sample {start:,} on"
        subject = f"{crops:,} of the {count:,} files of {path} are" if count > 1 else f"{path} is"
        log.info("%s cut to %s.", subject, part)
