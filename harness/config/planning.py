"""The door: a config goes in, and a `Plan` that every other room can trust comes out."""

import logging
from collections.abc import Callable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from harness.config.cluster import fitted, parse_cluster
from harness.config.combinations import check_combinations, note_idle_axes, note_signals
from harness.config.compose import Config
from harness.config.file_signals import FileOptions, checked_options
from harness.config.items import parse_variants
from harness.core import registry, values
from harness.core.axes import AXES, SETTINGS
from harness.core.grid import Grid
from harness.core.paths import user_path
from harness.core.plan import Plan, Protocol, Study
from harness.core.variants import STRENGTHS, Variant
from harness.errors import InputError
from harness.plugins.data_files import warn_of_unlisted_files
from harness.plugins.fingerprint import edited_since_import, texts_in
from harness.plugins.loading import load_plugins
from signals import Noise

MAX_REPS = 10**7
log = logging.getLogger(__name__)


def plan(config: Config, attributes_at: Callable[[Path], Mapping[str, Any]] = lambda out: {}) -> Plan:
    """Check every value of a composed config, and load its plugins.

    `attributes_at` gives the attributes of the cube at a path, or none if there is no cube.
    """
    out = user_path(values.text("out", config["out"]))
    overwrite = values.flag("overwrite", config["overwrite"])
    precision, timeout = (
        None if config[key] is None else values.positive(key, config[key]) for key in ("precision", "timeout")
    )
    cluster = parse_cluster(config["cluster"], config["workers"])
    if timeout and cluster.name == "inline":
        raise InputError(
            "timeout can't be kept with cluster=inline, where nothing can stop a call. Drop one."
        )
    study = _study(config, timeout, {} if overwrite else attributes_at(out))
    study.grid.check_size()
    check_combinations(study)
    _review_plugins(study, inline=cluster.name == "inline")
    note_idle_axes(study)
    note_signals(study)
    dry_run = values.flag("dry_run", config["dry_run"])
    report = None if config["report"] is None else values.flag("report", config["report"])
    min_reps = values.integer("min_reps", config["min_reps"], 2, MAX_REPS)
    return Plan(study, precision, fitted(cluster, study), out, overwrite, dry_run, report, min_reps)


def _study(config: Config, timeout: float | None, held: Mapping[str, Any]) -> Study:
    keys = _keys_in_use(config)
    labels = {key: _labels(key, config[key]) for key in keys if key != "noise"}
    reps = values.integer("reps", config["reps"], 1, MAX_REPS)
    seed = values.integer("seed", config["seed"], 0, 2**63 - 1)
    load_plugins(values.plugins(config["plugins"]))
    methods = parse_variants("method", config["methods"])
    metrics = parse_variants("metric", config["metrics"])
    annotated = any(metric.asks_for("annotations") for metric in metrics)
    lengths = labels.get("n", [None])
    options = FileOptions(checked_options(config["signal_options"]), annotated)
    signals = parse_variants("signal", config["signals"], lengths, held.get("signals"), options)
    noises = parse_variants("noise", config["noise"], held=held.get("noises")) if "noise" in keys else ()
    if noises:
        labels |= {"noise": tuple(noise.label for noise in noises), "noise_domain": _time_domain(config)}
        if _carry_their_strength(noises, config):
            labels = {key: each for key, each in labels.items() if key not in STRENGTHS}
    labels |= {"denoiser": tuple(m.label for m in methods), "signal": tuple(s.label for s in signals)}
    axes = (
        replace(axis, labels=labels[name], scalar=name in SETTINGS and not isinstance(config[name], list))
        for name, axis in AXES.items()
        if name in labels
    )
    normalize = config["normalize"]
    is_data_set = any(
        s.recordings and ("from_folder" in s.traits or "segment" in s.parameters) for s in signals
    )
    protocol = Protocol(
        seed,
        normalize="snr_db" in labels if normalize is None else values.flag("normalize", normalize),
        draws="shared" if {"n", "noise_shape", "snr_db"} <= labels.keys() and not is_data_set else "own",
        quantize=values.flag("quantize", config["quantize"]),
    )
    kept = min(values.integer("keep_estimates", config["keep_estimates"], 0, MAX_REPS), reps)
    return Study(
        Grid(tuple(axes), reps), methods, signals, noises, metrics, protocol, timeout, keep_estimates=kept
    )


