"""Recorded noise from users' files. The client reads them, so that workers and replay need no file."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from harness.config.file_items import check_keys, paths_in, read_file, read_options, whereabouts
from harness.core import registry, values
from harness.core.names import recording_key
from harness.core.paths import portable_path, user_path
from harness.core.variants import STRENGTHS, Recording, Variant, labelled
from signals import Noise, files
from signals.files import excerpt

_LISTS = ("channel", *STRENGTHS)


def recorded_noises(given: dict[str, Any]) -> Iterator[Variant[Noise]]:
    """Give one noise for each file of the item, and for each of its channels and strengths."""
    check_keys("noise", given, (*_LISTS, "rate"))
    choices = [given]
    for key in _LISTS:
        if given.get(key) is not None:
            choices = [each | {key: value} for each in choices for value in values.as_list(key, given[key])]
    listed = (values.text("path", each) for each in values.as_list("path", given["path"]))
    paths = [path for each in listed for path in paths_in("noise", each)]
    for path in paths:
        contents = read_file("noise", path, given)
        varying = ["path"] * (len(paths) > 1) + [key for key in _LISTS if isinstance(given.get(key), list)]
        for chosen in choices:
            with values.refusing(f"can't use {path} as a noise"):
                yield _variant(contents, chosen | {"path": path}, varying)


def _variant(contents: files.Contents, chosen: dict[str, Any], varying: list[str]) -> Variant[Noise]:
    channel = excerpt.choose(contents, chosen.get("channel"))
    contents.check_whole(channel)
    samples, fingerprint = np.array(channel.values, np.float64), excerpt.digest(channel, 0, False)
    rate = channel.rate if chosen.get("rate") is None else values.positive("rate", chosen["rate"])
    options = {key: values.SETTINGS[key](chosen[key]) for key in STRENGTHS if chosen.get(key) is not None}
    path = user_path(chosen["path"])
    # A WFDB record has one name, whichever of its files is given.
    name = path.stem if path.with_suffix(".hea").is_file() else path.name
    label = labelled(name, chosen, [key for key in _LISTS if chosen.get(key) is not None])
    item = {"name": "file"} | chosen | {"path": portable_path(chosen["path"])}
    if "label" in chosen:
        label = item["label"] = labelled(
            values.text("label", chosen["label"]), chosen | {"path": name}, varying
        )
    return Variant(
        label,
        registry.builtin("noise", "file"),
        {"channel": chosen.get("channel")} | read_options(chosen).given(),
        options,
        needs=("rate",),
        item=item,
        fingerprint=fingerprint,
        traits=whereabouts(user_path(chosen["path"]).resolve().parent)
        | ({"rate": float(rate)} if rate else {}),
        recordings={None: Recording(recording_key(fingerprint, None), samples.shape, lambda: samples)},
    )
