"""A checked and frozen experiment. Every room after `harness.config` trusts it as it is."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from harness.core.grid import Block, Case, Floats, Grid, Mask
from harness.core.names import KEPT
from harness.core.resources import Demand
from harness.core.variants import Recording, Variant
from harness.metrics import Metric
from methods import Method
from signals import Noise, Signal

JOB_QUEUES = {"slurm": "SLURMCluster", "pbs": "PBSCluster", "sge": "SGECluster"}
_PORTION_SAMPLES = 2**23
MIN_REPS = 30
"""The first look under `precision`. With fewer scores, many cells would stop by luck."""


@dataclass(frozen=True)
class Protocol:
    """The settings on which every value depends, so that a cube can hold only one choice of each.

    `draws` is "shared" where signals of one shape get the same noise, and "own" where each has its own.
    """

    seed: int = 0
    normalize: bool = True
    draws: str = "shared"
    quantize: bool = False

    def settings(self, grid: Grid) -> dict[str, Any]:
        """Give the keys of a config that choose this protocol, beside those of the grid's axes."""
        whole = {} if "n" in grid.labels else {"n": None}
        return whole | {"seed": self.seed, "normalize": self.normalize, "quantize": self.quantize}


@dataclass(frozen=True, eq=False)
class Study:
    """All that a worker needs beside a block. Methods and signals are in the order of the grid's labels."""

    grid: Grid
    methods: tuple[Variant[Method], ...]
    signals: tuple[Variant[Signal], ...]
    noises: tuple[Variant[Noise], ...] = ()
    metrics: tuple[Variant[Metric], ...] = ()
    protocol: Protocol = Protocol()
    timeout: float | None = None
    keep_estimates: int = 0

    @property
    def variants(self) -> tuple[Variant[Any], ...]:
        return (*self.methods, *self.signals, *self.noises, *self.metrics)

    @property
    def pieces(self) -> list[Variant[Any]]:
        """The variants, and the parts that they are made of."""
        return [piece for variant in self.variants for piece in variant.pieces]

    @property
    def recordings(self) -> dict[str, Recording]:
        return {each.key: each for piece in self.pieces for each in piece.recordings.values()}

    @cached_property
    def scorable(self) -> dict[str, dict[int | None, Mask]]:
        """For each metric that scores only some signals, mark those at each n."""
        return {
            metric.label: {
                n: np.array([applies(each.annotations(n), **metric.parameters) for each in self.signals])
                for n in self.grid.labels.get("n", [None])
            }
            for metric in self.metrics
            if (applies := metric.definition.applies)
        }

    @cached_property
    def kept_samples(self) -> int:
        """Count the samples of all estimates that are to be stored."""
        each = self.keep_estimates * math.prod(self.grid.block_shape) // len(self.signals)
        return each and each * sum(int(self.sizes(case).sum()) for case in self.grid.cases())

    def due(self, case: Case, reps: range) -> dict[str, Mask]:
        """Mark the cells of a block in which each metric must have a value, and an estimate be kept."""
        shape = (*self.grid.block_shape, len(reps))
        due = {metric.label: np.array(True) for metric in self.metrics}
        for label, by_length in self.scorable.items():
            due[label] = by_length[case.get("n")].reshape(-1, *[1] * (len(shape) - 2))
        if self.keep_estimates:
            due[KEPT] = np.array(reps) < self.keep_estimates
        return {name: np.broadcast_to(cells, shape) for name, cells in due.items()}

    def portions(self, block: Block) -> list[Block]:
        """Split a block so that the estimates which travel with each part fit in memory."""
        if block.reps.start >= self.keep_estimates:
            return [block]
        sizes = self.sizes(block.case).reshape(-1, *[1] * (block.missing.ndim - 2))
        # With the methods innermost, a part takes whole noisy signals where it can.
        loads = np.moveaxis(block.missing * self.due(block.case, block.reps)[KEPT] * sizes, 0, -1)
        parts = np.moveaxis((loads.cumsum().reshape(loads.shape) - loads) // _PORTION_SAMPLES, -1, 0)
        return [replace(block, missing=block.missing & (parts == k)) for k in np.unique(parts[block.missing])]

    @property
    def demands(self) -> list[Demand]:
        """What a call of each method takes of a worker."""
        return [Demand.of(piece.entry.resources for piece in method.pieces) for method in self.methods]

    def noise_of(self, case: Case) -> Variant[Noise] | None:
        """Find the case's noise. It is None where the axes of the paper's law stand in its place."""
        return next((noise for noise in self.noises if noise.label == case["noise"]), None)

    def sizes(self, case: Case) -> NDArray[np.int64]:
        """Count the samples of each signal, as far as that is known before it is made."""
        return np.array([math.prod(signal.shape(case.get("n"))) for signal in self.signals], np.int64)

    def with_recordings(self, block: Block, read: Callable[[str], Floats]) -> Block:
        """Add to a block the samples from files that it uses, since a worker may not have the files."""
        n, noise = block.case.get("n"), self.noise_of(block.case)
        used = [self.signals[place].recordings.get(n) for place in block.signals]
        used += [piece.recordings.get(None) for piece in (noise.pieces if noise else ())]
        return replace(block, recordings={each.key: read(each.key) for each in used if each})


@dataclass(frozen=True)
class Cluster:
    """`workers` is how many to start, if any. `wait` is how many seconds the run may be without a worker.

    A worker, to users, is one thread of a Dask worker with its sandbox.
    """

    name: str
    workers: int | None
    wait: float
    settings: dict[str, Any]


@dataclass(frozen=True)
class Plan:
    """A study, with where it runs and where its results go."""

    study: Study
    precision: float | None
    cluster: Cluster
    out: Path
    overwrite: bool
    dry_run: bool
    report: bool | None
    min_reps: int = MIN_REPS

    @property
    def grid(self) -> Grid:
        return self.study.grid
