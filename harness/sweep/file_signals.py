"""Signals from users' files. The client reads them, so that workers and replay need no file."""

import itertools
import logging
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from harness import registry
from harness.cube.privacy import portable_path
from harness.errors import InputError, unknown
from harness.paths import user_path
from harness.registry import Entry
from harness.sweep import values
from harness.sweep.variants import MAX_VARIANTS, Variant, labelled
from signals import Signal, files
from signals.catalog import FILE
from signals.files import excerpt
from signals.files.limits import MAX_VALUES
from signals.files.options import MEANINGS

_CHOICES = ("channel", "start", "centre")
_LISTS = ("path", *_CHOICES)
log = logging.getLogger(__name__)


class _FileEntry(Entry[Signal]):
    """The built-in `file` with the `ndim` of one file, which a worker's own table would not know."""

    def __reduce__(self) -> tuple[Any, ...]:
        return _entry, (self.definition.ndim,)


@dataclass(frozen=True, eq=False)
class _FileVariant(Variant[Signal]):
    digest: str = ""

    @property
    def fingerprint(self) -> str:
        return self.digest


def as_file_item(item: Any) -> dict[str, Any] | None:
    """A list item with its path under `path`, or None if it is no file."""
    given = dict(item) if isinstance(item, dict) else {"name": item}
    name = given.pop("name", "file" if "path" in given else None)
    if name == "file":
        return given
    if not isinstance(name, str) or name in registry.entries("signal") or "path" in given:
        return None
    path = Path(name)
    try:
        is_path = path.name != name or path.suffix[1:2].isalpha() or files.is_readable(path)
    except OSError:
        return None
    return {"path": name} | given if is_path else None


def expand_file(given: dict[str, Any], lengths: Sequence[int]) -> Iterator[Variant[Signal]]:
    """One variant for each combination of the lists of paths, channels, starts and centrings."""
    if "center" in given and "centre" not in given:
        given = {"centre" if key == "center" else key: value for key, value in given.items()}
    for key in given:
        if key not in (*_LISTS, *MEANINGS, "label"):
            raise unknown("parameter", key, (*_LISTS, *MEANINGS), "signal 'file'")
    if given.get("path") is None:
        raise InputError("the signal 'file' needs a value for 'path', as in {name: file, path: ecg.csv}.")
    options = read_options(given)
    lists = {key: values.as_list(key, given[key]) for key in _LISTS if given.get(key) is not None}
    listed = [key for key in _LISTS if isinstance(given.get(key), list)]
    choices = [key for key in _CHOICES if key in lists]
    combinations = list(
        itertools.islice(itertools.product(*(lists[key] for key in choices)), MAX_VARIANTS + 1)
    )
    if len(combinations) * len(lists["path"]) > MAX_VARIANTS:
        raise InputError(f"'file' has more than {MAX_VARIANTS:,} variants.")
    for path in (values.text("path", each) for each in lists["path"]):
        file = user_path(path)
        with refusing(f"can't use {path} as a signal"):
            contents = files.read(file, options)
            for combination in combinations:
                chosen = given | dict(zip(choices, combination, strict=True)) | {"path": path}
                yield _variant(contents, chosen, listed, lengths)
        for note in contents.notes:
            log.warning("warning: %s: %s.", path, note)


def read_options(given: Mapping[str, Any]) -> files.ReadOptions:
    try:
        return files.ReadOptions(**{key: given.get(key) for key in MEANINGS})
    except ValueError as error:
        raise InputError(f"{error}.") from error


@contextmanager
def refusing(what: str) -> Iterator[None]:
    """Turn the refusals of `signals.files` into ours."""
    try:
        yield
    except ValueError as error:
        raise InputError(f"{what}: {str(error).rstrip('.')}.") from error


def _variant(
    contents: files.Contents, chosen: dict[str, Any], listed: list[str], lengths: Sequence[int]
) -> Variant[Signal]:
    """`chosen` has one value for each key, and `listed` are the keys that were given as lists."""
    key = chosen.get("channel")
    channel = excerpt.choose(contents, key)
    start = values.integer("start", 0 if chosen.get("start") is None else chosen["start"], 0, MAX_VALUES)
    centre = (
        channel.values.ndim == 1 if chosen.get("centre") is None else values.flag("centre", chosen["centre"])
    )
    samples = {n: excerpt.cut(contents, channel, n, start, centre) for n in lengths}
    label = _label(contents, channel, chosen, listed)
    stored = chosen | {"path": portable_path(chosen["path"])}
    item = {"name": "file"} | stored | {name: [stored[name]] for name in listed}
    parameters = {"channel": key, "start": start, "centre": centre} | read_options(chosen).given()
    digest = excerpt.digest(channel, start, centre)
    return _FileVariant(label, _entry(channel.values.ndim), parameters, {}, item, samples, digest)


def _label(
    contents: files.Contents, channel: files.Channel, chosen: dict[str, Any], listed: list[str]
) -> str:
    """Such as `ecg.csv:MLII(start=3600)`. After a label of the user's own, only what varies is shown."""
    key, path = chosen.get("channel"), chosen["path"]
    label = Path(path).name
    if key is not None or (len(contents.signals) > 1 and channel in contents.channels):
        if channel.name and [each.name for each in contents.channels].count(channel.name) <= 1:
            label += f":{channel.name}"
        else:
            label += f":{contents.signals.index(channel) if key is None else key}"
        if key is None:
            count = len(contents.signals)
            log.info("%s has %d channels. %s is used; choose with channel.", path, count, label)
    shown = [name for name in ("centre", "start") if chosen.get(name) is not None]
    if "label" in chosen:
        label, shown = values.text("label", chosen["label"]), sorted(listed)
    return labelled(label, chosen | {"path": Path(path).name}, shown)


def _entry(ndim: int) -> Entry[Signal]:
    return _FileEntry("signal", "file", replace(FILE, ndim=ndim), builtin=True)
