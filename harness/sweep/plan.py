"""The door: a config goes in, and a `Sweep` that every other room can trust comes out."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from harness.errors import InputError
from harness.metrics import Metric
from harness.paths import user_path
from harness.plugins.fingerprint import edited_since_import
from harness.plugins.loading import load_plugins
from harness.sweep import values
from harness.sweep.cluster import Cluster, parse_cluster
from harness.sweep.grid import Case, Grid
from harness.sweep.variants import Variant, parse_variants
from harness.vocabulary import SETTINGS
from methods import RULES, Method
from signals import NOISE_SHAPE_RANGE, Signal

MAX_SAMPLES = 2**26
MAX_REPS = 10**7
MAX_CASES = 10**5
MAX_BLOCK_WIDTH = 10**6
MAX_CELLS = 10**10

_LABEL_CHECKS: dict[str, Callable[[Any], Any]] = {
    "n": lambda value: values.integer("n", value, 2, MAX_SAMPLES),
    "noise_shape": lambda value: values.number("noise_shape", value, *NOISE_SHAPE_RANGE),
    "snr_db": lambda value: values.number("snr_db", value, -150, 150),
    "wavelet": values.wavelet,
    "level": lambda value: values.integer("level", value, 1, 26),
    "rule": lambda value: values.choice("rule", value, RULES),
    "noise_domain": lambda value: values.choice("noise_domain", value, ("time", "wavelet")),
    "noise_ar": lambda value: values.number("noise_ar", value, -0.9999, 0.9999),
}


@dataclass(frozen=True)
class Study:
    """All that a worker needs beside a block."""

    methods: tuple[Variant[Method], ...]
    signals: tuple[Variant[Signal], ...]
    metrics: tuple[Variant[Metric], ...]
    snr_db: tuple[float, ...]
    seed: int
    timeout: float | None = None

    @property
    def variants(self) -> tuple[Variant[Any], ...]:
        return (*self.methods, *self.signals, *self.metrics)


@dataclass(frozen=True)
class Sweep:
    study: Study
    grid: Grid
    precision: float | None
    cluster: Cluster
    out: Path
    overwrite: bool
    dry_run: bool
    report: bool | None


def plan(config: Mapping[str, Any]) -> Sweep:
    """Check every value of a composed config, and load its plugins."""
    axes = {axis: _labels(axis, config[axis]) for axis in _LABEL_CHECKS}
    reps = values.integer("reps", config["reps"], 1, MAX_REPS)
    seed = values.integer("seed", config["seed"], 0, 2**63 - 1)
    precision, timeout = (
        None if config[key] is None else values.positive(key, config[key]) for key in ("precision", "timeout")
    )
    cluster = parse_cluster(config["cluster"], config["workers"])
    if timeout and cluster.name == "inline":
        raise InputError(
            "timeout can't be kept with cluster=inline, where nothing can stop a call. Drop one."
        )
    load_plugins(values.plugins(config["plugins"]))
    study = Study(
        methods=parse_variants("method", config["methods"]),
        signals=parse_variants("signal", config["signals"], axes["n"]),
        metrics=parse_variants("metric", config["metrics"]),
        snr_db=axes["snr_db"],
        seed=seed,
        timeout=timeout,
    )
    axes["denoiser"] = tuple(method.label for method in study.methods)
    axes["signal"] = tuple(signal.label for signal in study.signals)
    grid = Grid(axes, frozenset(key for key in SETTINGS if not isinstance(config[key], list)), reps)
    check_size(grid)
    edited = [module for variant in study.variants for module in edited_since_import(variant.entry)]
    if edited and cluster.name == "inline":
        # Workers import the file as it is now. Here, old code would run under the new fingerprint.
        raise InputError(f"the module {edited[0]!r} was edited after its import. Use importlib.reload on it.")
    _check_combinations(study, grid)
    return Sweep(
        study,
        grid,
        precision,
        cluster,
        out=user_path(values.text("out", config["out"])),
        overwrite=values.flag("overwrite", config["overwrite"]),
        dry_run=values.flag("dry_run", config["dry_run"]),
        report=None if config["report"] is None else values.flag("report", config["report"]),
    )


def check_size(grid: Grid) -> None:
    counts = (
        (grid.cells, MAX_CELLS, "cells"),
        (math.prod(grid.block_shape), MAX_BLOCK_WIDTH, "combinations of method, signal and SNR"),
        (
            math.prod(len(grid.axes[axis]) for axis in Case._fields),
            MAX_CASES,
            "combinations of n, noise shape and settings",
        ),
    )
    for count, limit, what in counts:
        if count > limit:
            raise InputError(f"the grid has {count:,} {what}, and the limit is {limit:,}. Split the study.")


def _labels(axis: str, value: Any) -> tuple[Any, ...]:
    """Numbers are sorted, so that slices work and the order of a list makes no difference."""
    labels = values.items(axis, value, _LABEL_CHECKS[axis])
    return labels if isinstance(labels[0], str) else tuple(sorted(labels))


def _check_combinations(study: Study, grid: Grid) -> None:
    """Refuse a level or a signal that doesn't suit an n, and a method that doesn't suit a signal."""
    shortest, deepest = min(grid.axes["n"]), max(grid.axes["level"])
    if 2**deepest > shortest:
        most = shortest.bit_length() - 1
        raise InputError(f"level={deepest} is too deep for n={shortest}, which allows level={most} at most.")
    for signal in study.signals:
        if check := signal.definition.check:
            try:
                for n in grid.axes["n"]:
                    check(n, **signal.parameters)
            except ValueError as error:
                raise InputError(f"{signal}: {error}") from error
        ndim = signal.definition.ndim
        for method in study.methods:
            if ndim and ndim not in method.definition.ndims:
                raise InputError(f"the {method} is not defined for the {ndim}-D {signal}.")
