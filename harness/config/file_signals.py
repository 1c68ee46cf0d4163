"""Clean signals from users' files. The client reads them, so that workers and replay need no file."""

import itertools
import logging
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

from harness.config.file_items import MAX_VARIANTS, check_keys, read_file, read_options, whereabouts
from harness.core import registry, values
from harness.core.names import recording_key
from harness.core.paths import portable_path
from harness.core.variants import Recording, Variant, labelled
from harness.errors import InputError
from signals import Signal, datasets, files
from signals.files import excerpt
from signals.files.limits import MAX_VALUES

_CHOICES = ("channel", "start", "centre")
_LISTS = ("path", *_CHOICES)
log = logging.getLogger(__name__)


def file_signals(given: dict[str, Any], lengths: Sequence[int | None]) -> Iterator[Variant[Signal]]:
    """Give one signal for each combination of the item's paths, channels, starts and centrings."""
    if "center" in given and "centre" not in given:
        given = {"centre" if key == "center" else key: value for key, value in given.items()}
    check_keys("signal", given, (*_CHOICES, "rate"))
    lists = {key: values.as_list(key, given[key]) for key in _LISTS if given.get(key) is not None}
    listed = [key for key in _LISTS if isinstance(given.get(key), list)]
    choices = [key for key in _CHOICES if key in lists]
    combinations = list(
        itertools.islice(itertools.product(*(lists[key] for key in choices)), MAX_VARIANTS + 1)
    )
    if len(combinations) * len(lists["path"]) > MAX_VARIANTS:
        raise InputError(f"'file' has more than {MAX_VARIANTS:,} variants.")
    for path in (values.text("path", each) for each in lists["path"]):
        contents = read_file("signal", path, given)
        for combination in combinations:
            chosen = given | dict(zip(choices, combination, strict=True)) | {"path": path}
            with values.refusing(f"can't use {path} as a signal"):
                yield _variant(contents, chosen, listed, lengths)


def _variant(
    contents: files.Contents, chosen: dict[str, Any], listed: list[str], lengths: Sequence[int | None]
) -> Variant[Signal]:
    """`chosen` has one value for each key, and `listed` are the keys that were given as lists."""
    key, path = chosen.get("channel"), chosen["path"]
    channel = excerpt.choose(contents, key)
    start = values.integer("start", 0 if chosen.get("start") is None else chosen["start"], 0, MAX_VALUES)
    centre = (
        channel.values.ndim == 1 if chosen.get("centre") is None else values.flag("centre", chosen["centre"])
    )
    fingerprint = excerpt.digest(channel, start, centre)

    def recording(n: int | None) -> Recording:
        samples = excerpt.cut(contents, channel, n, start, centre)
        return Recording(recording_key(fingerprint, n), samples.shape, lambda: samples)

    # A grey image that was made from colour planes has their type.
    source = channel if channel in contents.channels else contents.signals[0]
    traits = datasets.traits(channel, source.values.dtype) | whereabouts(path)
    traits |= {"dataset": next(iter(traits["folders"]), ""), "group": Path(path).name, "centred": centre}
    if chosen.get("rate") is not None:
        traits["rate"] = values.positive("rate", chosen["rate"])
    stored = chosen | {"path": portable_path(path)}
    return Variant(
        _label(contents, channel, chosen, listed),
        registry.builtin("signal", "file"),
        {"channel": key, "start": start, "centre": centre} | read_options(chosen).given(),
        item={"name": "file"} | stored | {name: [stored[name]] for name in listed},
        fingerprint=fingerprint,
        traits=traits,
        recordings={n: recording(n) for n in lengths},
    )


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