def _keys_in_use(config: Config) -> list[str]:
    """Name the keys that become axes. A key displaces its counterpart from an earlier layer."""
    optional = [name for name in AXES if name == "n" or not config.layer(name)]
    unused = {"denoiser", "signal", *(name for name in optional if config.get(name) is None)}
    for key, counterparts in (("sigma", ("snr_db",)), ("noise", ("noise_shape", "noise_ar"))):
        stated = [each for each in counterparts if config[each] is not None]
        rival = max(stated, key=config.layer, default=None)
        if config[key] is not None and rival and config.layer(key) == config.layer(rival):
            raise InputError(f"{key} takes the place of {rival}, and both are given. Drop one.")
        wins = config[key] is not None and (not rival or config.layer(key) > config.layer(rival))
        unused |= set(counterparts) if wins else {key}
    if "noise" not in unused and config["snr_db"] is None:
        unused.add("snr_db")
    return [name for name in AXES if name not in unused]


def _labels(key: str, value: Any) -> tuple[Any, ...]:
    """Numbers are sorted, so that slices work and the order of a list makes no difference."""
    labels = values.items(key, value, values.SETTINGS[key])
    return labels if isinstance(labels[0], str) else tuple(sorted(labels))


def _time_domain(config: Config) -> tuple[str]:
    """Only the paper's law can be drawn in the wavelet domain."""
    if "wavelet" in values.as_list("noise_domain", config["noise_domain"]):
        if config.layer("noise_domain") >= config.layer("noise"):
            raise InputError("noise_domain=wavelet works with noise_shape, and not with noise. Drop one.")
        log.info("The noises are added in the time domain, since noise displaces noise_domain=wavelet.")
    return ("time",)


def _carry_their_strength(noises: tuple[Variant[Noise], ...], config: Config) -> bool:
    """Either all noises have a strength of their own, or the sweep sets the level of all."""
    for noise in noises:
        if len(noise.options) > 1:
            raise InputError(f"the {noise} has both sigma and snr_db. Drop one.")
    own = [noise for noise in noises if noise.options or not noise.definition.additive]
    levels = [key for key in STRENGTHS if config[key] is not None]
    if own and (others := [noise for noise in noises if noise not in own]):
        raise InputError(
            f"the {own[0]} has a strength of its own, and the {others[0]} has none. Give each its own, as "
            "in {name: gaussian, sigma: 25}, or run them in two sweeps."
        )
    for key in levels if own else ():
        if config.layer(key) >= config.layer("noise"):
            raise InputError(f"the {own[0]} has a strength of its own, so {key} doesn't apply. Drop {key}.")
    if not own and not levels:
        raise InputError(f"the {noises[0]} needs a level. Give snr_db or sigma.")
    return bool(own)


def _review_plugins(study: Study, inline: bool) -> None:
    theirs = {(each.entry.role, each.entry.name): each for each in study.pieces if not each.entry.builtin}
    for variant in theirs.values():
        if inline and (edited := edited_since_import(variant.entry)):
            # Workers import the file as it is now. Here, old code would run under the new fingerprint.
            raise InputError(
                f"the module {edited[0]!r} was edited after its import. Use importlib.reload on it."
            )
        registry.note_if_hiding(variant.entry)
        given = {value for value in variant.parameters.values() if isinstance(value, str)}
        warn_of_unlisted_files(variant, texts_in(variant.entry) | given)
